"""Poses in the plane, which are also transforms between frames."""

import math
from typing import NamedTuple

from mcdtrp_common.demand import Point


class Pose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    @property
    def point(self) -> Point:
        return self.x, self.y

    def carry(self, inner: "Pose") -> "Pose":
        """A pose that is given in this pose's frame, in the frame outside it."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * inner.x - sin * inner.y,
            self.y + sin * inner.x + cos * inner.y,
            math.remainder(self.yaw + inner.yaw, math.tau),
        )

    def inverse(self) -> "Pose":
        return Pose(yaw=-self.yaw).carry(Pose(-self.x, -self.y))
