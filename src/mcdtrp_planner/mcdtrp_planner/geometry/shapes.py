"""Small things that shapely leaves to its callers."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry


def polygons_only(shape: BaseGeometry) -> BaseGeometry:
    """Drop the stray points and lines that clipping and repair leave."""
    if isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = [part for part in parts if isinstance(part, shapely.Polygon)]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def edges(shape: BaseGeometry) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The starts and ends of all edges, directed so that the inside is on their left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return points[:-1][is_edge], points[1:][is_edge]


class UniformSampler:
    """Draws points uniformly from any area, however thin or scattered."""

    def __init__(self, area: BaseGeometry) -> None:
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(area))
        self._corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        sizes = shapely.area(triangles)
        self._shares = sizes / sizes.sum()

    def draw(self, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
        corners = self._corners[rng.choice(len(self._shares), count, p=self._shares)]
        along = rng.random((count, 2))
        outside = along.sum(axis=1) > 1
        along[outside] = 1 - along[outside]
        return corners[:, 0] + np.einsum("ij,ijk->ik", along, corners[:, 1:] - corners[:, :1])
