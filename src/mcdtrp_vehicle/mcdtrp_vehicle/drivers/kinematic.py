"""The paper's vehicle: a point that moves in straight lines at one speed."""

import math
from typing import TYPE_CHECKING

from mcdtrp_common.demand import Point

if TYPE_CHECKING:
    from mcdtrp_common.ros.node import FleetNode


class KinematicDriver:
    """Its motion is computed, not integrated, so it is exact at any clock rate."""

    def __init__(self, start: Point, speed: float) -> None:
        self._speed = speed
        self._origin = self._goal = start
        self._heading = self._final_yaw = 0.0
        self._departure = self.arrival = -math.inf

    def go_to(self, goal: Point, yaw: float | None, now: float) -> None:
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
        done = (now - self._departure) / (self.arrival - self._departure)
        (x0, y0), (x1, y1) = self._origin, self._goal
        return (x0 + done * (x1 - x0), y0 + done * (y1 - y0)), self._heading


def from_node(node: "FleetNode") -> KinematicDriver:
    from mcdtrp_common.ros.node import is_number

    speed = node.positive_setting("speed", 1.0, "Travel speed, m/s")
    start = node.setting("start", [0.0, 0.0], "Where the vehicle starts: [x, y], m")
    try:
        x, y = start
    except (TypeError, ValueError):
        x = y = None
    if not (is_number(x) and is_number(y)):
        raise node.bad_setting("start", f"expected [x, y], got {start!r}")
    return KinematicDriver((float(x), float(y)), speed)
