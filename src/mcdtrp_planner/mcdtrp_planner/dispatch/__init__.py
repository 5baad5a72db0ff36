"""The fleet's brain. It has no ROS, clock, file or thread: events go in, and decisions come out."""

from mcdtrp_planner.dispatch.agenda import SolveRequest
from mcdtrp_planner.dispatch.dispatcher import Decisions, Dispatcher
from mcdtrp_planner.dispatch.ledger import Receipt

__all__ = ["Decisions", "Dispatcher", "Receipt", "SolveRequest"]
