"""ArduPilot and PX4, through pymavlink."""
