"""The fleet's snapshots as rviz markers. Each kind has its own namespace."""

import itertools
import math
from collections.abc import Iterable, Iterator

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mcdtrp_common.protocol import Activity
from mcdtrp_monitor.palette import as_rgb, class_colour
from mcdtrp_msgs import msg

BORDER, MEDIAN, TOUR, VEHICLE = "#9A9A9A", "#C8C8C8", "#F0F0F0", "#FFFFFF"


class MarkerFactory:
    """Sizes markers to the area, which may be a metre or a city across."""

    def __init__(self, partition: msg.Partition) -> None:
        self._partition = partition
        rings = [ring for cell in partition.cells for ring in cell.rings]
        width = max(max(ring.x) for ring in rings) - min(min(ring.x) for ring in rings)
        height = max(max(ring.y) for ring in rings) - min(min(ring.y) for ring in rings)
        self._unit = max(width, height) / 100

    def cells(self) -> Iterator[Marker]:
        cells = self._partition.cells
        for index, cell in enumerate(cells):
            ends = (
                point
                for ring in cell.rings
                for edge in itertools.pairwise(zip(ring.x, ring.y, strict=True))
                for point in edge
            )
            yield self._marker("cells", index, Marker.LINE_LIST, 0.2, BORDER, ends)
        medians = ((cell.median.x, cell.median.y) for cell in cells)
        yield self._marker("medians", 0, Marker.CUBE_LIST, 0.9, MEDIAN, medians)

    def demands(self, backlog: msg.Backlog) -> Iterator[Marker]:
        places: list[list[tuple[float, float]]] = [[] for _ in backlog.class_names]
        for index, x, y in zip(backlog.class_index, backlog.x, backlog.y, strict=True):
            places[index].append((x, y))
        for index, (name, points) in enumerate(zip(backlog.class_names, places, strict=True)):
            if points:
                colour = class_colour(index)
                yield self._marker(f"demands/{name}", 0, Marker.SPHERE_LIST, 1.4, colour, points)

    def tours(self, backlog: msg.Backlog, poses: dict[str, msg.VehicleStatus]) -> Iterator[Marker]:
        rows = zip(backlog.vehicle_index, backlog.id, backlog.x, backlog.y, strict=True)
        on_tours = itertools.compress(rows, backlog.on_tour)
        for index, group in itertools.groupby(on_tours, key=lambda row: row[0]):
            stops = list(group)
            points = [(x, y) for _, _, x, y in stops]
            if status := poses.get(backlog.vehicle_names[index]):
                # The status is newer than the backlog, so it may be some stops further on.
                ids = [stop[1] for stop in stops]
                done = ids.index(status.demand_id) if status.demand_id in ids else 0
                points = [(status.pose.position.x, status.pose.position.y), *points[done:]]
            if len(points) > 1:
                yield self._marker("tours", index, Marker.LINE_STRIP, 0.25, TOUR, points)

    def vehicles(self, poses: dict[str, msg.VehicleStatus]) -> Iterator[Marker]:
        for index, cell in enumerate(self._partition.cells):
            if status := poses.get(cell.vehicle):
                arrow = self._marker("vehicles", index, Marker.ARROW, 1.0, VEHICLE)
                arrow.pose, arrow.scale.x = status.pose, 3.5 * self._unit
                yield arrow
                label = self._marker("labels", index, Marker.TEXT_VIEW_FACING, 2.0, VEHICLE)
                place = status.pose.position
                label.pose.position = Point(x=place.x, y=place.y + 3 * self._unit, z=place.z)
                label.text = f"{status.vehicle}:{Activity(status.activity).name.lower()}"
                yield label

    def deletion(self, namespace: str, index: int) -> Marker:
        marker = Marker(ns=namespace, id=index, action=Marker.DELETE)
        marker.header.frame_id = self._partition.header.frame_id
        return marker

    def _marker(
        self,
        namespace: str,
        index: int,
        kind: int,
        size: float,
        colour: str,
        points: Iterable[tuple[float, float]] = (),
    ) -> Marker:
        side = size * self._unit
        red, green, blue = as_rgb(colour)
        marker = Marker(
            ns=namespace,
            id=index,
            type=kind,
            scale=Vector3(x=side, y=side, z=side),
            color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
            points=[Point(x=x, y=y) for x, y in points],
        )
        marker.header.frame_id = self._partition.header.frame_id
        return marker


def is_drawable(status: msg.VehicleStatus) -> bool:
    place = status.pose.position
    return math.isfinite(place.x + place.y + place.z) and status.activity <= max(Activity)
