"""Road shapes in bulk, as arrays."""

import numpy as np

from navcore._arrays import Array
from navcore.kernels.answers.drawing import BoxSearch, Drawing
from navcore.kernels.data.roads import UNITS_PER_DEGREE
from navcore.kernels.native.machine import lend
from navcore.pack import flags
from navcore.query.engine.binding import array_of, bytes_of
from navcore.query.engine.engine import Engine
from navcore.query.engine.profiles import Profile
from navcore.query.engine.requests import Request

Box = tuple[float, float, float, float]  # south, west, north, east
_CHUNK = 8192  # segments


def segments_in(engine: Engine, box: Box, most: int) -> Array:
    """Those near a box, from as many tiers of roads as stay below about `most` segments."""
    found = np.empty(0, np.int64)
    with engine.workspace(BoxSearch, Request(engine.first_profile)) as space:
        search = space.state
        search.south, search.west, search.north, search.east = box
        for tier_end in engine.pack.road_facts.tier_ends:
            search.stop = tier_end
            space.run()
            if len(found) and search.found.count > most:
                break
            found = array_of(search.found)
            if 3 * len(found) > most:  # the next tier is several times larger
                break
    return found


def shapes_of(engine: Engine, segments: Array) -> tuple[Array, Array]:
    """All the segments' points as rows of (lat, lon), and how many each has."""
    segments, points = np.ascontiguousarray(segments, np.int64), bytearray()
    counts = np.empty(len(segments), np.int64)
    with engine.workspace(Drawing, Request(engine.first_profile)) as space:
        for first in range(0, len(segments), _CHUNK):
            lend(space.state.segments, segments[first : first + _CHUNK])
            lend(space.state.counts, counts[first : first + _CHUNK])
            space.run()
            points += bytes_of(space.state.geometry)
    return np.frombuffer(points).reshape(-1, 2), counts


def lines_in(engine: Engine, box: Box, most: int) -> tuple[Array, list[Array]]:
    """The segments near a box, and each one's points."""
    segments = segments_in(engine, box, most)
    points, counts = shapes_of(engine, segments)
    return segments, np.split(points, np.cumsum(counts))[:-1]


def kinds_of(engine: Engine, segments: Array, column: str) -> Array:
    pack = engine.pack
    ways = pack.column("roads/segment", "way").take(segments)
    return pack.column("roads/kind", column).take(pack.column("roads/way", "kind").take(ways))


def ferries_among(engine: Engine, segments: Array) -> Array:
    return kinds_of(engine, segments, "flags") & flags.FERRY


def places_of(profile: Profile, vertices: Array) -> Array:
    """The (lat, lon) at which each vertex of a road graph ends."""
    pack = profile.pack
    directed = profile.column("vertex", "segment").take(vertices)
    directed = directed[directed >= 0]
    start, end = (
        pack.column("roads/segment", name).take(directed >> 1) for name in ("start", "end")
    )
    junctions = np.where(directed & 1, start, end)
    axes = [pack.column("roads/junction", axis).take(junctions) for axis in ("lat", "lon")]
    return np.stack(axes, axis=1) / UNITS_PER_DEGREE
