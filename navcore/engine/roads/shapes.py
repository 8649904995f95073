"""Road shapes in bulk, as NumPy arrays, for drawing maps and pictures."""

from array import array

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.copies import array_of
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import Scope, look_up
from navcore.engine.roads.ways import drawn
from navcore.format import flags
from navcore.runtime.layouts import BoxSearch
from navcore.runtime.runner import lend

Box = tuple[float, float, float, float]  # south, west, north, east
_CHUNK = 8192  # segments
_TIER_GROWTH = 3  # each tier of roads is taken to be at least so many times the one before


def segments_in(engine: Engine, box: Box, most: int, most_tiers: int = flags.TIER_COUNT) -> Array:
    """The segments near a box, from as many tiers of roads as stay below about `most` segments."""
    segments = np.empty(0, np.int64)
    tiers = engine.network.tiers()
    with engine.workspace(BoxSearch, Request(engine.first_profile)) as space:
        search = space.state
        search.south, search.west, search.north, search.east = box
        lend(search.tiers, tiers)
        for tier in range(most_tiers):
            search.tier = tier
            space.run()
            if len(segments) and search.found.count > most:
                break
            segments = array_of(search.found)
            if _TIER_GROWTH * len(segments) > most:
                break
    return segments


def points_of(engine: Engine, segments: Array) -> tuple[Array, Array]:
    """All the segments' points as rows of (lat, lon), and how many each has."""
    points = bytearray()
    counts = np.empty(len(segments), np.int64)
    for first in range(0, len(segments), _CHUNK):
        chunk = slice(first, first + _CHUNK)
        chunk_points, counts[chunk] = drawn(engine, array("q", segments[chunk].tolist()))
        points += chunk_points
    return np.frombuffer(points).reshape(-1, 2), counts


def lines_in(engine: Engine, box: Box, most: int) -> tuple[Array, list[Array]]:
    """The segments near a box, and each one's points."""
    segments = segments_in(engine, box, most)
    points, counts = points_of(engine, segments)
    return segments, np.split(points, np.cumsum(counts))[:-1]


def looked_up(engine: Engine, entry: str, keys: Array, scope: Scope | None = None) -> Array:
    """`look_up`, from an array to an array."""
    return np.array(look_up(engine, entry, keys.astype(np.int64).tobytes(), scope), np.int64)


def kinds_of(engine: Engine, segments: Array, column: str) -> Array:
    """One attribute of each segment's kind, such as its `flags`."""
    return engine.network.kinds(column).take(looked_up(engine, "kinds", segments))


def ferries_among(engine: Engine, segments: Array) -> Array:
    """For each segment, a number that is 0 unless it is a ferry."""
    return kinds_of(engine, segments, "flags") & flags.FERRY


def places_of(engine: Engine, profile: CompiledProfile, vertices: Array) -> Array:
    """The (lat, lon) at which each vertex of a road graph ends. Junction vertices are left out."""
    directed = looked_up(engine, "segments", vertices, profile)
    directed = directed[directed >= 0]
    points, counts = points_of(engine, directed >> 1)
    is_backward = directed & 1
    places: Array = points[np.cumsum(counts) - np.where(is_backward, counts, 1)]
    return places
