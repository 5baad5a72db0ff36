"""A first scenario, from a map and a call log."""
