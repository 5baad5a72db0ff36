# A job: travel to a place and hold there.

std_msgs/Header header        # stamp: arrival, zero for "now". frame_id: empty, or the fleet's frame
string id                     # empty: the planner makes one. Set it to make retries safe
string class_name
geometry_msgs/Point position
float64 service_time -1.0     # s; negative: the class's mean
float64[<=1] yaw              # rad; empty: any heading
string task                   # the user's own text, handed to the vehicle unread
