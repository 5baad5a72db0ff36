# In a mixed fleet a vehicle may have several cells, each for other classes.

std_msgs/Header header
Cell[] cells
Zone[] zones
