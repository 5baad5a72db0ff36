# A closed line. The last point repeats the first.

float64[] x
float64[] y
bool hole                     # a hole in the last outer ring before it
