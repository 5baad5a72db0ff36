"""Tours by distances that are not straight lines, in bounded memory."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mcdtrp_common.demand import Point
from mcdtrp_planner.tsp import solve_matrix, solve_tour

Points = NDArray[np.float64]
Order = NDArray[np.int64]
Distances = Callable[[Points, Points], NDArray[np.float64]]  # a row for each start

MAX_AT_ONCE = 1_000  # stops in one matrix


class Ways(Protocol):
    def distance(self, a: Point, b: Point) -> float: ...

    def distances(self, starts: Points, ends: Points) -> NDArray[np.float64]: ...


def solve_around(points: Points, ways: Ways, solver: str = "local") -> Order:
    """A short closed tour. Above `MAX_AT_ONCE` stops, it is always the local solver's."""
    if len(points) <= MAX_AT_ONCE:
        return solve_matrix(ways.distances(points, points), solver)

    def length(order: Order) -> float:
        stops = points[order].tolist()
        return sum(map(ways.distance, stops, stops[1:] + stops[:1]))

    # Among small keep-outs, so many stops lie so close that straight lines give the better tour.
    return min(solve_tour(points), _group_by_group(points, ways.distances), key=length)


def _group_by_group(points: Points, distances: Distances) -> Order:
    groups = _split(np.arange(len(points)), points, distances)
    hubs = np.array([_middle(points[group]) for group in groups])
    groups = [groups[index] for index in solve_matrix(distances(hubs, hubs))]
    # Each group's last stop is put near the next group, and that group's first stop near it.
    for before, after in zip(groups, groups[1:] + groups[:1], strict=True):
        leaving, entering = before[1:], after[:-1]
        target = _middle(points[entering])
        for _ in range(2):
            _move_nearest(leaving, -1, target, points, distances)
            _move_nearest(entering, 0, points[leaving[-1]], points, distances)
            target = points[entering[0]]
    return np.concatenate([g[_shortest_between_ends(points[g], distances)] for g in groups])


def _split(group: Order, points: Points, distances: Distances) -> list[Order]:
    """Halve it, by which of two distant stops each stop is nearer to."""
    if len(group) <= MAX_AT_ONCE:
        return [group]
    own, rows, pole = points[group], [], 0
    for _ in range(3):
        rows.append(np.nan_to_num(distances(own[pole : pole + 1], own)[0], posinf=0.0))
        pole = int(rows[-1].argmax())
    halves = np.array_split(group[np.argsort(rows[1] - rows[2], kind="stable")], 2)
    return [part for half in halves for part in _split(half, points, distances)]


def _middle(points: Points) -> Points:
    return points[((points - points.mean(axis=0)) ** 2).sum(axis=1).argmin()]


def _move_nearest(
    group: Order, place: int, target: Points, points: Points, distances: Distances
) -> None:
    nearest = int(distances(target[None], points[group]).argmin())
    group[[place, nearest]] = group[[nearest, place]]


def _shortest_between_ends(points: Points, distances: Distances) -> Order:
    matrix, last = distances(points, points), len(points) - 1
    # With every other edge at the ends made dear, the tour keeps the one that joins them.
    dear = 2 * matrix[np.isfinite(matrix)].max(initial=1.0)
    matrix[[0, last], 1:last] += dear
    matrix[1:last, [0, last]] += dear
    matrix[0, last] = matrix[last, 0] = 0.0
    tour = solve_matrix(matrix)
    tour = np.roll(tour, -int(tour.argmin()))
    return tour if tour[-1] == last else np.roll(tour[::-1], 1)
