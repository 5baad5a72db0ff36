"""What the tour executor needs from a vehicle."""

from typing import Protocol

from mcdtrp_common.demand import Point


class Driver(Protocol):
    """Positions are in the fleet's frame, and times in the vehicle's seconds."""

    @property
    def arrival(self) -> float:
        """When the goal was or will be reached. Infinite while that is not known."""

    def go_to(self, goal: Point, yaw: float | None, now: float) -> None:
        """Drop any earlier goal, and head for this one."""

    def stop(self, now: float) -> None:
        """Drop the goal, and stay here."""

    def pose(self, now: float) -> tuple[Point, float]:
        """Position and yaw."""
