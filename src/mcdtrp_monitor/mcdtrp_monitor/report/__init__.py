"""A finished run, from its log: one HTML page, or a GIF."""
