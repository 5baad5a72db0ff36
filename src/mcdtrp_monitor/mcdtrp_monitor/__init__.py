"""Views of a fleet: rviz markers, the web view, reports, tables and plots."""
