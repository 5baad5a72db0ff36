"""Shortest ways by brute force, to check the router against."""

import itertools
import math

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra


def random_keep_outs(rng, count, size=100.0):
    """Stars, thin walls, rings, and boxes on a grid, which touch and overlap."""
    shapes = []
    for kind in rng.integers(4, size=count):
        centre = rng.uniform(0, size, 2)
        if kind == 0:
            angles = (np.arange(7) + rng.random(7)) * math.tau / 7
            spokes = np.column_stack([np.cos(angles), np.sin(angles)])
            shapes.append(shapely.Polygon(centre + spokes * rng.uniform(0.02, 0.2, (7, 1)) * size))
        elif kind == 1:
            line = shapely.LineString([centre, centre + rng.uniform(-0.4, 0.4, 2) * size])
            shapes.append(line.buffer(size * 1e-4, cap_style="flat"))
        elif kind == 2:
            hole = shapely.Point(centre).buffer(0.1 * size, quad_segs=1)
            shapes.append(hole.buffer(0.03 * size, join_style="mitre").difference(hole))
        else:
            low = rng.integers(9, size=2) * size / 10
            shapes.append(shapely.box(*low, *(low + rng.integers(1, 3, size=2) * size / 10)))
    return shapes


def brute_force_distances(blocked, points):
    """Between all the points, over every pair of corners that does not enter `blocked`."""
    nodes = np.vstack([points, np.unique(shapely.get_coordinates(blocked), axis=0)])
    pairs = np.array(list(itertools.combinations(range(len(nodes)), 2)))
    lines = shapely.linestrings(nodes[pairs])
    inside = blocked.buffer(-1e-8, join_style="mitre")
    shapely.prepare(inside)
    free = ~shapely.intersects(inside, lines)
    lengths = np.zeros((len(nodes), len(nodes)))
    lengths[tuple(pairs[free].T)] = shapely.length(lines[free])
    return dijkstra(lengths, directed=False, indices=range(len(points)))[:, : len(points)]
