"""What is kept of a run: its delays, and its log."""
