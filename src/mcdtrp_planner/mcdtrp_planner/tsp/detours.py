"""Tours by distances that are not straight lines, in bounded memory."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mcdtrp_planner.tsp import solve_matrix

Points = NDArray[np.float64]
Order = NDArray[np.int64]
Distances = Callable[[Points, Points], NDArray[np.float64]]  # a row for each start

MAX_AT_ONCE = 1_000  # stops in one matrix
HUBS = 500  # that stand for the stops of a longer tour
WINDOW = 400  # consecutive stops of a longer tour that are reordered together
CHUNK = 2_000  # stops whose distances to the hubs are held at once


def solve_around(points: Points, distances: Distances, solver: str = "local") -> Order:
    """A short closed tour. A long one is sketched through some hubs, and refined in stretches."""
    if len(points) <= MAX_AT_ONCE:
        return solve_matrix(distances(points, points), solver)
    order = _sketch(points, distances)
    for _ in range(2):
        for first in range(0, len(order), WINDOW):
            stretch = order[first : first + WINDOW + 1]
            stretch[:] = stretch[_shortest_between_ends(points[stretch], distances)]
        order = np.roll(order, WINDOW // 2)
    return order


def _sketch(points: Points, distances: Distances) -> Order:
    hubs = points[np.random.default_rng(0).choice(len(points), HUBS, replace=False)]
    hubs = hubs[solve_matrix(distances(hubs, hubs))]
    chunks = (points[first : first + CHUNK] for first in range(0, len(points), CHUNK))
    nearest = np.concatenate([distances(hubs, chunk).argmin(axis=0) for chunk in chunks])
    return np.argsort(nearest, kind="stable")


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
