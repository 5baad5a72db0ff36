"""How vehicles move and keep apart. None of it needs ROS."""
