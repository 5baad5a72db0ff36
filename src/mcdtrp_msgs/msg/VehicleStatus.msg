# All that a vehicle is doing. It replaces every earlier status.

uint8 IDLE=0
uint8 RETURNING=1
uint8 TRAVELLING=2
uint8 SERVING=3

std_msgs/Header header        # stamp: the vehicle's clock
string vehicle
string vehicle_boot           # names this run of the vehicle
uint64 sequence               # rises within one vehicle_boot
string planner_boot           # with tour_number, the last tour that it heard
uint64 tour_number
uint8 activity
string demand_id              # the stop that it is travelling to or serving
geometry_msgs/Pose pose
FinishedStop[] finished       # repeated until a tour acknowledges them
string fault                  # why it cannot work now; empty when it can
NodeInfo info
