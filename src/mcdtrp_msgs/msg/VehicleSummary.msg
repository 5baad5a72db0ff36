string name
bool online                   # it has reported lately
uint8 activity                # as in VehicleStatus
string fault
geometry_msgs/Point position
uint64 on_tour
uint64 queued
uint64 served
