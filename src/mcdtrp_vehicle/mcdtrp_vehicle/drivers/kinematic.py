"""Vehicles whose motion is computed, not integrated, so that it is exact at any clock rate."""

import math
from typing import TYPE_CHECKING

from mcdtrp_common.demand import Point
from mcdtrp_common.settings import VehicleSettings
from mcdtrp_vehicle.drivers.base import Driver
from mcdtrp_vehicle.motion.limits import TURN_ON_THE_SPOT, Limits, turn_between

if TYPE_CHECKING:
    from mcdtrp_vehicle.node import VehicleNode


class KinematicDriver(Driver):
    """The paper's vehicle: a point that moves in straight lines at one speed."""

    def __init__(self, start: Point, speed: float) -> None:
        self._speed = speed
        self._origin = self._goal = start
        self._heading = self._final_yaw = 0.0
        self._departure = self.arrival = -math.inf

    def go_to(self, goal: Point, yaw: float | None, now: float, resting: bool = False) -> None:
        self._origin, self._heading = self.pose(now)
        east, north = goal[0] - self._origin[0], goal[1] - self._origin[1]
        if east or north:
            self._heading = math.atan2(north, east)
        self._goal = goal
        self._final_yaw = self._heading if yaw is None else yaw
        self._departure = now
        self.arrival = now + math.hypot(east, north) / self._speed

    def stop(self, now: float) -> None:
        self.go_to(*self.pose(now), now)

    def pose(self, now: float) -> tuple[Point, float]:
        if now >= self.arrival:
            return self._goal, self._final_yaw
        if now <= self._departure:
            return self._origin, self._heading
        done = (now - self._departure) / (self.arrival - self._departure)
        (x0, y0), (x1, y1) = self._origin, self._goal
        return (x0 + done * (x1 - x0), y0 + done * (y1 - y0)), self._heading


class InertialDriver(KinematicDriver):
    """Each leg takes as long as under the `cmd_vel` driver: turn, speed up, cruise and brake."""

    def __init__(self, start: Point, limits: Limits) -> None:
        super().__init__(start, limits.speed)
        self._limits = limits
        self._turn_from, self._turn_began = 0.0, -math.inf

    def pose(self, now: float) -> tuple[Point, float]:
        position, yaw = super().pose(now)
        turn = turn_between(self._turn_from, yaw)
        turned = (now - self._turn_began) * self._limits.turn_rate
        if now >= self.arrival or turned >= abs(turn):
            return position, yaw
        return position, self._turn_from + math.copysign(turned, turn)

    def go_to(self, goal: Point, yaw: float | None, now: float, resting: bool = False) -> None:
        facing, limits = self.pose(now)[1], self._limits
        super().go_to(goal, yaw, now)
        self._turn_from, self._turn_began = facing, now
        travel = limits.travel_time(math.dist(self._origin, goal))
        if limits.steers:
            first_turn = abs(turn_between(facing, self._heading)) if travel else 0.0
            self._departure += limits.turn_time(max(0.0, first_turn - TURN_ON_THE_SPOT))
            last_turn = limits.turn_time(turn_between(self._heading, self._final_yaw))
            self.arrival = self._departure + travel + last_turn
        else:
            self._heading, self._final_yaw = facing, facing if yaw is None else yaw
            self.arrival = now + max(
                travel, limits.turn_time(turn_between(facing, self._final_yaw))
            )


def simulated_driver(settings: VehicleSettings, start: Point) -> KinematicDriver:
    """The model of a vehicle with these completed settings, whatever its own driver."""
    if settings.is_ideal:
        driver = KinematicDriver(start, settings.speed)
    else:
        driver = InertialDriver(start, Limits.of(settings))
    driver.altitude = settings.altitude or 0.0
    return driver


def from_node(node: "VehicleNode") -> KinematicDriver:
    x, y = node.settings.start or (0.0, 0.0)
    return simulated_driver(node.settings, (x, y))
