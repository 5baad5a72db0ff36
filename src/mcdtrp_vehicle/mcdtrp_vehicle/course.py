"""Takes a driver through via points to a goal, and keeps a way home from there."""

import math
from collections.abc import Sequence

from mcdtrp_common.demand import Point
from mcdtrp_common.protocol import Leg, Routes
from mcdtrp_vehicle.drivers.base import Driver

ROUNDING = 1e-6  # m


class Course:
    def __init__(self, driver: Driver) -> None:
        self.goal: Point | None = None  # None: it stands
        self.is_stalled = False  # it stands for lack of a way
        self._driver = driver
        self._routes: Routes | None = None
        self._via: Sequence[Point] = ()  # the first is the driver's goal
        self._yaw: float | None = None
        self._resting = False
        self._home_via: Sequence[Point] | None = ()  # from the goal, or from where it stands

    @property
    def arrival(self) -> float:
        """When the goal was or will be reached. Infinite while that is not known."""
        return math.inf if self._via or self.is_stalled else self._driver.arrival

    @property
    def next_turn(self) -> float:
        return self._driver.arrival if self._via else math.inf

    def take_routes(self, routes: Routes | None, map_changed: bool, now: float) -> None:
        if map_changed and self.goal is not None:
            self.stand(now)
        self._routes = routes
        if routes is None:
            self._home_via = ()
        elif self.goal is None:
            leg = routes.way_home
            self._home_via = None if leg is None else (leg.start, *leg.via)

    def head_for(
        self, goal: Point, yaw: float | None, leg: Leg | None, now: float, resting: bool = False
    ) -> None:
        """It stalls where the leg starts elsewhere: from here, the way may cross a keep-out."""
        if self._routes is None:
            self._go((), goal, yaw, now, resting)
        elif leg and self.is_at(leg.start, now):
            self._home_via = leg.home_via if self._routes.way_home else None
            self._go(leg.via, goal, yaw, now, resting)
        else:
            self.stand(now)
            self.is_stalled = True

    def head_home(self, home: Point, now: float, can_wait: bool) -> None:
        """By the planner's way if that starts here. If not, and it cannot wait, the long way."""
        leg = self._routes.way_home if self._routes else None
        way = self.way_home()
        if can_wait or way is None or (leg and self.is_at(leg.start, now)):
            self.head_for(home, None, leg, now)
        else:
            self._home_via = ()
            self._go(way, home, None, now, resting=False)

    def stand(self, now: float) -> None:
        if self.goal is not None:
            self._home_via = self.way_home()
            self._driver.stop(now)
        self.goal, self._via, self.is_stalled = None, (), False

    def advance(self, now: float) -> None:
        while self._via and self.goal and self._driver.arrival <= now:
            self._go(self._via[1:], self.goal, self._yaw, self._driver.arrival, self._resting)

    def ahead(self) -> Sequence[Point]:
        """The points still to reach, the goal last."""
        return () if self.goal is None else (*self._via, self.goal)

    def beyond(self) -> Sequence[Point]:
        """The via points from the goal to home."""
        return self._home_via or ()

    def way_home(self) -> Sequence[Point] | None:
        """Via points that are safe from here with no word from the planner, or None."""
        if self._routes is None:
            return ()
        return None if self._home_via is None else (*self.ahead(), *self._home_via)

    def is_at(self, point: Point, now: float) -> bool:
        if point == self.goal and self.arrival <= now:
            return True
        slack = self._routes.slack if self._routes else 0.0
        return math.dist(self._driver.pose(now)[0], point) <= slack + ROUNDING

    def _go(
        self, via: Sequence[Point], goal: Point, yaw: float | None, now: float, resting: bool
    ) -> None:
        self._via, self.goal, self._yaw, self._resting = via, goal, yaw, resting
        self.is_stalled = False
        if via:
            self._driver.go_to(via[0], None, now, resting)
        else:
            self._driver.go_to(goal, yaw, now, resting)
