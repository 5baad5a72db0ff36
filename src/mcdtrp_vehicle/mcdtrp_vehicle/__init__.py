"""What runs on a robot: the tour executor, its drivers and the vehicle node."""
