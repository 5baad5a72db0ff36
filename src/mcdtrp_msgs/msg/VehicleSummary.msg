string name
bool online                   # it has reported lately
uint8 activity                # as in VehicleStatus
string standing               # working, or why not: awaited, lost, rejoining, faulted, benched,
                              # paused, recalled or charging
string fault
geometry_msgs/Point position
float64 yaw
string demand_id              # as in VehicleStatus
float32 progress
float64 charge -1.0
uint64 on_tour
uint64 queued
uint64 served
