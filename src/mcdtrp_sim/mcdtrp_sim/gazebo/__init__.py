"""A scenario in Gazebo: its world, the server, and a bridge to ROS."""
