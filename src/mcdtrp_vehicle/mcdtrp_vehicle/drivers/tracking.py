"""The base of drivers for real vehicles: arrival, progress and retries."""

import math

from mcdtrp_common.demand import Point
from mcdtrp_common.settings import VehicleSettings
from mcdtrp_vehicle.drivers.base import Driver
from mcdtrp_vehicle.motion.limits import Limits, turn_between
from mcdtrp_vehicle.motion.pose import Pose


class TrackingDriver(Driver):
    """A subclass keeps `_pose` and `fault` up to date, and calls `_track` in each update."""

    def __init__(self, settings: VehicleSettings) -> None:
        self._settings = settings
        self._limits = Limits.of(settings)
        self._pose = Pose(*(settings.start or ()))
        self._goal: Point | None = None
        self._goal_yaw: float | None = None
        self._resting = True
        self._attempts = 0
        self._nearest = math.inf
        self._progressed_at = self._retry_at = self.arrival = -math.inf

    def go_to(self, goal: Point, yaw: float | None, now: float, resting: bool = False) -> None:
        self._goal, self._goal_yaw, self._resting = goal, yaw, resting
        self.arrival, self.failure = math.inf, ""
        self._attempts, self._retry_at = 0, -math.inf
        self._nearest, self._progressed_at = math.inf, now

    def stop(self, now: float) -> None:
        self._goal, self._goal_yaw, self._resting = None, None, True
        self.arrival, self.failure = now, ""

    def pose(self, now: float) -> tuple[Point, float]:
        return self._pose.point, self._pose.yaw

    def _active_goal(self, now: float) -> Point | None:
        """None between attempts, and once the goal is given up."""
        return None if self.failure or now < self._retry_at else self._goal

    def _distance_left(self) -> float:
        return math.dist(self._pose.point, self._goal) if self._goal else 0.0

    def _is_within_tolerance(self) -> bool:
        turn = 0.0 if self._goal_yaw is None else turn_between(self._pose.yaw, self._goal_yaw)
        facing = abs(turn) <= self._settings.yaw_tolerance
        return facing and self._distance_left() <= self._limits.tolerance

    def _track(self, now: float, there: bool, excused: bool = False) -> None:
        """`excused`: it is held up for a reason that will pass, so no progress is expected."""
        if self._goal is None:
            return
        there = there and not self.fault
        self.arrival = min(self.arrival, now) if there else math.inf
        distance = self._distance_left()
        if there or excused or self.fault or self._active_goal(now) is None:
            self._nearest, self._progressed_at = math.inf, now
        elif distance < self._nearest - self._limits.tolerance / 2:
            self._nearest, self._progressed_at = distance, now
        elif now - self._progressed_at > (timeout := self._settings.progress_timeout):
            self._fail_attempt(
                f"no progress for {timeout:g} s, {distance:.1f} m from the goal", now
            )

    def _fail_attempt(self, reason: str, now: float, hopeless: bool = False) -> None:
        self._attempts += 1
        self._retry_at = now + self._settings.retry_delay
        self._nearest, self._progressed_at = math.inf, now
        if hopeless or self._attempts > self._settings.retries:
            self.failure = f"{reason} ({self._attempts} attempt{'s' * (self._attempts > 1)})"
