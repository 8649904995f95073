"""Writes Mapbox vector tiles, version 2.

A tile is a Protobuf message. Its lines are drawing commands in varints, which are made here for a
whole tile at once with NumPy. The numbers of fields are those of the specification's
vector_tile.proto.
"""

import math
import struct
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.threads import stop_if_abandoned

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


def _varint(number: int) -> bytes:
    if number < 128:
        return bytes((number,))
    return bytes((number & 127 | 128,)) + _varint(number >> 7)


def _field(number: int, content: bytes) -> bytes:
    """A field of Protobuf that holds bytes, a text or a message."""
    return bytes((number << 3 | 2,)) + _varint(len(content)) + content


def _value(value: Value) -> bytes:
    """The message Value, with its one field for a text, a double, a bool or a signed integer."""
    if isinstance(value, str):
        return _field(1, value.encode(errors="replace"))
    if isinstance(value, float):
        return b"\x19" + struct.pack("<d", value)
    if isinstance(value, bool):
        return b"\x38" + bytes((value,))
    return b"\x30" + _varint(value << 1 ^ value >> 63)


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


def line_geometries(pixels: Array, counts: Array, features: Array) -> dict[int, bytes]:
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
    # Each number as a varint of up to four bytes.
    shifted = commands[:, :, None] >> np.arange(0, 28, 7)
    is_written = (shifted > 0) | (np.arange(4) == 0)
    is_written[~jumps, :4] = False
    data = (
        np.where(shifted > 127, shifted & 127 | 128, shifted & 127)[is_written]
        .astype(np.uint8)
        .tobytes()
    )
    offsets = np.append(0, np.cumsum(is_written.sum(axis=(1, 2))))[np.append(is_first, True)]
    spans = zip(feature[is_first].tolist(), pairwise(offsets.tolist()), strict=True)
    return {number: data[begin:stop] for number, (begin, stop) in spans}


def point_geometries(pixels: Array) -> dict[int, bytes]:
    """The drawing commands of those points that lie inside the tile, by their numbers."""
    return {
        number: bytes((_MOVE_ONCE,)) + _varint(2 * x) + _varint(2 * y)
        for number, (x, y) in enumerate(np.floor(pixels).astype(np.int64).tolist())
        if 0 <= x < EXTENT and 0 <= y < EXTENT
    }


def layer(
    name: str, kind: int, features: Iterable[tuple[int, bytes, Mapping[str, Value]]]
) -> bytes:
    """One layer; a tile is its layers in a row. A feature is its id, geometry and properties."""
    keys: dict[str, int] = {}
    values: dict[tuple[type, Value], bytes] = {}
    written = []
    for number, geometry, properties in features:
        stop_if_abandoned()
        tags = bytearray()
        for key, value in properties.items():
            tags.append(keys.setdefault(key, len(keys)))
            typed = (type(value), value)  # 1, 1.0 and True are three values
            if typed not in values:
                values[typed] = _varint(len(values))
            tags += values[typed]
        head = b"\x08" + _varint(number) + bytes((0x18, kind))  # its id and type
        written.append(_field(2, head + _field(2, bytes(tags)) + _field(4, geometry)))
    if not written:
        return b""
    head = b"\x78\x02" + _field(1, name.encode()) + b"\x28" + _varint(EXTENT)  # version 2
    written += [_field(3, key.encode()) for key in keys]
    written += [_field(4, _value(value)) for _, value in values]
    return _field(3, head + b"".join(written))
