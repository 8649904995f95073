"""Finds room for a picture's names, the most important first, so that no two collide."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from navcore.common.text import printable
from navcore.maps.layers import Group, Layers
from navcore.maps.pictures.paints import road_of
from navcore.maps.pictures.styles import Style
from navcore.maps.points import Detail

Spot = tuple[float, float]  # in pixels
Measure = Callable[[str, int], float]  # the pixels that a text of some size takes

LONGEST = 40  # characters of a name that is shown
MOST_NAMES = 24  # for each 100,000 pixels
_CELL = 4  # pixels along the side of a cell that is taken or free
_LEAST_STRAIGHTNESS = 0.985  # of a street under its name: the chord over the length
_TRIES = 6  # places for one name
_POINT_LAYERS = {"public_transport": 16, "pois": 17, "addresses": 18}  # and their first zooms
# For each kind of place: the size of its name, and the zooms between which it is shown.
_PLACES = {
    "city": (15, 0, 15),
    "town": (13, 0, 16),
    "village": (12, 11, 16),
    "island": (11, 11, 16),
    **dict.fromkeys(("suburb", "hamlet"), (11, 13, 16)),
    **dict.fromkeys(("quarter", "neighbourhood"), (11, 14, 16)),
}


class Name(NamedTuple):
    """A text that is centred on a spot."""

    text: str
    spot: Spot
    size: int
    colour: str  # its name in a style
    degrees: float = 0  # clockwise
    is_boxed: bool = False  # as a road's number is


class Room:
    """Which cells of a picture are taken."""

    def __init__(self, width: int, height: int) -> None:
        self.width = width
        self.height = height
        self._taken: set[tuple[int, int]] = set()

    def _cells(
        self, spot: Spot, length: float, height: float, degrees: float
    ) -> set[tuple[int, int]] | None:
        """Those under a rectangle, or None if it sticks out of the picture."""
        across = math.cos(math.radians(degrees))
        down = math.sin(math.radians(degrees))
        reach_x = (abs(across) * length + abs(down) * height) / 2
        reach_y = (abs(down) * length + abs(across) * height) / 2
        x, y = spot
        if not (reach_x <= x <= self.width - reach_x and reach_y <= y <= self.height - reach_y):
            return None
        return {
            (
                int(x + along * across - beside * down) // _CELL,
                int(y + along * down + beside * across) // _CELL,
            )
            for along in _spread(length)
            for beside in _spread(height)
        }

    def reserve(self, spots: Iterable[Spot], reach: int) -> None:
        """Take the squares round some spots, whether they are free or not."""
        for x, y in spots:
            columns = range(int(x - reach) // _CELL, int(x + reach) // _CELL + 1)
            rows = range(int(y - reach) // _CELL, int(y + reach) // _CELL + 1)
            self._taken.update((column, row) for column in columns for row in rows)

    def claim(self, name: Name, length: float) -> bool:
        """Take a name's cells if they are all free."""
        if (int(name.spot[0]) // _CELL, int(name.spot[1]) // _CELL) in self._taken:
            return False
        cells = self._cells(name.spot, length + 6, name.size + 4, name.degrees)
        if cells is None or not cells.isdisjoint(self._taken):
            return False
        self._taken |= cells
        return True


def detail_at(zoom: float) -> Detail:
    """The least places that a picture names."""
    shown = sum(zoom >= first for first in _POINT_LAYERS.values())
    return list(Detail)[shown]


def _spread(length: float) -> list[float]:
    """Offsets from the middle of a length, from end to end, less than a cell apart."""
    count = int(length / (_CELL - 1)) + 1
    return [length * (step / count - 0.5) for step in range(count + 1)]


def spots_of(part: list[int], fineness: int) -> list[Spot]:
    """The pixels of a part that has x and y in turn, in `fineness` units to a pixel."""
    return [(x / fineness, y / fineness) for x, y in zip(part[::2], part[1::2], strict=True)]


def _along(line: list[Spot], length: float) -> Iterator[tuple[Spot, float]]:
    """Middles and upright angles of straight stretches of a length, from the line's middle out."""
    marks = [0, *accumulate(math.dist(*edge) for edge in pairwise(line))]

    def spot_at(mark: float) -> Spot:
        edge = next(
            edge for edge in range(1, len(marks)) if marks[edge] >= mark or edge == len(marks) - 1
        )
        share = (mark - marks[edge - 1]) / max(marks[edge] - marks[edge - 1], 1e-9)
        (x, y), (to_x, to_y) = line[edge - 1 : edge + 1]
        return x + share * (to_x - x), y + share * (to_y - y)

    slack = marks[-1] - length
    if slack < 0:
        return
    for share in (0.5, 0.25, 0.75, 0.05, 0.95):
        x, y = spot_at(share * slack)
        to_x, to_y = spot_at(share * slack + length)
        if math.hypot(to_x - x, to_y - y) >= _LEAST_STRAIGHTNESS * length:
            degrees = math.degrees(math.atan2(to_y - y, to_x - x))
            yield ((x + to_x) / 2, (y + to_y) / 2), (degrees + 90) % 180 - 90


class Namer:
    """Places the names of a window that has `fineness` units to a pixel."""

    def __init__(self, room: Room, zoom: float, fineness: int, measure: Measure) -> None:
        self.names: list[Name] = []
        self._room = room
        self._zoom = zoom
        self._fineness = fineness
        self._measure = measure
        self._most = max(8, MOST_NAMES * room.width * room.height // 100_000)
        self._told: set[str] = set()

    def _text(self, group: Group, key: str) -> str:
        """A property of a group, if there is still room for more, and it has not been told."""
        text = printable(str(group.get(key) or "").partition("\n")[0])
        is_wanted = len(self.names) < self._most and len(text) <= LONGEST
        return text if is_wanted and text not in self._told else ""

    def _place(self, choices: Iterable[Name], length: float) -> None:
        for name in islice(choices, _TRIES):
            if self._room.claim(name, length):
                self.names.append(name)
                self._told.add(name.text)
                return

    def _at_points(self, group: Group, size: int, colour: str, key: str = "name") -> None:
        if text := self._text(group, key):
            spots = (spots_of(point, self._fineness)[0] for (point,) in group.shapes())
            self._place(
                (Name(text, spot, size, colour) for spot in spots), self._measure(text, size)
            )

    def _along_lines(self, group: Group, size: int, colour: str, key: str = "name") -> None:
        text = self._text(group, key)
        if not text:
            return
        lines = [spots_of(line, self._fineness) for (line,) in group.shapes()]
        # Measuring is slow, and most lines are far too short.
        lines = [line for line in lines if math.dist(line[0], line[-1]) > 0.4 * size * len(text)]
        if lines:
            length = self._measure(text, size)
            is_boxed = key == "ref"
            choices = (
                Name(text, spot, size, colour, 0 if is_boxed else degrees, is_boxed)
                for line in lines
                for spot, degrees in _along(line, length)
            )
            self._place(choices, length)

    def place(self, layers: Layers, style: Style) -> None:
        zoom = self._zoom
        for group in layers.get("place_labels", ()):
            size, first, stop = _PLACES.get(group.kind, (0, 0, 0))
            if first <= zoom < stop:
                self._at_points(group, size, "ink")
        streets = [
            (road, group)
            for group in layers.get("street_labels", ())
            if (road := road_of(group, zoom - style.zoom_lag))
        ]
        for road, group in sorted(streets, key=lambda pair: -pair[0].width):
            if road.width > 1:
                self._along_lines(group, 10, "ink", "ref")
            self._along_lines(group, 11, "ink")
        for group in layers.get("water_polygons_labels", ()):
            self._at_points(group, 11, "water ink")
        for group in layers.get("water_lines_labels", ()):
            self._along_lines(group, 11, "water ink")
        for layer, first in _POINT_LAYERS.items():
            if zoom < first:
                continue
            key = "housenumber" if layer == "addresses" else "name"
            for group in layers.get(layer, ()):
                if group.kind != "bus_stop":  # which is named after its street or a neighbour
                    self._at_points(group, 10, "faint ink", key)
