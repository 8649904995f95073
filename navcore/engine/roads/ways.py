"""The way and the shape of each of some segments, without NumPy."""

from array import array
from collections.abc import Sequence
from itertools import islice

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.roads.lookups import UNLIMITED_BYTES, look_up
from navcore.engine.roads.network import RoadNetwork
from navcore.geo import Point
from navcore.runtime.layouts import Drawing
from navcore.runtime.runner import lend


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
