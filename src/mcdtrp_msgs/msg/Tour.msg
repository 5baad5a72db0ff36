# All that a vehicle should do now. It replaces every earlier tour.

std_msgs/Header header
string vehicle
string planner_boot           # names this run of the planner
string vehicle_boot           # the run of the vehicle that may follow it
uint64 number                 # rises within one planner_boot
Demand[] stops                # the start of the plan, in order; service times are never negative
geometry_msgs/Point rest      # where to wait when no stop is left
uint64 acknowledged           # finished stops up to this serial are recorded
