"""The latest that a fleet has said of itself. A view draws from this, and from nothing else."""

import functools
import itertools
import math
import time

from rclpy.serialization import deserialize_message

from mcdtrp_common.demand import Point
from mcdtrp_common.ros import qos
from mcdtrp_common.ros.node import FleetNode
from mcdtrp_monitor.ways import Leg, legs_of, way_ahead
from mcdtrp_msgs import msg

TOURS_AT_ONCE = 8  # reading all of a large fleet's would hold up the nodes beside this one
STOPS_DRAWN = 800  # over the whole fleet
LEAST_STOPS_DRAWN = 4  # for one vehicle


class FleetFeed:
    """Messages are replaced and never changed, so another thread may read them."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._silence_limit = node.positive_setting(
            "silence_limit", 3.0, "Seconds of steady time until a silent planner counts as lost"
        )
        self.partition = msg.Partition()
        self.backlog = msg.Backlog()
        self.statistics = msg.Statistics()
        self._heard = -math.inf
        self._legs: dict[str, list[Leg]] = {}
        self._unread_tours: dict[str, bytes] = {}  # the longest unread first
        node.create_subscription(msg.Partition, "partition", self._on_partition, qos.LATCHED)
        node.create_subscription(msg.Backlog, "backlog", self._on_backlog, qos.LATCHED)
        node.create_subscription(msg.Statistics, "statistics", self._on_statistics, qos.LATCHED)

    @property
    def has_heard(self) -> bool:
        return self._heard > -math.inf

    @property
    def is_live(self) -> bool:
        is_recent = time.monotonic() - self._heard < self._silence_limit
        return is_recent and self.statistics.phase != msg.Statistics.STOPPED

    @property
    def vehicles(self) -> list[msg.VehicleSummary]:
        """Those that can be drawn."""
        return [v for v in self.statistics.vehicles if _is_sound(v)]

    def follow_tours(self) -> None:
        """Call it regularly while somebody is watching. Until then, tours cost nothing."""
        new = (v.name for v in self.vehicles if v.name not in self._legs)
        for name in itertools.islice(new, TOURS_AT_ONCE):
            self._legs[name] = []
            keep = functools.partial(self._on_tour, name)
            self._node.create_subscription(msg.Tour, f"{name}/tour", keep, qos.LATCHED, raw=True)
        for name in list(self._unread_tours)[:TOURS_AT_ONCE]:
            self._legs[name] = legs_of(deserialize_message(self._unread_tours.pop(name), msg.Tour))

    def way_of(self, vehicle: msg.VehicleSummary, whole: bool = False) -> list[Point]:
        """In a large fleet only the next few stops, unless the whole is asked for."""
        legs = self._legs.get(vehicle.name, [])
        is_known = any(leg.demand_id == vehicle.demand_id for leg in legs)
        if not is_known and vehicle.name in self._unread_tours:
            return []
        share = max(LEAST_STOPS_DRAWN, STOPS_DRAWN // max(1, len(self._legs)))
        return way_ahead(legs, vehicle, len(legs) if whole else share)

    def _on_tour(self, name: str, serialised: bytes) -> None:
        self._unread_tours[name] = serialised

    def _on_partition(self, message: msg.Partition) -> None:
        self.partition = message

    def _on_backlog(self, message: msg.Backlog) -> None:
        self.backlog = message

    def _on_statistics(self, message: msg.Statistics) -> None:
        self.statistics, self._heard = message, time.monotonic()


def _is_sound(vehicle: msg.VehicleSummary) -> bool:
    return math.isfinite(vehicle.position.x + vehicle.position.y + vehicle.yaw)
