"""The segments in a box, and the way and the shape of each of some segments, without NumPy."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, islice

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import UNLIMITED_BYTES, look_up
from navcore.engine.roads.network import RoadNetwork
from navcore.format.flags import TIER_COUNT
from navcore.geo import Box, Point
from navcore.runtime.layouts import BoxSearch, Drawing
from navcore.runtime.runner import lend

_TIER_GROWTH = 3  # each tier of roads is taken to be at least so many times the one before


class Road:
    """The OSM way that a segment is part of, with its kind, its flags and its label."""

    __slots__ = ("flags", "kind", "label", "way_id")

    def __init__(self, network: RoadNetwork, way_id: int, kind: int, label: int) -> None:
        self.way_id = way_id
        self.kind = kind
        self.label = network.label(label)
        self.flags = network.kinds("flags")[kind]


def roads_of(engine: Engine, segments: Sequence[int]) -> list[Road]:
    """The road of each segment. Segments of one way share one object."""
    numbers = iter(look_up(engine, "describe", segments, width=3))
    keys = list(zip(numbers, numbers, numbers, strict=True))
    roads = {key: Road(engine.network, *key) for key in set(keys)}
    return [roads[key] for key in keys]


def names_of(engine: Engine, segments: Sequence[int]) -> list[str]:
    """The name of each segment's road, which is less to read than all of its label."""
    labels = look_up(engine, "describe", segments, width=3)[2::3]
    return list(map(engine.network.name, labels))


def drawn(engine: Engine, segments: "array[int]") -> tuple[bytes, "array[int]"]:
    """The segments' points, as pairs of doubles, and how many each has."""
    counts = segments[:]
    with engine.workspace(Drawing, engine.plain_requests[engine.first_profile]) as space:
        space.limit_bytes = UNLIMITED_BYTES
        lend(space.state.segments, segments)
        lend(space.state.counts, counts)
        space.run()
        return bytes_of(space.state.geometry), counts


def shapes_of(engine: Engine, directed: Sequence[int]) -> list[list[Point]]:
    """Each directed segment's points, in the order of travel."""
    packed, counts = drawn(engine, array("q", [segment >> 1 for segment in directed]))
    numbers = iter(memoryview(packed).cast("d"))
    points = zip(numbers, numbers, strict=True)
    shapes = []
    for segment, count in zip(directed, counts, strict=True):
        shape = list(islice(points, count))
        if segment & 1:
            shape.reverse()
        shapes.append(shape)
    return shapes


def places_of(engine: Engine, profile: CompiledProfile, vertices: Iterable[int]) -> list[Point]:
    """The place at which each vertex of a road graph ends. Junction vertices are left out."""
    directed = [one for one in look_up(engine, "segments", vertices, profile) if one >= 0]
    packed, counts = drawn(engine, array("q", [segment >> 1 for segment in directed]))
    degrees = memoryview(packed).cast("d")
    spans = zip(directed, counts, accumulate(counts), strict=True)
    rows = (stop - (count if segment & 1 else 1) for segment, count, stop in spans)
    return [(degrees[2 * row], degrees[2 * row + 1]) for row in rows]


def segments_in(engine: Engine, box: Box, most: int, most_tiers: int = TIER_COUNT) -> "array[int]":
    """The segments near a box, from as many tiers of roads as stay below about `most` segments."""
    segments = array("q")
    with engine.workspace(BoxSearch, Request(engine.first_profile)) as space:
        search = space.state
        search.south, search.west, search.north, search.east = box
        lend(search.tiers, engine.network.tiers)
        for tier in range(most_tiers):
            search.tier = tier
            space.run()
            if segments and search.found.count > most:
                break
            segments = array("q", bytes_of(search.found))
            if _TIER_GROWTH * len(segments) > most:
                break
    return segments
