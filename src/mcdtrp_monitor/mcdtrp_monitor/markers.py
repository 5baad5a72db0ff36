"""The fleet's snapshots as rviz markers. Each kind has its own namespace."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import shapely
from geometry_msgs.msg import Point, Pose, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mcdtrp_monitor.palette import as_rgb, class_colour
from mcdtrp_monitor.readout import state_of
from mcdtrp_msgs import msg

Places = Iterable[Sequence[float]]

FLOOR, BORDER, MEDIAN, TOUR = "#4A505A", "#9A9A9A", "#C8C8C8", "#F0F0F0"
KEEP_OUT, WORKING, NOT_WORKING, PROGRESS = "#B5483F", "#FFFFFF", "#E69F00", "#56B4E9"
DEMAND_SIZES = (1.0, 1.4, 1.8, 2.3)  # one for each quarter of the oldest demand's age
RING_SEGMENTS = 32


class MarkerFactory:
    """Sizes markers to the area, which may be a metre or a city across."""

    def __init__(self, partition: msg.Partition) -> None:
        self.partition = partition
        self._floor = [part for cell in partition.cells for part in _polygons(cell.rings)]
        self._unit = 1.0
        if self._floor:
            west, south, east, north = shapely.total_bounds(self._floor)
            self._unit = float(max(east - west, north - south)) / 100

    def ground(self) -> Iterator[Marker]:
        """The area is filled because rviz's Publish Point needs a surface under the cursor."""
        yield from self._surface("area", 0, FLOOR, self._floor, depth=0.6)
        for index, zone in enumerate(self.partition.zones):
            yield from self._surface("keep_outs", index, KEEP_OUT, _polygons(zone.rings), depth=0.3)
        cells = self.partition.cells
        for index, cell in enumerate(cells):
            ends = (
                point
                for ring in cell.rings
                for edge in itertools.pairwise(zip(ring.x, ring.y, strict=True))
                for point in edge
            )
            layer = f"cells/{'+'.join(cell.classes)}" if cell.classes else "cells"
            yield self._marker(layer, index, Marker.LINE_LIST, 0.2, BORDER, ends)
        if cells:
            medians = ((cell.median.x, cell.median.y) for cell in cells)
            yield self._marker("medians", 0, Marker.CUBE_LIST, 0.9, MEDIAN, medians)

    def demands(self, backlog: msg.Backlog) -> Iterator[Marker]:
        """A list has one size for all of its points, so each class has a few lists."""
        step = max(backlog.age, default=0.0) / len(DEMAND_SIZES) or 1.0
        crowding = 1.0 if len(backlog.x) < 1_000 else 0.4
        places = defaultdict(list)
        rows = zip(backlog.class_index, backlog.age, backlog.x, backlog.y, strict=True)
        for index, age, x, y in rows:
            places[index, min(max(int(age / step), 0), len(DEMAND_SIZES) - 1)].append((x, y))
        for (index, band), points in places.items():
            name, size = f"demands/{backlog.class_names[index]}", DEMAND_SIZES[band] * crowding
            yield self._marker(name, band, Marker.SPHERE_LIST, size, class_colour(index), points)

    def vehicle(self, index: int, vehicle: msg.VehicleSummary, way: Places) -> Iterator[Marker]:
        x, y = vehicle.position.x, vehicle.position.y
        is_working = vehicle.online and vehicle.standing in ("working", "awaited")
        colour = WORKING if is_working else NOT_WORKING
        arrow = self._marker("vehicles", index, Marker.ARROW, 1.0, colour)
        arrow.pose, arrow.scale.x = pose_at(x, y, vehicle.yaw), 3.5 * self._unit
        yield arrow
        label = self._marker("labels", index, Marker.TEXT_VIEW_FACING, 2.0, colour)
        label.pose.position = Point(x=x, y=y + 4 * self._unit, z=2 * self._unit)
        label.scale.x = 0.8 * self._unit  # the width of a space
        label.text = f"{vehicle.name}: {state_of(vehicle)}"
        label.text += f" {vehicle.charge:.0%}" if vehicle.charge >= 0 else ""
        yield label
        tour = self._marker("tours", index, Marker.LINE_STRIP, 0.25, TOUR, way)
        if len(tour.points) > 1:
            yield tour
        if vehicle.activity == msg.VehicleStatus.SERVING and vehicle.progress > 0:
            radius, swept = 2.5 * self._unit, math.tau * min(vehicle.progress, 1.0)
            angles = (swept * step / RING_SEGMENTS for step in range(RING_SEGMENTS + 1))
            arc = ((x + radius * math.sin(a), y + radius * math.cos(a)) for a in angles)
            yield self._marker("progress", index, Marker.LINE_STRIP, 0.5, PROGRESS, arc)

    def notice(self, text: str) -> Marker:
        marker = self._marker("notice", 0, Marker.TEXT_VIEW_FACING, 5.0, NOT_WORKING)
        marker.text, marker.scale.x = text, 2 * self._unit
        if self._floor:
            x, y = shapely.total_bounds(self._floor).reshape(2, 2).mean(axis=0).tolist()
            marker.pose.position = Point(x=x, y=y, z=3 * self._unit)
        return marker

    def deletion(self, namespace: str, index: int) -> Marker:
        marker = Marker(ns=namespace, id=index, action=Marker.DELETE)
        marker.header.frame_id = self.partition.header.frame_id
        return marker

    def _surface(
        self, namespace: str, index: int, colour: str, shapes: list[shapely.Polygon], depth: float
    ) -> Iterator[Marker]:
        valid = [shape.buffer(0) for shape in shapes]
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(valid))
        # Anticlockwise, so that they face up and are lit from above.
        corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)
        if len(corners):
            places = corners[:, :3].reshape(-1, 2).tolist()
            marker = self._marker(namespace, index, Marker.TRIANGLE_LIST, 1.0, colour, places)
            marker.scale = Vector3(x=1.0, y=1.0, z=1.0)  # it multiplies the coordinates
            marker.pose.position.z = -depth * self._unit
            yield marker

    def _marker(
        self, namespace: str, index: int, kind: int, size: float, colour: str, points: Places = ()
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
        marker.header.frame_id = self.partition.header.frame_id
        return marker


def pose_at(x: float, y: float, yaw: float) -> Pose:
    pose = Pose(position=Point(x=x, y=y))
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def _polygons(rings: Sequence[msg.Ring]) -> list[shapely.Polygon]:
    groups: list[list[Places]] = []
    for ring in rings:
        if not ring.hole:
            groups.append([])
        groups[-1].append(list(zip(ring.x, ring.y, strict=True)))
    return [shapely.Polygon(outline, holes) for outline, *holes in groups]
