"""The part of the globe that a compile takes out of a larger map."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from navcore.areas.axes import Extent
from navcore.areas.polygons import checked_polygons, is_geojson
from navcore.common.arrays import Array
from navcore.errors import InputError
from navcore.format.units import UNITS_PER_DEGREE
from navcore.inputs import arguments

_TURN = 360 * UNITS_PER_DEGREE
_BOX_ORDER = "(south, west, north, east)"


class Area:
    """A shape whose x and y are longitude and latitude, in units of 1e-7 degrees.

    Its edge is part of it. Across longitude 180, x runs on past that.
    """

    def __init__(self, shape: shapely.Geometry, is_lon_first: bool = False) -> None:
        self._shape = shape
        self._is_lon_first = is_lon_first  # as the user gave it
        self._west, self._south, self._east, self._north = map(round, shape.bounds)
        self._copies = [translate(shape, turn) for turn in (-_TURN, 0, _TURN)]
        shapely.prepare(self._copies)

    def widened(self, degrees: float) -> "Area":
        """An area that holds all within about so many degrees of this one."""
        reach = degrees * UNITS_PER_DEGREE
        outline = self._shape.simplify(reach / 8)
        return Area(outline.buffer(reach, cap_style="square", join_style="mitre", mitre_limit=2))

    def envelope(self, degrees: float) -> "Area":
        """The bounding box, with so many degrees more on each side."""
        return Area(self._shape.envelope).widened(degrees)

    def may_hold(self, lat: Array, lon: Array) -> Array:
        """Whether each position lies in the bounding box."""
        is_in: Array = (self._south <= lat) & (lat <= self._north)
        is_in[is_in] = (lon[is_in].astype(np.int64) - self._west) % _TURN <= self._east - self._west
        return is_in

    def holds(self, lat: Array, lon: Array) -> Array:
        """Whether each position lies in the area."""
        is_in = self.may_hold(lat, lon)
        x = lon[is_in].astype(float)
        y = lat[is_in].astype(float)
        is_in[is_in] = np.any([shapely.intersects_xy(copy, x, y) for copy in self._copies], axis=0)
        return is_in

    def meets_edges(self, lat: Array, lon: Array) -> Array:
        """Whether each straight edge touches the area. `lat` and `lon` have a row of two ends."""
        x = lon.astype(float)
        x[:, 1] -= _TURN * np.rint((x[:, 1] - x[:, 0]) / _TURN)
        west = x.min(axis=1)
        meets: Array = (lat.max(axis=1) >= self._south) & (lat.min(axis=1) <= self._north)
        meets &= (self._east - west) % _TURN <= self._east - self._west + x.max(axis=1) - west
        edges = shapely.linestrings(np.stack([x[meets], lat[meets]], axis=2))
        meets[meets] = np.any([shapely.intersects(copy, edges) for copy in self._copies], axis=0)
        return meets

    def no_road(self, map_name: str, map_box: list[float] | None) -> InputError:
        """The error for an area without a road, in a map of that (south, west, north, east)."""
        message = f"{map_name}: the area holds no road"
        if not map_box:
            return InputError(message)
        sides = (self._south, self._west, self._north, self._east)
        extent = Extent(*(side / UNITS_PER_DEGREE for side in sides))
        of_map = Extent(*map_box)
        if not of_map.meets(extent) and of_map.meets(extent.swapped()):
            order = "GeoJSON has longitude" if self._is_lon_first else "give latitude"
            message += f", and its axes look swapped; {order} first"
        shown = ", ".join(f"{side:.4f}" for side in map_box)
        return InputError(f"{message}. The map lies within {shown} {_BOX_ORDER}")


def _box(sides: Sequence[Any]) -> Area:
    """The area of a box, which lies across longitude 180 if its west is the larger."""
    if len(sides) != 4:
        raise InputError(f"area has {len(sides)} numbers; a box has four: {_BOX_ORDER}")
    south, west = arguments.point(f"the south-west corner of area {_BOX_ORDER}", sides[:2])
    north, east = arguments.point(f"the north-east corner of area {_BOX_ORDER}", sides[2:])
    if south >= north or west == east:
        raise InputError(f"area must be {_BOX_ORDER}, with its south below its north and a width")
    if east < west:
        east += 360
        if east - west > 180:
            raise InputError(
                f"area must be {_BOX_ORDER}, and its west and east look swapped: "
                "it would reach more than half way round the globe"
            )
    return Area(
        shapely.box(*(round(side * UNITS_PER_DEGREE) for side in (west, south, east, north)))
    )


def checked_area(area: object) -> Area | None:
    """A user's `area`: None, a box, a polygon, or several polygons, which may overlap."""
    if area is None:
        return None
    if not is_geojson(area):
        area = arguments.items("area", area)
        if area and isinstance(area[0], numbers.Number):
            return _box(area)
        if area and _is_corner(area[0]):
            area = [area]
    shapes = []
    for rings in checked_polygons("area", area, None):
        outline, *holes = (
            shapely.make_valid(shapely.Polygon(np.transpose([ring.lons, ring.lats])))
            for ring in rings
        )
        shapes.append(outline.difference(shapely.union_all(holes)) if holes else outline)
    shape = shapely.union_all(shapes)
    if shape.area == 0:
        raise InputError("area encloses nothing; give a box or a polygon")
    return Area(
        shape, is_lon_first=any(map(is_geojson, area if isinstance(area, list) else [area]))
    )


def _is_corner(item: object) -> bool:
    """Whether the first item of an area is a polygon's corner, rather than a whole polygon."""
    try:
        arguments.point("", item)
    except InputError:
        return isinstance(item, Sequence) and any(isinstance(one, numbers.Number) for one in item)
    return True
