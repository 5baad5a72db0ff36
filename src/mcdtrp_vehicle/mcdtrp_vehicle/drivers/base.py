"""What the tour executor and the vehicle node need from a vehicle."""

import math
from abc import ABC, abstractmethod

from mcdtrp_common.demand import Point


class Driver(ABC):
    """Positions are in the fleet's frame, and times in the vehicle's seconds."""

    arrival = math.inf  # when the goal was or will be reached; infinite while that is not known
    failure = ""  # why the goal has been given up
    fault = ""  # why the vehicle cannot work now
    altitude = 0.0
    charge: float | None = None  # its own battery reading, from 0 to 1
    is_powered_down = False  # it flies, but its motors are off

    @abstractmethod
    def go_to(self, goal: Point, yaw: float | None, now: float, resting: bool = False) -> None:
        """Drop any earlier goal, and head for this one. `resting`: no demand waits there."""

    @abstractmethod
    def stop(self, now: float) -> None:
        """Drop the goal, and stay here."""

    @abstractmethod
    def pose(self, now: float) -> tuple[Point, float]:
        """Position and yaw."""

    def update(self, now: float) -> None:  # noqa: B027
        """Called once in each control period."""

    def arm(self) -> str:
        """Start to arm and take off. Return why not, or nothing."""
        return ""

    def land(self) -> str:
        """Start to land, and stay down until armed. Return why not, or nothing."""
        return "it does not fly"

    def relaunch(self) -> None:  # noqa: B027
        """It landed without an operator's word, and may work again. Take off, if allowed to."""

    @property
    def has_stopped(self) -> bool:
        """After `stop`: the vehicle has confirmed it, where it can."""
        return True

    def close(self, now: float) -> None:
        """The node is ending."""
        self.stop(now)
