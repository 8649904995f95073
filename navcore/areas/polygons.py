"""Reads areas: lists of (lat, lon), GeoJSON, or anything with `__geo_interface__`."""

import json
import re
import sys
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import islice
from typing import Any, NamedTuple

from navcore.areas.axes import AxisCheck, Extent
from navcore.areas.poly_files import is_poly, poly_as_geojson
from navcore.areas.rings import Ring
from navcore.common.text import DOS_END_MARK, opened_text
from navcore.errors import InputError
from navcore.format.units import UNITS_PER_DEGREE
from navcore.geo import Point
from navcore.inputs import arguments

MAX_CORNERS = 1_000_000
MAX_FILE_BYTES = 1 << 26
_DEEPEST_NESTING = 8
_BLOCK_CHARACTERS = 1 << 20
_CORNER = re.compile(r"[\[,]\s*+\[\s*+[-0-9]")
_WGS84_NAMES = ("crs84", "4326")


class _Polygon(NamedTuple):
    """A polygon as it was given: no corner has been read yet."""

    name: str
    rings: list[Any]  # the outline, then the holes
    lon_first: bool


def _too_many(name: str) -> InputError:
    return InputError(f"{name} has more than {MAX_CORNERS:,} corners; simplify the polygons")


def _count_shapely(name: str, shape: Any) -> None:
    """Refuse a shapely geometry that is too large, as its GeoJSON takes twenty times its size."""
    if type(shape).__module__.startswith("shapely."):
        if sys.modules["shapely"].get_num_coordinates(shape) > MAX_CORNERS:
            raise _too_many(name)


def _from_geojson(name: str, shape: Any, depth: int = 0) -> Iterator[_Polygon]:
    """The polygons in a GeoJSON object of any kind."""
    _count_shapely(name, shape)
    shape = getattr(shape, "__geo_interface__", shape)
    if not isinstance(shape, Mapping) or depth > _DEEPEST_NESTING:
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
        polygons = arguments.items(name, coordinates) if kind == "multipolygon" else [coordinates]
        for given in polygons:
            rings = arguments.items(name, given)
            if not rings:
                raise InputError(f"{name} has no outline")
            yield _Polygon(name, rings, lon_first=True)
    else:
        raise InputError(
            f"{name} is a {arguments.shown(shape.get('type'))}, not a Polygon or MultiPolygon"
        )


def is_geojson(area: Any) -> bool:
    return (
        isinstance(area, Mapping)
        or hasattr(type(area), "__geo_interface__")
        or hasattr(area, "__geo_interface__")
    )


def _polygons_by_area(option: str, areas: Any) -> Iterator[Iterable[_Polygon]]:
    """For each item of an option such as `avoid_areas`, the polygons that it holds."""
    listed = [areas] if is_geojson(areas) else arguments.items(option, areas)
    for number, area in enumerate(listed, 1):
        name = f"polygon {number} of {option}"
        if is_geojson(area):
            yield _from_geojson(name, area)
        else:
            yield [_Polygon(name, [area], lon_first=False)]


def _corners(polygon: _Polygon, ring: Any) -> Iterator[Point]:
    """A ring's corners as checked (lat, lon)."""
    role = f"a corner of {polygon.name}"
    if not polygon.lon_first:
        return arguments.each_point(polygon.name, ring, lambda _: role)
    corners = arguments.items(polygon.name, ring)
    return (arguments.point(role, arguments.items(role, corner)[1::-1]) for corner in corners)


def _ring(name: str, corners: Iterable[Point], near: float | None) -> Ring:
    """A closed ring of the corners, which starts on the same turn of the globe as `near`.

    An edge takes the shorter way round the globe, unless it runs from -180 to 180.
    """
    ring = Ring(array("i"), array("q"))
    different: set[Point] = set()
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


class _RingReader:
    """Reads the rings of polygons, up to a limit on all their corners together."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._corners_left = MAX_CORNERS

    def _read(self, polygon: _Polygon, given: Any, near: float | None) -> Ring:
        has_length = isinstance(given, Sized) and getattr(given, "shape", None) != ()
        if has_length and len(given) > self._corners_left:
            raise _too_many(self._name)
        ring = _ring(polygon.name, islice(_corners(polygon, given), self._corners_left + 3), near)
        self._corners_left -= len(ring.lats) - 1
        if self._corners_left < 0:
            raise _too_many(self._name)
        return ring

    def rings(self, polygon: _Polygon, axes: AxisCheck) -> Iterator[Ring]:
        """The outline, then the holes."""
        outline = self._read(polygon, polygon.rings[0], None)
        extent = Extent.of(outline)
        axes.add(polygon.name, extent, polygon.lon_first)
        yield outline
        for given in polygon.rings[1:]:
            hole = self._read(polygon, given, outline.lons[0] / UNITS_PER_DEGREE)
            if not extent.meets(Extent.of(hole)):
                raise InputError(
                    f"{polygon.name} has a hole outside its outline; several areas need a "
                    "MultiPolygon"
                )
            yield hole


def checked_polygons(
    option: str, areas: Any, bounding_box: list[float] | None
) -> Iterator[Iterator[Ring]]:
    """Each polygon's outline and holes, for a map with that (south, west, north, east), if known.

    `areas` is what `avoid_areas` takes, and `option` is what errors call it.
    """
    reader = _RingReader(option)
    for polygons in _polygons_by_area(option, areas):
        axes = AxisCheck(bounding_box)
        for polygon in polygons:
            yield reader.rings(polygon, axes)
        axes.finish()


def _counted_text(path: str, encoding: str | None) -> str:
    """A file's text, once its corners have been counted.

    Parsing takes ten times the text, so a file with too many corners is not even held.
    """
    with opened_text(path, path, MAX_FILE_BYTES, encoding) as file:
        corners = 0
        while block := file.read(_BLOCK_CHARACTERS):
            corners += len(_CORNER.findall(block))
            if corners > MAX_CORNERS:
                raise _too_many(f"{path}: it")
        file.seek(0)
        return file.read().rstrip(DOS_END_MARK)


def read_polygons(path: str, bounding_box: list[float] | None, encoding: str | None) -> Any:
    """A GeoJSON or .poly file as GeoJSON, once it is known to hold only sound polygons."""
    try:
        text = _counted_text(path, encoding)
        if not text.strip():
            raise InputError(f"{path}: it is empty")
        shape = poly_as_geojson(path, text) if is_poly(text) else json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is not valid JSON: {error}") from None
    polygons = list(_from_geojson(path, shape))
    if not polygons:
        raise InputError(f"{path}: it holds no polygon")
    reader = _RingReader(f"{path}: it")
    axes = AxisCheck(bounding_box)
    for polygon in polygons:
        list(reader.rings(polygon, axes))
    axes.finish()
    return shape
