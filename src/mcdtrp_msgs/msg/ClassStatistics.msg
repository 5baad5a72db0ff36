# Delays, from arrival to the end of service, are in seconds. They are NaN while none is served.

string name
float64 weight
uint64 open
uint64 served
float64 mean
float64 p95
float64 p99
float64 max
uint64 late                   # served later than the class's max_delay
