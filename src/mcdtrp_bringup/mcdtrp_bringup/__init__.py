"""The mcdtrp command, launch files and example scenarios."""
