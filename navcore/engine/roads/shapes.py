"""Road shapes in bulk, as arrays."""

from array import array

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.copies import array_of
from navcore.engine.engine import Engine
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import Scope, look_up
from navcore.engine.roads.ways import drawn
from navcore.format import flags
from navcore.kernels.queries.drawing import BoxSearch
from navcore.runtime.runner import lend

Box = tuple[float, float, float, float]  # south, west, north, east
_CHUNK = 8192  # segments


def segments_in(engine: Engine, box: Box, most: int, most_tiers: int = flags.TIER_COUNT) -> Array:
    """Those near a box, from as many tiers of roads as stay below about `most` segments."""
    found = np.empty(0, np.int64)
    own_flags, classes = (engine.pack.column("roads/kind", name) for name in ("flags", "class"))
    kinds = range(max(1, min(len(classes), engine.pack.size)))
    tiers = bytes(flags.tier(own_flags[kind], classes[kind]) for kind in kinds)
    with engine.workspace(BoxSearch, Request(engine.first_profile)) as space:
        search = space.state
        search.south, search.west, search.north, search.east = box
        lend(search.tiers, tiers)
        for tier in range(most_tiers):
            search.tier = tier
            space.run()
            if len(found) and search.found.count > most:
                break
            found = array_of(search.found)
            if 3 * len(found) > most:  # the next tier is several times larger
                break
    return found


def points_of(engine: Engine, segments: Array) -> tuple[Array, Array]:
    """All the segments' points as rows of (lat, lon), and how many each has."""
    points, counts = bytearray(), np.empty(len(segments), np.int64)
    for first in range(0, len(segments), _CHUNK):
        own, counts[first : first + _CHUNK] = drawn(
            engine, array("q", segments[first : first + _CHUNK].tolist())
        )
        points += own
    return np.frombuffer(points).reshape(-1, 2), counts


def lines_in(engine: Engine, box: Box, most: int) -> tuple[Array, list[Array]]:
    """The segments near a box, and each one's points."""
    segments = segments_in(engine, box, most)
    points, counts = points_of(engine, segments)
    return segments, np.split(points, np.cumsum(counts))[:-1]


def looked_up(engine: Engine, entry: str, keys: Array, scope: Scope | None = None) -> Array:
    return np.array(look_up(engine, entry, keys.astype(np.int64).tobytes(), scope), np.int64)


def kinds_of(engine: Engine, segments: Array, column: str) -> Array:
    return engine.pack.column("roads/kind", column).take(looked_up(engine, "kinds", segments))


def ferries_among(engine: Engine, segments: Array) -> Array:
    return kinds_of(engine, segments, "flags") & flags.FERRY


def places_of(engine: Engine, profile: Profile, vertices: Array) -> Array:
    """The (lat, lon) at which each vertex of a road graph ends."""
    directed = looked_up(engine, "segments", vertices, profile)
    directed = directed[directed >= 0]
    points, counts = points_of(engine, directed >> 1)
    places: Array = points[np.cumsum(counts) - np.where(directed & 1, counts, 1)]
    return places
