"""The part of the web Mercator map that a tile, a picture or a box shows, and its scale."""

import math
from typing import NamedTuple

from navcore.format.scenery import EQUATOR_M, EXTENT, MOST_LATITUDE, TOP_ZOOM, WORLD
from navcore.geo import Box, Point
from navcore.runtime.layouts import Viewport

Sides = tuple[float, float, float, float]  # left, top, right, bottom

TILE_PIXELS = 256  # along the side of a tile, when a picture is drawn at its zoom
MOST_ZOOM = 22
TILE_MARGIN = EXTENT // 64  # so that wide lines join across tiles
_BOX_SCALE = 4  # units of a window on a box, in one of the map's


def on_map(point: Point) -> tuple[float, float]:
    """A point in the map's units, east and south."""
    lat, lon = point
    north = math.radians(max(-MOST_LATITUDE, min(lat, MOST_LATITUDE)))
    return (lon / 360 + 0.5) * WORLD, (0.5 - math.atanh(math.sin(north)) / math.tau) * WORLD


def on_globe(x: float, y: float) -> Point:
    """The reverse of `on_map`. Its longitude may run on past 180."""
    north = math.pi * (1 - 2 * max(-1, min(y / WORLD, 2)))
    return math.degrees(math.atan(math.sinh(north))), (x / WORLD - 0.5) * 360


class Tile(NamedTuple):
    """A square of the web Mercator map."""

    zoom: int
    x: int
    y: int

    @property
    def exists(self) -> bool:
        return self.zoom <= MOST_ZOOM and max(self.x, self.y) < 1 << self.zoom

    @property
    def window(self) -> "Window":
        size = WORLD / 2**self.zoom
        far = EXTENT + TILE_MARGIN
        return Window(
            centre=((self.x + 0.5) * size, (self.y + 0.5) * size),
            middle=(EXTENT / 2, EXTENT / 2),
            sides=(-TILE_MARGIN, -TILE_MARGIN, far, far),
            margin=TILE_MARGIN,
            scale=EXTENT / size,
            zoom=self.zoom,
            tolerance=0 if self.zoom >= TOP_ZOOM else 4,
        )


class Window(NamedTuple):
    """A rectangle with units of its own, in which y runs downwards."""

    centre: tuple[float, float]  # a place on the map
    middle: tuple[float, float]  # where that lies in the window
    sides: Sides  # with the margin
    margin: float  # holds lines and areas, but no points
    scale: float  # its units in one of the map's
    zoom: float  # which says how much is shown
    tolerance: int  # a line's corner so near to the last is not needed
    heading: float = 0  # the bearing that points up

    @classmethod
    def on_box(cls, box: Box, zoom: float) -> "Window":
        """The window of a box, which lies across longitude 180 if its west is the larger."""
        south, west, north, east = box
        if east < west:
            east += 360
        left, top = on_map((north, west))
        right, bottom = on_map((south, east))
        across = (right - left) / 2 * _BOX_SCALE
        down = (bottom - top) / 2 * _BOX_SCALE
        return cls(
            centre=((left + right) / 2, (top + bottom) / 2),
            middle=(0, 0),
            sides=(-across, -down, across, down),
            margin=0,
            scale=_BOX_SCALE,
            zoom=zoom,
            tolerance=0 if zoom >= TOP_ZOOM else round(4 * _BOX_SCALE * 2 ** (TOP_ZOOM - zoom)),
        )

    def _turn(self) -> tuple[float, float]:
        angle = math.radians(self.heading)
        return math.cos(angle), math.sin(angle)

    def viewport(self, sides: Sides | None = None) -> Viewport:
        """The window as the kernels read it, perhaps with nearer sides."""
        across, down = (self.scale * share for share in self._turn())
        return Viewport(*self.centre, across, down, *self.middle, *(sides or self.sides))

    @property
    def inner_sides(self) -> Sides:
        left, top, right, bottom = self.sides
        return left + self.margin, top + self.margin, right - self.margin, bottom - self.margin

    def from_map(self, x: float, y: float) -> tuple[float, float]:
        across, down = self._turn()
        east = (x - self.centre[0]) * self.scale
        south = (y - self.centre[1]) * self.scale
        return (
            self.middle[0] + east * across + south * down,
            self.middle[1] + south * across - east * down,
        )

    def to_map(self, x: float, y: float) -> tuple[float, float]:
        across, down = self._turn()
        right = (x - self.middle[0]) / self.scale
        below = (y - self.middle[1]) / self.scale
        return (
            self.centre[0] + right * across - below * down,
            self.centre[1] + below * across + right * down,
        )

    def bounds(self, sides: Sides | None = None) -> Sides:
        """West, north, east and south on the map."""
        left, top, right, bottom = sides or self.sides
        corners = (self.to_map(x, y) for x in (left, right) for y in (top, bottom))
        across, down = zip(*corners, strict=True)
        return min(across), min(down), max(across), max(down)

    @property
    def box(self) -> Box:
        """Its longitudes may run on past 180."""
        west, north, east, south = self.bounds()
        return (*on_globe(west, south), *on_globe(east, north))

    @property
    def unit_m(self) -> float:
        """The metres in one of its units."""
        lat, _ = on_globe(*self.centre)
        return EQUATOR_M / WORLD / self.scale * math.cos(math.radians(lat))
