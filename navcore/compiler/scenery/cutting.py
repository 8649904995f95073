"""Simplifies scenery for one level, and cuts it into that level's squares."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from navcore.common.arrays import Array
from navcore.compiler.scenery.blocks import block_of
from navcore.compiler.scenery.shapes import Shapes, single_parts
from navcore.format import scenery
from navcore.format.scenery import AREA, BUFFER, KINDS, LEVELS, TOP_ZOOM, WORLD, Group

# In a level's units, of which 4 or 8 make a pixel on a screen.
TOLERANCE = 3  # the most that a simplified line strays
TOP_TOLERANCE = 0.8  # at the top zoom, which is also enlarged
LEAST_SIZE = 20  # of an area that is shown below the top zoom
_SHAPES_AT_ONCE = 8_000  # that are held as geometries
_SIDINGS_FROM_ZOOM = 12
_OCEAN_GROUP = 0


class Square(NamedTuple):
    """A square of the web Mercator map."""

    zoom: int
    x: int
    y: int

    def children(self) -> list["Square"]:
        """Its four quarters, in the order of their keys."""
        return [
            Square(self.zoom + 1, 2 * self.x + east, 2 * self.y + south)
            for south in (0, 1)
            for east in (0, 1)
        ]

    def sides(self, margin: int) -> tuple[int, int, int, int]:
        """West, north, east and south."""
        size = WORLD >> self.zoom
        west = self.x * size
        north = self.y * size
        return west - margin, north - margin, west + size + margin, north + size + margin


class Piece(NamedTuple):
    """What a level has in one square: a block, or else only sea."""

    key: int
    wet: int  # if there is only sea, one more than the zooms by which the square is larger
    block: bytes


class Cutting(NamedTuple):
    """A square with all that may show in it, which is the work of one thread at a time."""

    square: Square
    rows: Array  # of the shapes
    sea: Any


def _first_zoom(group: Group) -> int:
    zoom = KINDS[group.kind].zoom
    return max(zoom, _SIDINGS_FROM_ZOOM) if group.flags & scenery.SIDING else zoom


class Level:
    """One level of a map's scenery. Nothing is kept outside `reach`."""

    def __init__(self, zoom: int, shapes: Shapes, sea: list[Any], reach: Any) -> None:
        self._zoom = zoom
        self._shapes = shapes
        self._reach = reach
        self._unit = 1 << TOP_ZOOM - zoom
        self._tolerance = self._unit * (TOP_TOLERANCE if zoom == TOP_ZOOM else TOLERANCE)
        polygons, _ = single_parts(self._simplified(np.array(sea, object)), AREA)
        self._sea = shapely.multipolygons(polygons) if len(polygons) else shapely.Polygon()

    def _simplified(self, geometries: Array) -> Array:
        """Geometries with fewer points. A small one, such as a house, has none to spare."""
        is_large = shapely.length(geometries) > 200 * self._tolerance
        is_large |= shapely.get_num_coordinates(geometries) > 5
        geometries[is_large] = shapely.simplify(
            geometries[is_large], self._tolerance, preserve_topology=False
        )
        return geometries

    def _shown(self) -> Array:
        shapes = self._shapes
        zooms = np.array(list(map(_first_zoom, shapes.groups)), np.int8)[shapes.group]
        least = 0 if self._zoom == TOP_ZOOM else LEAST_SIZE * self._unit
        return np.flatnonzero((zooms < self._zoom + LEVELS.step) & (shapes.size >= least))

    def _narrowed(self, square: Square, rows: Array, sea: Any) -> tuple[Array, Any]:
        """Whether the bounds of each of some shapes meet a square; and the sea in it."""
        west, north, east, south = sides = square.sides(BUFFER * self._unit)
        if not self._reach.intersects(shapely.box(*sides)):
            return np.zeros(len(rows), bool), shapely.Polygon()
        bounds = self._shapes.bounds[rows].T
        meets = (
            (bounds[0] <= east) & (bounds[1] <= south) & (bounds[2] >= west) & (bounds[3] >= north)
        )
        own_sea = sea if sea.is_empty else shapely.clip_by_rect(sea, *sides)
        return meets, own_sea

    def cuttings(self, whole: Cutting | None = None) -> Iterator[Cutting]:
        """Squares with few enough shapes each, in the order of their keys."""
        square, rows, sea = whole or Cutting(Square(0, 0, 0), self._shown(), self._sea)
        if len(rows) <= _SHAPES_AT_ONCE or square.zoom == self._zoom:
            yield Cutting(square, rows, sea)
            return
        for child in square.children():
            meets, wet = self._narrowed(child, rows, sea)
            yield from self.cuttings(Cutting(child, rows[meets], wet))

    def pieces(self, cutting: Cutting) -> list[Piece]:
        geometries = self._simplified(self._shapes.geometries(cutting.rows))
        return list(self._cut(cutting.square, cutting.rows, geometries, cutting.sea))

    def _cut(self, square: Square, rows: Array, geometries: Array, sea: Any) -> Iterator[Piece]:
        sides = square.sides(BUFFER * self._unit)
        outline = shapely.box(*sides)
        bounds = self._shapes.bounds[rows]
        is_beyond = (bounds[:, :2] < sides[:2]) | (bounds[:, 2:] > sides[2:])
        sticks_out = is_beyond[:, 0] | is_beyond[:, 1]
        meets = ~sticks_out
        meets[sticks_out] = shapely.intersects(outline, geometries[sticks_out])
        rows = rows[meets]
        geometries = geometries[meets]
        key = scenery.key_of(self._zoom, *square)
        if len(rows) == 0 and sea.is_empty:
            return
        if len(rows) == 0 and sea.area >= outline.area:
            yield Piece(key, 1 + self._zoom - square.zoom, b"")
        elif square.zoom < self._zoom:
            for child in square.children():
                meets, wet = self._narrowed(child, rows, sea)
                yield from self._cut(child, rows[meets], geometries[meets], wet)
        else:
            is_cut = sticks_out[meets]
            geometries[is_cut] = shapely.clip_by_rect(geometries[is_cut], *sides)
            groups = np.append(self._shapes.group[rows], _OCEAN_GROUP)
            west, north, *_ = square.sides(0)
            block = block_of(
                np.append(geometries, [sea]), self._shapes.groups, groups, west, north, self._unit
            )
            if block:
                yield Piece(key, 0, block)
