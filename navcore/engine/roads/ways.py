"""Roads with their names and shapes, without NumPy."""

from array import array
from collections.abc import Sequence
from itertools import islice

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.roads.labels import label_of, text_of
from navcore.engine.roads.lookups import look_up
from navcore.geo import Point
from navcore.kernels.queries.drawing import Drawing
from navcore.pack.read import Pack
from navcore.runtime.runner import lend


class Road:
    """A segment's way."""

    __slots__ = ("flags", "kind", "label", "way_id")

    def __init__(self, engine: Engine, way_id: int, kind: int, label: int) -> None:
        self.way_id, self.kind, self.label = way_id, kind, label_of(engine, label)
        self.flags = engine.pack.column("roads/kind", "flags")[kind]


def word_of(pack: Pack, road: Road, column: str) -> str:
    """Its `surface` or its `highway`."""
    return text_of(pack, pack.column("roads/kind", column)[road.kind])


def roads_of(engine: Engine, segments: Sequence[int]) -> list[Road]:
    """Segments of one way share theirs."""
    facts = list(
        zip(*(look_up(engine, one, segments) for one in ("ways", "kinds", "labels")), strict=True)
    )
    roads = {one: Road(engine, *one) for one in set(facts)}
    return [roads[one] for one in facts]


def drawn(engine: Engine, segments: "array[int]") -> tuple[bytes, "array[int]"]:
    """The segments' points, as pairs of doubles, and how many each has."""
    counts = segments[:]
    with engine.workspace(Drawing, engine.plain_requests[engine.first_profile]) as space:
        space.limit_bytes = 1 << 40  # a caller's limit is for searches
        lend(space.state.segments, segments)
        lend(space.state.counts, counts)
        space.run()
        return bytes_of(space.state.geometry), counts


def shapes_of(engine: Engine, directed: Sequence[int]) -> list[list[Point]]:
    """Each directed segment's points."""
    points, counts = drawn(engine, array("q", [one >> 1 for one in directed]))
    numbers = iter(memoryview(points).cast("d"))
    pairs = zip(numbers, numbers, strict=True)
    return [
        list(islice(pairs, count))[:: -1 if one & 1 else 1]
        for one, count in zip(directed, counts, strict=True)
    ]
