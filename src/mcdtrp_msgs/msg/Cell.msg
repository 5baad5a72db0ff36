# The part of the area that one vehicle serves.

string vehicle
float64 area                  # m^2
geometry_msgs/Point median
Ring[] rings
string[] classes              # those that it serves here. Empty: all
