"""Roads with their names and shapes, without NumPy."""

from array import array
from collections.abc import Sequence
from itertools import islice

from navcore.kernels.answers.drawing import Drawing
from navcore.kernels.native.machine import lend
from navcore.pack import flags
from navcore.pack.read import Pack
from navcore.query.engine.copies import bytes_of
from navcore.query.engine.engine import Engine
from navcore.query.inputs.arguments import Point
from navcore.query.roads.lookups import look_up

_LONGEST_TEXT = 4096


def _cell(pack: Pack, table: str, column: str, row: int) -> int:
    return pack.column(f"roads/{table}", column)[row]


def _text(pack: Pack, string: int) -> str:
    first, stop = _cell(pack, "string", "first", string), _cell(pack, "string", "first", string + 1)
    text = pack.column("roads/text", "byte").raw(first, min(stop, first + _LONGEST_TEXT))
    return text.decode(errors="replace")


class Road:
    """What directions need to know of a segment's way."""

    __slots__ = ("destination", "flags", "kind", "name", "ref", "road_class", "way_id")

    def __init__(self, pack: Pack, way_id: int, kind: int, label: int) -> None:
        self.way_id, self.flags = way_id, _cell(pack, "kind", "flags", kind)
        self.kind, self.road_class = kind, _cell(pack, "kind", "class", kind)
        self.name, self.ref, self.destination = (
            _text(pack, _cell(pack, "label", column, label))
            for column in ("name", "ref", "destination")
        )

    @property
    def is_ferry(self) -> bool:
        return bool(self.flags & flags.FERRY)

    @property
    def keeps_left(self) -> bool:
        return bool(self.flags & flags.LEFT_HAND)


def word_of(pack: Pack, road: Road, column: str) -> str:
    """Its `surface` or its `highway`."""
    return _text(pack, _cell(pack, "kind", column, road.kind))


def roads_of(engine: Engine, segments: Sequence[int]) -> list[Road]:
    """Segments of one way share theirs."""
    facts = list(
        zip(*(look_up(engine, one, segments) for one in ("ways", "kinds", "labels")), strict=True)
    )
    roads = {one: Road(engine.pack, *one) for one in set(facts)}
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
