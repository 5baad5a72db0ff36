"""The monitor node: publishes the fleet as rviz markers."""

import time
from typing import Any

from visualization_msgs.msg import Marker, MarkerArray

from mcdtrp_common.ros import qos
from mcdtrp_common.ros.node import FleetNode
from mcdtrp_monitor.markers import MarkerFactory, is_drawable
from mcdtrp_msgs import msg

MAX_BUSY_SHARE = 0.1  # of the time; drawing a long queue must not slow the nodes beside this one


class MonitorNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("monitor", **options)
        period = self.positive_setting("period", 0.2, "Seconds of steady time between pictures")
        self._factory: MarkerFactory | None = None
        self._cells: list[Marker] = []
        self._backlog = msg.Backlog()
        self._poses: dict[str, msg.VehicleStatus] = {}
        self._shown: set[tuple[str, int]] = set()
        self._rest_until = 0.0
        self._markers = self.create_publisher(MarkerArray, "markers", qos.LATCHED)
        self.create_subscription(msg.Partition, "partition", self._on_partition, qos.LATCHED)
        self.create_subscription(msg.Backlog, "backlog", self._on_backlog, qos.LATCHED)
        self.create_subscription(
            msg.VehicleStatus, "vehicle_status", self._on_status, qos.STATUS_IN
        )
        self.create_steady_timer(period, self._draw)

    def _on_partition(self, message: msg.Partition) -> None:
        self._factory = MarkerFactory(message)
        self._cells = list(self._factory.cells())

    def _on_backlog(self, message: msg.Backlog) -> None:
        self._backlog = message

    def _on_status(self, message: msg.VehicleStatus) -> None:
        if is_drawable(message):
            self._poses[message.vehicle] = message

    def _draw(self) -> None:
        began, factory = time.monotonic(), self._factory
        if not factory or began < self._rest_until or not self._markers.get_subscription_count():
            return
        markers = [
            *self._cells,
            *factory.demands(self._backlog),
            *factory.tours(self._backlog, self._poses),
            *factory.vehicles(self._poses),
        ]
        # Deletions are repeated, since a slow viewer may skip any one array.
        drawn = {(marker.ns, marker.id) for marker in markers}
        markers += [factory.deletion(*key) for key in sorted(self._shown - drawn)]
        self._shown |= drawn
        self._markers.publish(MarkerArray(markers=markers))
        self._rest_until = began + (time.monotonic() - began) / MAX_BUSY_SHARE
