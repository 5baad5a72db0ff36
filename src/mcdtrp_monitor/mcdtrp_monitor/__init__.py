"""Views of a fleet: rviz markers, tables and plots."""
