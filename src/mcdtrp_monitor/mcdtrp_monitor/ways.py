"""The line that a vehicle will follow, from its tour."""

import math
from dataclasses import dataclass

from mcdtrp_common.demand import Point
from mcdtrp_msgs import msg


@dataclass(frozen=True)
class Leg:
    demand_id: str  # empty on the way to rest
    points: list[Point]  # where it starts, the corners around keep-outs, and where it ends


def legs_of(tour: msg.Tour) -> list[Leg]:
    goals = [*((stop.id, stop.position) for stop in tour.stops), ("", tour.rest)]
    legs = []
    for index, (demand_id, goal) in enumerate(goals):
        way = [tour.legs[index].start, *tour.legs[index].via] if index < len(tour.legs) else [goal]
        points = [(point.x, point.y) for point in (*way, goal)]
        if math.isfinite(sum(map(sum, points))):  # a rest of NaN means that it stays
            legs.append(Leg(demand_id, points))
    # More stops usually follow those of one tour, so only an empty tour leads to the rest.
    return [leg for leg in legs if leg.demand_id] or legs


def way_ahead(legs: list[Leg], vehicle: msg.VehicleSummary, most_stops: int) -> list[Point]:
    """From the vehicle on. Its report may be older than the tour, or some stops newer."""
    if not legs or vehicle.standing != "working":
        return []
    first = next((i for i, leg in enumerate(legs) if leg.demand_id == vehicle.demand_id), 0)
    here = (vehicle.position.x, vehicle.position.y)
    later = (point for leg in legs[first + 1 : first + most_stops] for point in leg.points[1:])
    return [here, *_corners_left(legs[first].points, here), *later]


def _corners_left(points: list[Point], here: Point) -> list[Point]:
    def detour(end: int) -> float:
        a, b = points[end - 1], points[end]
        return math.dist(a, here) + math.dist(here, b) - math.dist(a, b)

    return points[min(range(1, len(points)), key=detour) :]
