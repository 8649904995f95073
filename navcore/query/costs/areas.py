"""Reads areas to avoid: lists of (lat, lon), GeoJSON, or anything with `__geo_interface__`."""

import json
import re
import sys
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import islice
from typing import Any, NamedTuple

from navcore._errors import InputError
from navcore._text import read_text
from navcore.kernels.data.roads import UNITS_PER_DEGREE
from navcore.query.costs.area_trees import AreaTrees, Ring
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point

MAX_CORNERS = 1_000_000
MAX_FILE_BYTES = 1 << 26
_WGS84_NAMES = ("crs84", "4326")


class _Polygon(NamedTuple):
    """As it was given: no corner has been read yet."""

    name: str
    rings: list[Any]  # the outline, then the holes
    lon_first: bool


def _too_many(name: str) -> InputError:
    return InputError(f"{name} has more than {MAX_CORNERS:,} corners; simplify the polygons")


def _count_shapely(shape: Any) -> None:
    """Asking a shapely geometry for its GeoJSON takes twenty times its own size."""
    if type(shape).__module__.startswith("shapely."):
        if sys.modules["shapely"].get_num_coordinates(shape) > MAX_CORNERS:
            raise _too_many("avoid_areas")


def _from_geojson(name: str, shape: Any, depth: int = 0) -> Iterator[_Polygon]:
    _count_shapely(shape)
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
        parts = arguments.items(f"the {key} of {name}", shape.get(key, "missing"))
        for number, part in enumerate(parts, 1):
            yield from _from_geojson(f"{name}, part {number}", part, depth + 1)
    elif kind in ("polygon", "multipolygon"):
        coordinates = shape.get("coordinates", "missing")
        for given in (
            arguments.items(name, coordinates) if kind == "multipolygon" else [coordinates]
        ):
            rings = arguments.items(name, given)
            if not rings:
                raise InputError(f"{name} has no outline")
            yield _Polygon(name, rings, lon_first=True)
    else:
        raise InputError(
            f"{name} is a {arguments.shown(shape.get('type'))}, not a Polygon or MultiPolygon"
        )


def _polygons(areas: Any) -> Iterator[_Polygon]:
    def is_geojson(area: Any) -> bool:
        return (
            isinstance(area, Mapping)
            or hasattr(type(area), "__geo_interface__")
            or hasattr(area, "__geo_interface__")
        )

    listed = [areas] if is_geojson(areas) else arguments.items("avoid_areas", areas)
    for number, area in enumerate(listed, 1):
        name = f"polygon {number} of avoid_areas"
        yield from (
            _from_geojson(name, area) if is_geojson(area) else [_Polygon(name, [area], False)]
        )


def _corners(polygon: _Polygon, ring: Any) -> Iterator[Point]:
    role = f"a corner of {polygon.name}"
    if not polygon.lon_first:
        return arguments.each_point(polygon.name, ring, lambda _: role)
    corners = arguments.items(polygon.name, ring)
    return (arguments.point(role, arguments.items(role, corner)[1::-1]) for corner in corners)


def _ring(name: str, corners: Iterable[Point], near: float | None) -> Ring:
    """An edge takes the shorter way round the globe, unless it runs from -180 to 180."""
    ring, different = Ring(array("i"), array("q")), set[Point]()
    for lat, lon in corners:
        if len(different) < 3:
            different.add((lat, lon))
        if near is not None and 180 < abs(lon - near) != 360:
            lon -= 360 * round((lon - near) / 360)
        near = lon
        ring.lats.append(round(lat * UNITS_PER_DEGREE))
        ring.lons.append(round(lon * UNITS_PER_DEGREE))
    if len(different) < 3:
        raise InputError(f"{name} needs at least three different corners")
    for values in ring:
        values.append(values[0])
    return ring


def area_trees(areas: Any) -> AreaTrees:
    trees, left = AreaTrees(), MAX_CORNERS

    def rings(polygon: _Polygon) -> Iterator[Ring]:
        nonlocal left
        near = None
        for given in polygon.rings:
            if (
                isinstance(given, Sized)
                and getattr(given, "shape", None) != ()
                and len(given) > left
            ):
                raise _too_many("avoid_areas")
            ring = _ring(polygon.name, islice(_corners(polygon, given), left + 3), near)
            left -= len(ring.lats) - 1
            if left < 0:
                raise _too_many("avoid_areas")
            near = ring.lons[0] / UNITS_PER_DEGREE if near is None else near
            yield ring

    for polygon in _polygons(areas):
        trees.add(rings(polygon))
    return trees


def read_geojson(path: str, encoding: str | None = None) -> Any:
    """A file's content, once it is known to hold only sound polygons."""
    text = read_text(path, MAX_FILE_BYTES, encoding)
    # Parsing takes ten times the text, so a file that is sure to be refused is not parsed.
    if next(islice(re.finditer(r"[\[,]\s*\[\s*[-0-9]", text), MAX_CORNERS, None), None):
        raise _too_many(f"{path}: it")
    try:
        shape = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is not valid JSON: {error}") from None
    polygons = list(_from_geojson(path, shape))
    if not polygons:
        raise InputError(f"{path}: it holds no polygon")
    for polygon in polygons:
        for ring in polygon.rings:
            _ring(polygon.name, _corners(polygon, ring), None)
    return shape
