"""Keep-outs grown by a clearance, and the regions that they leave free."""

import functools

import shapely
from shapely.geometry.base import BaseGeometry

from mcdtrp_planner.geometry.shapes import polygons_only

LEAST_SKIN = 1e-6  # m
SKIN = 1e-10  # of the largest coordinate
MITRE_LIMIT = 1.5  # in clearances. A right angle stays one corner, and sharper ones are cut off
SKIN_MITRE_LIMIT = 10.0


def skin_of(obstacles: tuple[BaseGeometry, ...]) -> float:
    """A length far above rounding errors, and far below anything that matters."""
    return max(LEAST_SKIN, SKIN * float(abs(shapely.total_bounds(obstacles)).max()))


@functools.lru_cache(maxsize=32)
def grown(obstacles: tuple[BaseGeometry, ...], clearance: float) -> BaseGeometry:
    """All that is blocked. The skin joins obstacles that only touch, so nothing slips between."""
    limit = MITRE_LIMIT if clearance else SKIN_MITRE_LIMIT
    parts = shapely.get_parts(obstacles)
    width = clearance + skin_of(obstacles)
    padded = shapely.buffer(parts, width, join_style="mitre", mitre_limit=limit)
    return polygons_only(shapely.union_all(padded))


def free_regions(blocked: BaseGeometry, *around: BaseGeometry) -> list[shapely.Polygon]:
    """The regions that no way joins. The first is the outside, cut off well beyond `around`."""
    west, south, east, north = shapely.total_bounds([blocked, *around])
    margin = max(east - west, north - south)
    frame = shapely.box(west - margin, south - margin, east + margin, north + margin)
    return sorted(shapely.get_parts(frame.difference(blocked)), key=lambda part: part.bounds[0])
