# What all of a fleet's nodes must agree on. `mcdtrp doctor` compares them.

string version
float64[<=4] datum            # lat and lon (degrees), alt (m; NaN if not given), yaw (rad). Or empty
bool sim_time
