"""What a planner keeps on disk, so that a crash loses nothing."""
