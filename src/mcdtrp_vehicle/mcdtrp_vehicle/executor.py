"""Follows tours. It has no ROS, clock or thread, so the node and the simulator share it."""

import math

from mcdtrp_common.demand import Demand, Point
from mcdtrp_common.protocol import Activity, FinishedStop, Tour, VehicleStatus
from mcdtrp_vehicle.drivers.base import Driver
from mcdtrp_vehicle.work import Done, TimedHold, Work


class TourExecutor:
    """Drives to each stop of the latest tour, holds there, and then goes to rest."""

    def __init__(self, vehicle: str, boot: str, driver: Driver, work: Work | None = None) -> None:
        self.vehicle = vehicle
        self._boot = boot
        self._driver = driver
        self._work = work or TimedHold()
        self._planner_boot = ""
        self._tour_number = 0
        self._stops: tuple[Demand, ...] = ()
        self._rest: Point | None = None
        self._resting_at: Point | None = None
        self._finished: tuple[FinishedStop, ...] = ()
        self._serial = 0
        self._sequence = 0

    @property
    def demand_id(self) -> str:
        """The stop that it is travelling to or serving, if any."""
        return self._stops[0].id if self._stops else ""

    @property
    def next_completion(self) -> float:
        """When the current stop will be done. Infinite with no stop, or while it is not known."""
        return self._work.due(self._stops[0], self._driver.arrival) if self._stops else math.inf

    def follow(self, tour: Tour, now: float) -> None:
        """Adopt a tour. A stop that it leaves out is dropped, even in mid-service."""
        if tour.planner_boot == self._planner_boot and tour.number <= self._tour_number:
            return
        self.advance(now)
        self._planner_boot, self._tour_number = tour.planner_boot, tour.number
        if tour.vehicle_boot != self._boot:
            # The planner is talking to another run of this vehicle, which now owns the stops.
            self.abandon(now)
            return

        stops = tour.stops
        if tour.acknowledged >= self._serial:
            self._finished = ()
        else:
            self._finished = tuple(s for s in self._finished if s.serial > tour.acknowledged)
            done = {stop.id for stop in self._finished}
            stops = tuple(stop for stop in stops if stop.id not in done)

        previous, self._stops, self._rest = self._stops, stops, tour.rest
        if not (stops and previous and _is_same_stop(stops[0], previous[0])):
            self._set_off(now)

    def abandon(self, now: float) -> None:
        """Drop the tour, and stand still. Its stops stay open at the planner."""
        self._stops, self._rest, self._resting_at = (), None, None
        self._work.reset()
        self._driver.stop(now)

    def advance(self, now: float) -> bool:
        """Finish the stops that are due by now, and say whether there were any.

        Each leg starts at the instant that the last hold ended, so a slow tick costs no time.
        """
        serial_before, driver = self._serial, self._driver
        while self._stops:
            stop = self._stops[0]
            done = self._work.poll(stop, math.inf if driver.fault else driver.arrival, now)
            if done is None:
                if not driver.failure:
                    break
                done = Done(now, driver.failure)
            self._serial += 1
            self._finished += (FinishedStop(self._serial, stop.id, self._work.began, *done),)
            self._stops = self._stops[1:]
            self._set_off(done.completion)
        return self._serial != serial_before

    def status(self, now: float) -> VehicleStatus:
        self._sequence += 1
        arrived = self._driver.arrival <= now
        if self._stops:
            activity = Activity.SERVING if arrived else Activity.TRAVELLING
        else:
            activity = Activity.IDLE if arrived or self._driver.failure else Activity.RETURNING
        position, yaw = self._driver.pose(now)
        return VehicleStatus(
            self.vehicle,
            self._boot,
            self._sequence,
            self._planner_boot,
            self._tour_number,
            activity,
            self.demand_id,
            position,
            yaw,
            self._finished,
            self._driver.fault,
        )

    def _set_off(self, now: float) -> None:
        self._work.reset()
        if self._stops:
            stop = self._stops[0]
            self._resting_at = None
            self._driver.go_to((stop.x, stop.y), stop.yaw, now)
        elif self._rest is not None and self._rest != self._resting_at:
            self._resting_at = self._rest
            self._driver.go_to(self._rest, None, now, resting=True)


def _is_same_stop(a: Demand, b: Demand) -> bool:
    # A planner that restarted may give an old id to a demand somewhere else.
    return a is b or (a.id, a.x, a.y, a.yaw) == (b.id, b.x, b.y, b.yaw)
