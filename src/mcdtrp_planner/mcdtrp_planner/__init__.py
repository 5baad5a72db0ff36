"""Scenarios, partitions, tours, policies, the dispatcher and the planner node."""
