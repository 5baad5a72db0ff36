"""The fleet's brain. It has no ROS, clock, file or thread: events go in, and decisions come out."""
