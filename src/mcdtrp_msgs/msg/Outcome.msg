# How a demand ended. Each demand has exactly one. Times are in the planner's clock.

uint8 SERVED=0
uint8 CANCELLED=1
uint8 REJECTED=2
uint8 FAILED=3

uint64 sequence               # from 1, with no gaps
Demand demand
uint8 status
string reason
string result                 # the user's own text, from the vehicle
string vehicle
builtin_interfaces/Time service_start   # zero where service never began
builtin_interfaces/Time completion
