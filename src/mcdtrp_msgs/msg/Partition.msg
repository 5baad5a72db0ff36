std_msgs/Header header
Cell[] cells
