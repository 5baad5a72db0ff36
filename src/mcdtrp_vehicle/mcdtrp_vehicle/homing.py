"""When a vehicle must go home, and its stay there."""

import math
from dataclasses import replace

from mcdtrp_common.demand import Demand, Point
from mcdtrp_common.protocol import Leg, Profile
from mcdtrp_common.settings import VehicleSettings
from mcdtrp_vehicle.battery import Battery
from mcdtrp_vehicle.course import Course
from mcdtrp_vehicle.drivers.base import Driver

ROUNDING = 1e-6  # s
RANGE_MARGIN = 0.98  # a stop that needs all of a charge would never be begun


class Homing:
    def __init__(self, settings: VehicleSettings, driver: Driver, course: Course) -> None:
        self.battery = Battery.of(settings)
        self.is_under_way = False  # to home, or there
        self.wants_landing = False
        self.docked_at: float | None = None
        self.failure = ""
        self._driver, self._course = driver, course
        self._has_landed = False
        place = settings.home or settings.start
        self._is_placed = place is not None
        self._profile = Profile(
            settings.speed,
            settings.altitude or 0.0,
            settings.capabilities,
            (place[0], place[1]) if place else (0.0, 0.0),
            recharge=settings.recharge if isinstance(settings.recharge, float) else 0.0,
        )

    @property
    def has_a_way(self) -> bool:
        """False while it is to go home, and closed zones are in the way."""
        return not self.is_under_way or self._course.way_home() is not None

    def profile(self, now: float) -> Profile:
        if not self._is_placed:
            self._is_placed = not self._driver.fault
            self._profile = replace(self._profile, home=self._driver.pose(now)[0])
        if self.battery and self._profile.endurance != self.battery.range < math.inf:
            self._profile = replace(self._profile, endurance=self.battery.range)
        return self._profile

    def go(self, now: float, can_wait: bool) -> None:
        """Safe to repeat: it sets off again only where it stands, or has given up."""
        is_held_up = self._course.goal is None or self._driver.failure
        if self.docked_at is None and (is_held_up or not self.is_under_way):
            self.failure = self._driver.failure if self.is_under_way else ""
            self.is_under_way = True
            self._course.head_home(self.profile(now).home, now, can_wait)

    def land(self) -> None:
        """It waits out a fault, since a pilot may be in control."""
        self.wants_landing = bool(self._driver.fault) and not self._driver.is_powered_down
        if not (self._has_landed or self._driver.fault):
            self._has_landed = not self._driver.land()

    def leave(self, relaunch: bool) -> None:
        self.is_under_way, self.docked_at, self.failure = False, None, ""
        self.wants_landing = False
        if relaunch and self._has_landed:
            self._has_landed = False
            self._driver.relaunch()

    def drain(self, now: float) -> None:
        if self.battery:
            self.battery.drain(now, self.docked_at is None and not self._driver.is_powered_down)

    def advance(self, now: float) -> bool:
        """Say whether a charge has just ended."""
        if not self._is_placed:
            self.profile(now)  # before it has moved on
        if battery := self.battery:
            self.drain(now)
        if self.wants_landing:
            self.land()
        if self.is_under_way and self.docked_at is None:
            if self._course.arrival <= now:
                self.docked_at, self.failure = now, ""
                self.land()
            elif battery and battery.spare <= 0 and not self.has_a_way:
                self.land()
        if battery and self.docked_at is not None and battery.charged_at(self.docked_at) <= now:
            battery.finish_charge()
            return True
        return False

    def next_event(self, may_turn_back: bool) -> float:
        if self.docked_at is not None:
            return self.battery.charged_at(self.docked_at) if self.battery else math.inf
        if self.is_under_way:
            return self._course.arrival
        if self.battery and may_turn_back:
            now = self.battery.updated
            goal = self._course.goal or self._driver.pose(now)[0]
            way = (goal, *self._course.beyond(), self._profile.home)
            return now + self.battery.spare - self.battery.travel_time(way)
        return math.inf

    def must_turn_back(self, work_left: float | None, now: float) -> bool:
        """Whether going on, and so many seconds of work there, would eat into the reserve."""
        if self.battery is None or self.is_under_way:
            return False
        course, here = self._course, self._driver.pose(now)[0]
        way = (here, *course.ahead(), *course.beyond(), self._profile.home)
        # The allowance for speeding up was counted when the leg began.
        travel = self.battery.travel_time(way[1:] if course.goal else way)
        travel += math.dist(here, way[1]) / self._profile.speed if course.goal else 0.0
        margin = self.battery.spare - travel
        return margin < ROUNDING if work_left is None else margin < work_left - ROUNDING

    def can_afford(self, goal: Point, leg: Leg | None, work: float, now: float) -> bool:
        if self.battery is None:
            return True
        via, home_via = (leg.via, leg.home_via) if leg else ((), ())
        way = (self._driver.pose(now)[0], *via, goal, *home_via, self._profile.home)
        return self.battery.travel_time(way) + work <= self.battery.spare

    def is_out_of_range(self, stop: Demand, leg: Leg | None) -> bool:
        if self.battery is None:
            return False
        way = ((stop.x, stop.y), *(leg.home_via if leg else ()), self._profile.home)
        round_trip = 2 * self.battery.travel_time(way) + stop.service_time
        return round_trip > RANGE_MARGIN * self.battery.range
