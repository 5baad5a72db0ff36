"""The vehicle node: a tour executor and a driver, on ROS."""

from typing import Any

from mcdtrp_common.errors import suggest
from mcdtrp_common.process import import_object
from mcdtrp_common.protocol import new_boot_id
from mcdtrp_common.ros import convert, qos
from mcdtrp_common.ros.node import FleetNode
from mcdtrp_common.ros.timebase import Timebase
from mcdtrp_msgs import msg
from mcdtrp_vehicle.drivers import DRIVERS
from mcdtrp_vehicle.drivers.base import Driver
from mcdtrp_vehicle.executor import TourExecutor


class VehicleNode(FleetNode):
    """The vehicle's name is the node's name."""

    def __init__(self, **options: Any) -> None:
        super().__init__("vehicle", **options)
        self._frame = self.text_setting("frame", "map", "The fleet's frame")
        control_period = self.positive_setting(
            "control_period", 0.05, "Seconds of ROS time between checks on the tour"
        )
        status_period = self.positive_setting(
            "status_period", 0.2, "Seconds of steady time between reports"
        )
        self._driver = self._build_driver()
        self._tours = TourExecutor(self.get_name(), new_boot_id(), self._driver)
        self._time = Timebase(self.get_clock())
        self._early_tour: msg.Tour | None = None

        self._status = self.create_publisher(msg.VehicleStatus, "vehicle_status", qos.STATUS_OUT)
        self.create_subscription(msg.Tour, f"{self.get_name()}/tour", self._on_tour, qos.LATCHED)
        self.create_timer(control_period, self._advance)
        self.create_steady_timer(status_period, self._heartbeat)

    @property
    def has_work(self) -> bool:
        return self._tours.has_work

    def close(self) -> None:
        self._driver.stop(self._time.now())

    def _build_driver(self) -> Driver:
        name = self.text_setting("driver", "kinematic", f"One of: {', '.join(DRIVERS)}")
        if name not in DRIVERS:
            raise self.bad_setting("driver", f"unknown driver {name!r}. {suggest(name, DRIVERS)}")
        return import_object(DRIVERS[name])(self)

    def _on_tour(self, message: msg.Tour) -> None:
        if not self.clock_is_live:
            # Begun at time zero, the tour would be over at the first tick.
            self._early_tour = message
            return
        self._early_tour = None
        now = self._time.now()
        finished_any = self._tours.advance(now)
        self._tours.follow(convert.tour_from_message(message, self._time, now), now)
        if self._tours.advance(now) or finished_any:
            self._report(now)

    def _advance(self) -> None:
        now = self._time.now()
        if self._tours.advance(now):
            self._report(now)

    def _heartbeat(self) -> None:
        if self._early_tour is not None:
            self._on_tour(self._early_tour)
        if self.clock_is_live:
            now = self._time.now()
            self._tours.advance(now)
            self._report(now)
        else:
            self.warn_of_no_clock()

    def _report(self, now: float) -> None:
        status = self._tours.status(now)
        self._status.publish(convert.status_to_message(status, self._time, self._frame))
