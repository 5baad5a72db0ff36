"""The planner node and its parts: the only code in this package that needs ROS."""
