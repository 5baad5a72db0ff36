"""The only part of this package that needs ROS."""
