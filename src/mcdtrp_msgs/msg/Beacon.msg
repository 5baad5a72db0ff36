# Where a vehicle is and where it is going, for the vehicles that must keep clear of it.

string vehicle
geometry_msgs/Point position
geometry_msgs/Point goal
float64 separation            # m
uint8 rank                    # who gives way: the higher rank, and then the later since
float64 since                 # s of ROS time
