"""Lines 9 and 10 of the SQ policy: tour a set of demands, from the nearest one."""

import functools
import math
from collections.abc import Sequence

from mcdtrp_common.demand import Point
from mcdtrp_planner.policies.base import Batch, Waiting
from mcdtrp_planner.tsp import solve_tour


def tour_of(demands: Sequence[Waiting], position: Point, solver: str) -> Batch:
    if len(demands) == 1:
        return Batch(demands)
    points = [demand.position for demand in demands]
    return Batch(demands, functools.partial(order_from_nearest, points, position, solver))


def order_from_nearest(points: Sequence[Point], position: Point, solver: str) -> list[int]:
    """A TSP tour, begun at the point nearest to the vehicle."""
    tour = solve_tour(points, solver).tolist() if len(points) > 3 else list(range(len(points)))
    distances = [math.dist(points[index], position) for index in tour]
    first = distances.index(min(distances))
    start, *rest = tour[first:] + tour[:first]
    # The paper leaves the direction open. The closing edge is never flown, so it is the longer one.
    if math.dist(points[start], points[rest[0]]) > math.dist(points[start], points[rest[-1]]):
        rest.reverse()
    return [start, *rest]
