"""The demand generator, the clock, the event simulator and experiments."""
