"""Road shapes in bulk, as NumPy arrays, for drawing maps and pictures."""

from array import array

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.roads.lookups import Scope, look_up
from navcore.engine.roads.ways import drawn
from navcore.format import flags

_CHUNK = 8192  # segments


def points_of(engine: Engine, segments: Array) -> tuple[Array, Array]:
    """All the segments' points as rows of (lat, lon), and how many each has."""
    points = bytearray()
    counts = np.empty(len(segments), np.int64)
    for first in range(0, len(segments), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        chunk_points, counts[chunk] = drawn(engine, array("q", segments[chunk].tolist()))
        points += chunk_points
    return np.frombuffer(points).reshape(-1, 2), counts


def looked_up(engine: Engine, entry: str, keys: Array, scope: Scope | None = None) -> Array:
    """`look_up`, from an array to an array."""
    return np.array(look_up(engine, entry, keys.astype(np.int64).tobytes(), scope), np.int64)


def kinds_of(engine: Engine, segments: Array, column: str) -> Array:
    """One attribute of each segment's kind, such as its `flags`."""
    return engine.network.kinds(column).take(looked_up(engine, "kinds", segments))


def ferries_among(engine: Engine, segments: Array) -> Array:
    """For each segment, a number that is 0 unless it is a ferry."""
    return kinds_of(engine, segments, "flags") & flags.FERRY
