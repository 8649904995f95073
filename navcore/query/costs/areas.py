"""Reads areas to avoid: lists of (lat, lon), GeoJSON, or anything with `__geo_interface__`."""

import json
from array import array
from collections.abc import Iterator, Mapping
from typing import Any

from navcore._errors import InputError
from navcore._text import read_text
from navcore.kernels.data.roads import UNITS_PER_DEGREE
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point

Polygon = list[list[Point]]  # the outline, then the holes
MAX_CORNERS = 1_000_000
MAX_FILE_BYTES = 1 << 26
_WGS84_NAMES = ("crs84", "4326")


def _ring(name: str, corners: Any, lon_first: bool) -> list[Point]:
    ring = []
    for corner in arguments.items(name, corners):
        pair = arguments.items(f"a corner of {name}", corner)[1::-1] if lon_first else corner
        ring.append(arguments.point(f"a corner of {name}", pair))
    if len(set(ring)) < 3:
        raise InputError(f"{name} needs at least three different corners")
    return ring


def _from_geojson(name: str, shape: Any, depth: int = 0) -> Iterator[Polygon]:
    shape = getattr(shape, "__geo_interface__", shape)
    if not isinstance(shape, Mapping) or depth > 8:
        raise InputError(f"{name} is not a GeoJSON object: {arguments.shown(shape)}")
    if shape.get("crs") and not any(word in str(shape["crs"]).lower() for word in _WGS84_NAMES):
        raise InputError(f"{name} is in another coordinate system; save it in WGS 84")
    kind = str(shape.get("type")).lower()
    if kind == "feature":
        yield from _from_geojson(name, shape.get("geometry"), depth + 1)
    elif kind in ("featurecollection", "geometrycollection"):
        key = "features" if kind == "featurecollection" else "geometries"
        for number, part in enumerate(
            arguments.items(f"the {key} of {name}", shape.get(key, "missing")), 1
        ):
            yield from _from_geojson(f"{name}, part {number}", part, depth + 1)
    elif kind in ("polygon", "multipolygon"):
        coordinates = shape.get("coordinates", "missing")
        for rings in (
            arguments.items(name, coordinates) if kind == "multipolygon" else [coordinates]
        ):
            polygon = [_ring(name, ring, lon_first=True) for ring in arguments.items(name, rings)]
            if not polygon:
                raise InputError(f"{name} has no outline")
            yield polygon
    else:
        raise InputError(
            f"{name} is a {arguments.shown(shape.get('type'))}, not a Polygon or MultiPolygon"
        )


def _polygons(areas: Any) -> Iterator[Polygon]:
    def is_geojson(area: Any) -> bool:
        return isinstance(area, Mapping) or hasattr(area, "__geo_interface__")

    for number, area in enumerate(
        [areas] if is_geojson(areas) else arguments.items("avoid_areas", areas), 1
    ):
        name = f"polygon {number} of avoid_areas"
        yield from (
            _from_geojson(name, area)
            if is_geojson(area)
            else [[_ring(name, area, lon_first=False)]]
        )


def _unwrapped(ring: list[Point], near: float) -> list[tuple[int, int]]:
    """An edge takes the shorter way round the globe, unless it runs from -180 to 180."""
    corners = []
    for lat, lon in ring:
        if 180 < abs(lon - near) != 360:
            lon -= 360 * round((lon - near) / 360)
        near = lon
        corners.append((round(lat * UNITS_PER_DEGREE), round(lon * UNITS_PER_DEGREE)))
    return corners


def area_arrays(areas: Any) -> tuple["array[int]", "array[int]"]:
    """The items of the kernels' `areas` and `area_points`."""
    boxes, edges = array("q"), array("q")
    for polygon in _polygons(areas):
        rings = [_unwrapped(ring, polygon[0][0][1]) for ring in polygon]
        lats, lons = zip(*rings[0], strict=True)
        west, first = min(lons), len(edges) // 4
        for ring in rings:
            for a, b in zip(ring, [*ring[1:], ring[0]], strict=True):
                edges.extend((a[0], a[1] - west, b[0], b[1] - west))
        boxes.extend((min(lats), west, max(lats), max(lons) - west, first, len(edges) // 4))
        if len(edges) > 4 * MAX_CORNERS:
            raise InputError(
                f"avoid_areas has more than {MAX_CORNERS:,} corners; simplify the polygons"
            )
    return boxes, edges


def read_geojson(path: str) -> Any:
    """A file's content, once it is known to hold only sound polygons."""
    try:
        shape = json.loads(read_text(path, MAX_FILE_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is not valid JSON: {error}") from None
    if not list(_from_geojson(path, shape)):
        raise InputError(f"{path}: it holds no polygon")
    return shape
