"""Velocities that bring a vehicle to its goal, within its limits and clear of others."""

import math
from dataclasses import dataclass

from mcdtrp_vehicle.motion.limits import TURN_ON_THE_SPOT, Limits, turn_between
from mcdtrp_vehicle.motion.pose import Pose
from mcdtrp_vehicle.motion.traffic import Traffic

PARK, UNPARK = 0.5, 0.9  # of the tolerance


@dataclass(frozen=True)
class Velocity:
    """In the fleet's frame."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0


class Steering:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._detour = 0.0
        self._parked = False
        self._velocity = Velocity()
        self._speed = 0.0
        self.giving_way = False

    def halt(self) -> None:
        """The vehicle has been stopped by other means."""
        self._velocity, self._speed = Velocity(), 0.0

    def step(self, pose: Pose, yaw: float | None, traffic: Traffic, period: float) -> Velocity:
        limits = self._limits
        course, self._detour = traffic.course(self._detour)
        self.giving_way = course.giving_way
        speed = limits.stopping_speed(course.distance)
        change = limits.acceleration * period
        if limits.steers:
            # It cannot correct a small sideways error, and would circle if it tried.
            self._parked = course.distance < limits.tolerance * (UNPARK if self._parked else PARK)
            facing = yaw if self._parked else course.heading
            error = 0.0 if facing is None else turn_between(pose.yaw, facing)
            speed *= 0.0 if self._parked else max(0.0, 1 - (error / TURN_ON_THE_SPOT) ** 2)
            # It must be safe on every heading that it is about to turn through.
            swept = (pose.yaw + share * error for share in (0, 0.5, 1))
            self._speed += _clamp(min(speed, *map(traffic.safe_speed, swept)) - self._speed, change)
            x, y = self._speed * math.cos(pose.yaw), self._speed * math.sin(pose.yaw)
        else:
            error = 0.0 if yaw is None else turn_between(pose.yaw, yaw)
            speed = min(speed, traffic.safe_speed(course.heading))
            x, y = self._velocity.x, self._velocity.y
            if math.hypot(x, y) > traffic.safe_speed(math.atan2(y, x)) + change:
                speed = 0.0  # braking comes before turning
            east, north = speed * math.cos(course.heading) - x, speed * math.sin(course.heading) - y
            share = min(1.0, change / (math.hypot(east, north) or 1.0))
            x, y = x + share * east, y + share * north
        self._velocity = Velocity(x, y, _clamp(error / limits.response_time, limits.turn_rate))
        return self._velocity


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
