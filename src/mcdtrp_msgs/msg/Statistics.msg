uint8 STARTING=0              # waiting for every vehicle to be ready
uint8 RUNNING=1
uint8 DRAINING=2              # serving what is left, and taking no new demand
uint8 STOPPED=3

std_msgs/Header header
uint8 phase
builtin_interfaces/Time start # of the run; zero while STARTING
builtin_interfaces/Time resumed  # when this planner took the run up; as start, for the first
string planner_boot
uint64 arrived
uint64 open
uint64 served
uint64 cancelled
uint64 rejected
uint64 failed
float64 cost                  # s; NaN while none is served
ClassStatistics[] classes
VehicleSummary[] vehicles
NodeInfo info
