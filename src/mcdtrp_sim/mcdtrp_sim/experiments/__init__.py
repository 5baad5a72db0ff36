"""Many independent simulations, and what they show together."""
