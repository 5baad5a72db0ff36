# What the planner needs to know of a vehicle that its scenario does not name.

float64 speed                 # m/s
float64 altitude              # m: its layer; 0 on the ground
string[] capabilities
geometry_msgs/Point home
float64 endurance             # s of work from a full battery to its reserve; 0 if not known
float64 recharge              # s; 0 if not known
