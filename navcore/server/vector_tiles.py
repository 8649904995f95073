"""Writes Mapbox vector tiles, version 2."""

import math
import struct
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.threads import stop_if_abandoned

EXTENT, MARGIN = 4096, 1 / 32
CONTENT_TYPE = "application/x-protobuf"
POINT, LINE = 1, 2
_MOVE_ONCE, _LINE_TO = 9, 2
_LOW, _HIGH = -2 * MARGIN * EXTENT, (1 + 2 * MARGIN) * EXTENT
Value = str | bool | int | float


class Tile(NamedTuple):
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
        """From rows of (lat, lon)."""
        count, (lat, lon) = 2**self.zoom, np.reshape(points, (-1, 2)).T
        middle = (self.x + 0.5) / count * 360 - 180
        across = 0.5 + ((lon - middle + 180) % 360 - 180) / 360 * count
        down = (1 - np.arcsinh(np.tan(np.radians(lat.clip(-89, 89)))) / np.pi) / 2 * count - self.y
        return np.stack([across * EXTENT, down * EXTENT], axis=1)


def _varint(number: int) -> bytes:
    if number < 128:
        return bytes((number,))
    return bytes((number & 127 | 128,)) + _varint(number >> 7)


def _field(number: int, content: bytes) -> bytes:
    return bytes((number << 3 | 2,)) + _varint(len(content)) + content


def _value(value: Value) -> bytes:
    if isinstance(value, str):
        return _field(1, value.encode(errors="replace"))
    if isinstance(value, float):
        return b"\x19" + struct.pack("<d", value)
    if isinstance(value, bool):
        return b"\x38" + bytes((value,))
    return b"\x30" + _varint(value << 1 ^ value >> 63)


def _clipped(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """The part of each edge that is on the tile or near it, and whether it has one."""
    step, low, high = b - a, np.zeros(len(a)), np.ones(len(a))
    for axis in (0, 1):
        own = np.where(step[:, axis] == 0, 1e-9, step[:, axis])
        ends = (_LOW - a[:, axis]) / own, (_HIGH - a[:, axis]) / own
        low, high = np.maximum(low, np.minimum(*ends)), np.minimum(high, np.maximum(*ends))
    return a + low[:, None] * step, a + high[:, None] * step, low <= high


def line_geometries(pixels: Array, counts: Array, features: Array) -> dict[int, bytes]:
    """For lines that lie one after another, each in a feature; those must not fall.

    A feature with nothing to show is left out.
    """
    line = np.repeat(np.arange(len(counts)), counts)
    first = np.flatnonzero(line[:-1] == line[1:])
    start, end, is_seen = _clipped(pixels[first], pixels[first + 1])
    start, end = np.rint(start).astype(np.int64), np.rint(end).astype(np.int64)
    is_seen &= (start != end).any(axis=1)
    start, end, feature = start[is_seen], end[is_seen], features[line[first[is_seen]]]
    is_first = np.diff(feature, prepend=-1) != 0
    pen = np.where(is_first[:, None], 0, np.roll(end, 1, axis=0))
    jumps = is_first | (start != pen).any(axis=1)
    commands = np.zeros((len(start), 6), np.int64)
    commands[:, 0] = _MOVE_ONCE
    commands[jumps, 3] = np.diff(np.flatnonzero(jumps), append=len(start)) << 3 | _LINE_TO
    for column, step in ((1, start - pen), (4, end - start)):
        commands[:, column : column + 2] = step << 1 ^ step >> 63
    shifted = commands[:, :, None] >> np.arange(0, 28, 7)
    is_written = (shifted > 0) | (np.arange(4) == 0)
    is_written[~jumps, :4] = False
    data = (shifted & 127 | (shifted > 127) * 128)[is_written].astype(np.uint8).tobytes()
    offsets = np.append(0, np.cumsum(is_written.sum(axis=(1, 2))))[np.append(is_first, True)]
    spans = zip(feature[is_first].tolist(), pairwise(offsets.tolist()), strict=True)
    return {number: data[begin:stop] for number, (begin, stop) in spans}


def point_geometries(pixels: Array) -> dict[int, bytes]:
    """Only of those inside the tile."""
    return {
        number: bytes((_MOVE_ONCE,)) + _varint(2 * x) + _varint(2 * y)
        for number, (x, y) in enumerate(np.floor(pixels).astype(np.int64).tolist())
        if 0 <= x < EXTENT and 0 <= y < EXTENT
    }


def layer(
    name: str, kind: int, features: Iterable[tuple[int, bytes, Mapping[str, Value]]]
) -> bytes:
    """A tile is its layers, one after another. A feature is its id, geometry and properties."""
    keys, values, written = dict[str, int](), dict[tuple[type, Value], bytes](), []
    for number, geometry, properties in features:
        stop_if_abandoned()
        tags = bytearray()
        for key, value in properties.items():
            tags.append(keys.setdefault(key, len(keys)))
            own = type(value), value  # 1, 1.0 and True are three values
            tags += values.get(own) or values.setdefault(own, _varint(len(values)))
        head = b"\x08" + _varint(number) + bytes((0x18, kind))
        written.append(_field(2, head + _field(2, bytes(tags)) + _field(4, geometry)))
    if not written:
        return b""
    head = b"\x78\x02" + _field(1, name.encode()) + b"\x28" + _varint(EXTENT)
    written += [_field(3, key.encode()) for key in keys]
    written += [_field(4, _value(value)) for _, value in values]
    return _field(3, head + b"".join(written))
