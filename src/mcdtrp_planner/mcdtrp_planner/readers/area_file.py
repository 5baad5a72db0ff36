"""An area from a GeoJSON file, projected to metres."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from mcdtrp_common.datum import Datum
from mcdtrp_common.errors import InputError
from mcdtrp_planner.geometry.shapes import polygons_only
from mcdtrp_planner.readers.text import read_text

MAX_DISTANCE_FROM_DATUM = 1_000_000  # m; the projection stretches lengths by 0.4% out there


def read_area(path: Path, datum: Datum | None, notices: list[str]) -> tuple[BaseGeometry, Datum]:
    """The union of the file's polygons, and the datum: the one given, or else their middle."""
    polygons = _read_geojson(path)
    if not polygons:
        raise InputError(f"{path}: holds no polygon. Points and lines enclose no area")
    longitudes, latitudes = shapely.get_coordinates(polygons).T
    _check_degrees(path, longitudes, latitudes)
    datum = datum or Datum.amid(latitudes, longitudes)
    projected = shapely.transform(
        np.array(polygons),
        lambda degrees: np.column_stack(datum.to_metres(degrees[:, 1], degrees[:, 0])),
    )
    reach = np.abs(shapely.total_bounds(projected)).max()
    if not reach <= MAX_DISTANCE_FROM_DATUM:
        raise InputError(
            f"{path}: reaches {reach / 1000:,.0f} km from the datum, and the limit is "
            f"{MAX_DISTANCE_FROM_DATUM // 1000:,} km. GeoJSON is in degrees, longitude first"
        )
    if invalid := int(np.count_nonzero(~shapely.is_valid(projected))):
        notices.append(f"{path.name}: repaired {invalid} polygon(s) that cross or touch themselves")
    repaired = [polygons_only(shape) for shape in shapely.make_valid(projected)]
    area = polygons_only(shapely.union_all(repaired))
    if area.area == 0:
        raise InputError(f"{path}: its polygons enclose no area")
    return area, datum


def _check_degrees(path: Path, longitudes: Any, latitudes: Any) -> None:
    if not (np.isfinite(longitudes).all() and np.isfinite(latitudes).all()):
        raise InputError(f"{path}: a coordinate is not a finite number")
    widest_longitude, widest_latitude = np.abs(longitudes).max(), np.abs(latitudes).max()
    if widest_longitude <= 90 < widest_latitude <= 180:
        raise InputError(
            f"{path}: a latitude of {widest_latitude:g}° is impossible, so latitude and longitude "
            "look swapped. GeoJSON is longitude first"
        )
    if widest_longitude > 360 or widest_latitude > 90:
        raise InputError(
            f"{path}: the coordinates are not degrees, so the file looks projected. "
            "Export it in WGS 84 (EPSG:4326)"
        )


def _read_geojson(path: Path) -> list[shapely.Polygon]:
    try:
        return list(_polygons_in(json.loads(read_text(path))))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except KeyError as error:
        raise InputError(f"{path}: not valid GeoJSON: an object has no {error}") from None
    except (TypeError, ValueError, IndexError, RecursionError, shapely.errors.GEOSException):
        cause = "a polygon must be a list of rings, each of 3 or more finite [longitude, latitude]"
        raise InputError(f"{path}: not valid GeoJSON: {cause}") from None


def _polygons_in(item: Any) -> Iterator[shapely.Polygon]:
    if isinstance(item, list):
        for member in item:
            yield from _polygons_in(member)
    elif isinstance(item, dict):
        kind = str(item["type"]).lower()
        if kind in ("polygon", "multipolygon"):
            for rings in [item["coordinates"]] if kind == "polygon" else item["coordinates"]:
                flat = [[(float(at[0]), float(at[1])) for at in ring] for ring in rings]
                if flat:
                    yield shapely.Polygon(flat[0], flat[1:])
        else:
            yield from _polygons_in([item.get(k) for k in ("features", "geometry", "geometries")])
