"""All that one vehicle is to do: the stop that it is bound to, its path, and its reserves."""

import math
from collections import deque

from mcdtrp_common.demand import Demand, Point
from mcdtrp_common.protocol import Activity
from mcdtrp_planner.dispatch.member import Member
from mcdtrp_planner.policies.adaptive.outlook import Outlook
from mcdtrp_planner.policies.adaptive.path import OpenPath
from mcdtrp_planner.policies.adaptive.reserve import Box, Reserve

HORIZON = 256  # stops in a path; a class below its equal part of that may always add more
REFILL = 32  # stops that one replanning takes from each reserve
SHOWN = 8  # stops that the vehicle is told of
NOTICE = 0.5  # s, besides its report's age: a real vehicle this near a stop may beat a tour there


class Schedule:
    def __init__(self, member: Member, outlook: Outlook, box: Box) -> None:
        self.member, self.vehicle = member, member.vehicle
        self.path = OpenPath(member, outlook)
        self.bound: Demand | None = None  # in service, or about to be: it stays first
        self.place: Point = member.place  # where the path starts
        self.ready = 0.0  # s until it does
        self.size = 0
        self._outlook = outlook
        self._reserves = {name: Reserve(box) for name in outlook.kinds}
        self._in_path = dict.fromkeys(outlook.kinds, 0)
        self._reserved = 0
        self._has_moved_on = False
        self._looked_at, self._is_current = 0.0, False
        self._free_at: float | None = None

    def stops(self) -> list[Demand]:
        reserved = (stop for reserve in self._reserves.values() for stop in reserve)
        return [*filter(None, [self.bound]), *self.path.first(len(self.path)), *reserved]

    def waiting(self, class_name: str) -> int:
        return self._in_path[class_name] + len(self._reserves[class_name])

    @property
    def end(self) -> Point:
        """Where its path ends."""
        return (self.path.last.x, self.path.last.y) if self.path else self.place

    @property
    def whereabouts(self) -> Point:
        """Roughly where it is, without asking it."""
        return self.place if self.size else self.member.rest or self.place

    def free_in(self, now: float) -> float:
        """Roughly the seconds until it has nothing left to do."""
        if self._free_at is None:
            self._free_at = self._looked_at + self.ready + self._work()
        return max(self._free_at - now, 0.0)

    def could_reach(self, place: Point, now: float) -> float:
        """Roughly the seconds until it could be there, with all else done."""
        if not self.size:
            return math.dist(self.whereabouts, place) / self.member.speed
        return self.free_in(now) + math.dist(self.end, place) / self.member.speed

    def forget_look(self) -> None:
        self._is_current = False

    def look(self, now: float) -> None:
        """Start the path from what the vehicle is doing. Call it before pricing or replanning."""
        if self._is_current:
            return
        member, status = self.member, self.member.status
        self._looked_at, self._is_current, self._free_at = now, True, None
        self.ready, goal = 0.0, ""
        self.place = status.position if status else member.place
        left = 1.0
        if status and status.activity is Activity.SERVING:
            self.bind(status.demand_id)
            left -= status.progress
        elif status and status.activity is Activity.TRAVELLING:
            goal = status.demand_id
        if not (self.bound or member.probe) and self.path:
            (first,) = self.path.first(1)
            if first.id == goal and self._is_imminent(first):
                self.bind(first.id)
        if stop := self.bound:
            approach = math.dist(self.place, (stop.x, stop.y)) / member.speed
            self.ready = approach + left * self._outlook.service[stop.class_name]
            self.place = stop.x, stop.y
        beyond = 0.0
        if self._reserved:
            # Capped, since a path sees only a horizon's worth of what putting a stop off costs.
            weight = self._outlook.weight
            beyond = sum(weight[k] * min(len(r), HORIZON) for k, r in self._reserves.items())
        self.path.start_from(self.place, now, self.ready, goal, beyond)

    def bind(self, demand_id: str) -> None:
        """Make a stop of its own the first, until that has ended."""
        former = self.bound
        if former and former.id == demand_id:
            return
        if demand_id in self.path or any(demand_id in r for r in self._reserves.values()):
            self.bound = self._take(demand_id)
            if former:
                self.size -= 1
                self.put_by(former)

    def may_give(self, stop: Demand) -> bool:
        """Its service cannot have begun by the time that the vehicle hears."""
        return bool(self.member.probe) or not self._is_imminent(stop)

    def has_room(self, stop: Demand) -> bool:
        return not self._reserves[stop.class_name] and self._admits(stop.class_name)

    def add(self, stop: Demand) -> None:
        if self.has_room(stop):
            self.size += 1
            self._insert(stop)
        else:
            self.put_by(stop)

    def put_by(self, stop: Demand) -> None:
        """Add it in no time. It enters the path when there is room."""
        self._reserves[stop.class_name].add(stop)
        self.size += 1
        self._reserved += 1

    def remove(self, stop: Demand) -> None:
        self.size -= 1
        self._has_moved_on = True
        if self.bound and self.bound.id == stop.id:
            self.bound = None
        else:
            self._take(stop.id)

    def replan(self) -> None:
        if self._reserved:
            for name, reserve in self._reserves.items():
                for _ in range(min(REFILL, len(reserve))):
                    if self._admits(name):
                        self._reserved -= 1
                        self._insert(reserve.take_next())
        self.path.improve(thoroughly=self._has_moved_on)
        self._free_at, self._has_moved_on = None, False
        if self.size:
            self.member.rest = None
        plan = deque(self.path.first(SHOWN))
        if self.bound:
            plan.appendleft(self.bound)
        if [stop.id for stop in plan] != [stop.id for stop in self.member.plan]:
            self.member.plan = plan
            self.member.touch()

    def _work(self) -> float:
        if not self.path:
            return 0.0
        service, (first,) = self._outlook.service, self.path.first(1)
        holds = sum(hold * self.waiting(name) for name, hold in service.items())
        approach = math.dist(self.place, (first.x, first.y)) / self.member.speed
        return approach + self.path.travel_time + holds

    def _is_imminent(self, stop: Demand) -> bool:
        distance = math.dist(self.place, (stop.x, stop.y))
        return self.ready + distance / self.member.speed < NOTICE + 2 * self.member.report_gap

    def _admits(self, name: str) -> bool:
        return len(self.path) < HORIZON or self._in_path[name] * len(self._in_path) < HORIZON

    def _insert(self, stop: Demand) -> None:
        self.path.insert(stop)
        self._in_path[stop.class_name] += 1
        self._free_at = None

    def _take(self, demand_id: str) -> Demand:
        if demand_id in self.path:
            stop = self.path.remove(demand_id)
            self._in_path[stop.class_name] -= 1
            return stop
        self._reserved -= 1
        return next(r for r in self._reserves.values() if demand_id in r).remove(demand_id)
