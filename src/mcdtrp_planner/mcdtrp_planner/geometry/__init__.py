"""Areas, cells and medians, in metres."""
