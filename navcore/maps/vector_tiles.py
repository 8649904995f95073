"""Writes Mapbox vector tiles, version 2.

A tile is a Protobuf message, of vector_tile.proto. Its lines are drawing commands, which are made
here for a whole tile at once with NumPy.
"""

import functools
import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.lazy import importing
from navcore.common.threads import stop_if_abandoned
from navcore.errors import InputError

EXTENT = 4096  # pixels along a tile's side
MARGIN = 1 / 32  # of a side, so that wide lines join across tiles
CONTENT_TYPE = "application/x-protobuf"
# Kinds of geometry.
POINT = 1
LINE = 2
# Commands. The bits above the third say how often one is repeated.
_MOVE_ONCE = 1 << 3 | 1
_LINE_TO = 2
# Lines are clipped to these pixels.
_LOW = -2 * MARGIN * EXTENT
_HIGH = (1 + 2 * MARGIN) * EXTENT
Value = str | bool | int | float


class Tile(NamedTuple):
    """A square of the web Mercator map."""

    zoom: int
    x: int
    y: int

    @property
    def exists(self) -> bool:
        return max(self.x, self.y) < 1 << self.zoom

    @property
    def box(self) -> tuple[float, float, float, float]:
        """South, west, north and east, with a margin."""
        count = 2**self.zoom
        south, north = (
            math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * row / count))))
            for row in (self.y + 1 + MARGIN, self.y - MARGIN)
        )
        west, east = (x / count * 360 - 180 for x in (self.x - MARGIN, self.x + 1 + MARGIN))
        return south, west, north, east

    def pixels(self, points: Array) -> Array:
        """Where rows of (lat, lon) lie on the tile, as rows of (x, y)."""
        count = 2**self.zoom
        lat, lon = np.reshape(points, (-1, 2)).T
        middle = (self.x + 0.5) / count * 360 - 180
        across = 0.5 + ((lon - middle + 180) % 360 - 180) / 360 * count
        down = (1 - np.arcsinh(np.tan(np.radians(lat.clip(-89, 89)))) / np.pi) / 2 * count - self.y
        return np.stack([across * EXTENT, down * EXTENT], axis=1)


@functools.cache
def _tile_message() -> Any:
    """The class of a `Tile` of vector_tile.proto. It is loaded late, to keep the start quick."""
    try:
        with importing:
            from navcore.common.protobuf import message_classes
    except ModuleNotFoundError:
        raise InputError("vector tiles need protobuf: pip install protobuf") from None
    return message_classes(__file__, "vector_tile.desc")["Tile"]


def _add_value(values: Any, value: Value) -> None:
    """Add a property's value to a layer's list, in the field for its type."""
    if isinstance(value, str):
        values.add(string_value=value.encode(errors="replace"))
    elif isinstance(value, float):
        values.add(double_value=value)
    elif isinstance(value, bool):
        values.add(bool_value=value)
    else:
        values.add(sint_value=value)


def _clipped(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """The part of each edge that is on the tile or near it, and whether it has one."""
    step = b - a
    low = np.zeros(len(a))  # shares of each edge, as in Liang and Barsky's method
    high = np.ones(len(a))
    for axis in (0, 1):
        span = np.where(step[:, axis] == 0, 1e-9, step[:, axis])
        crossings = [(limit - a[:, axis]) / span for limit in (_LOW, _HIGH)]
        low = np.maximum(low, np.minimum(*crossings))
        high = np.minimum(high, np.maximum(*crossings))
    return a + low[:, None] * step, a + high[:, None] * step, low <= high


def line_geometries(pixels: Array, counts: Array, features: Array) -> dict[int, list[int]]:
    """The drawing commands of each feature that has something to show.

    `pixels` has the points of all the lines, one after another, and `counts` how many each has.
    `features` gives each line's feature, in rising order.
    """
    line = np.repeat(np.arange(len(counts)), counts)
    first = np.flatnonzero(line[:-1] == line[1:])
    start, end, is_seen = _clipped(pixels[first], pixels[first + 1])
    start = np.rint(start).astype(np.int64)
    end = np.rint(end).astype(np.int64)
    is_seen &= (start != end).any(axis=1)
    start = start[is_seen]
    end = end[is_seen]
    feature = features[line[first[is_seen]]]
    is_first = np.diff(feature, prepend=-1) != 0
    pen = np.where(is_first[:, None], 0, np.roll(end, 1, axis=0))
    jumps = is_first | (start != pen).any(axis=1)
    # A row for each edge: MoveTo, x, y, LineTo, x, y. Only one after a jump has the first four.
    commands = np.zeros((len(start), 6), np.int64)
    commands[:, 0] = _MOVE_ONCE
    commands[jumps, 3] = np.diff(np.flatnonzero(jumps), append=len(start)) << 3 | _LINE_TO
    for column, step in ((1, start - pen), (4, end - start)):
        commands[:, column : column + 2] = step << 1 ^ step >> 63  # zigzag
    is_written = np.ones(commands.shape, bool)
    is_written[~jumps, :4] = False
    written = commands[is_written].tolist()
    offsets = np.append(0, np.cumsum(np.where(jumps, 6, 2)))[np.append(is_first, True)]
    spans = zip(feature[is_first].tolist(), pairwise(offsets.tolist()), strict=True)
    return {number: written[begin:stop] for number, (begin, stop) in spans}


def point_geometries(pixels: Array) -> dict[int, list[int]]:
    """The drawing commands of those points that lie inside the tile, by their numbers."""
    return {
        number: [_MOVE_ONCE, 2 * x, 2 * y]
        for number, (x, y) in enumerate(np.floor(pixels).astype(np.int64).tolist())
        if 0 <= x < EXTENT and 0 <= y < EXTENT
    }


def layer(
    name: str, kind: int, features: Iterable[tuple[int, list[int], Mapping[str, Value]]]
) -> bytes:
    """One layer; a tile is its layers in a row. A feature is its id, geometry and properties."""
    tile = _tile_message()()
    message = tile.layers.add(name=name, extent=EXTENT, version=2)
    add_feature = message.features.add
    keys: dict[str, int] = {}
    values: dict[tuple[type, Value], int] = {}  # with types, as 1, 1.0 and True are three values
    for number, geometry, properties in features:
        stop_if_abandoned()
        tags = []
        for key, value in properties.items():
            tags.append(keys.setdefault(key, len(keys)))
            tags.append(values.setdefault((type(value), value), len(values)))
        add_feature(id=number, type=kind, tags=tags, geometry=geometry)
    if not message.features:
        return b""
    message.keys.extend(keys)
    for _, value in values:
        _add_value(message.values, value)
    content: bytes = tile.SerializeToString()
    return content
