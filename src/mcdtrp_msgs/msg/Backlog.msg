# The open demands, as columns: one message for each would be too slow for a long queue.
# Demands on tours come first, vehicle by vehicle, in the order of their visits.

uint32 NO_VEHICLE=4294967295  # a vehicle_index: no vehicle has the demand

std_msgs/Header header
uint32 total                  # the columns are cut short where this is large
string[] class_names
string[] vehicle_names

string[] id
float64[] x
float64[] y
float64[] age                 # s since arrival
uint32[] class_index
uint32[] vehicle_index
bool[] on_tour
