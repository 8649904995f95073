"""What a window shows, as layers of outlines; and the means to gather them."""

import contextlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, pairwise, repeat
from typing import Any, NamedTuple

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.roads.lookups import UNLIMITED_BYTES
from navcore.engine.workspace import Workspace
from navcore.format.scenery import HOLE, POINT
from navcore.maps.windows import Sides, Window
from navcore.runtime.layouts import Part, Sketch
from navcore.runtime.runner import lend

Value = str | bool | int | float
_PART_FIELDS = len(Part.FIELDS)


class Look(NamedTuple):
    """What the shapes of a group are. Those with equal looks become one group."""

    layer: str
    order: float  # a higher one comes later in its layer
    properties: tuple[tuple[str, Value], ...]
    id: int = 0


def look(layer: str, order: float = 0, **properties: Value | None) -> Look:
    """A look without those properties that are None or empty."""
    kept = [(key, value) for key, value in properties.items() if value is not None and value != ""]
    return Look(layer, order, tuple(kept))


class Outlines(NamedTuple):
    """Arrays of the kernels' `GridPoint` and `Part`."""

    corners: "array[int]"
    parts: "array[int]"


class Group(NamedTuple):
    """Shapes that look alike: a range of the parts of some outlines."""

    look: Look
    outlines: Outlines
    first: int
    stop: int

    @property
    def form(self) -> int:
        return self.outlines.parts[_PART_FIELDS * self.first + _PART_FIELDS - 1]

    def get(self, key: str) -> Value | None:
        """One of its properties."""
        return next((value for own, value in self.look.properties if own == key), None)

    def has(self, key: str) -> bool:
        return (key, True) in self.look.properties

    @property
    def kind(self) -> str:
        return str(self.get("kind") or "")

    def shapes(self) -> list[list[list[int]]]:
        """Each point, line or polygon as a list of its parts, which have x and y in turn."""
        corners, parts = self.outlines
        numbers = iter(parts[_PART_FIELDS * self.first : _PART_FIELDS * self.stop])
        shapes: list[list[list[int]]] = []
        for first, stop, _, form in zip(*[numbers] * _PART_FIELDS, strict=True):
            if form != HOLE:
                shapes.append([])
            shapes[-1].append(corners[2 * first : 2 * stop].tolist())
        return shapes


Layers = dict[str, list[Group]]  # by name, each with its groups in the order of drawing


def layers_of(groups: Iterable[Group]) -> Layers:
    in_order = sorted(groups, key=lambda group: group.look[:2])
    return {name: list(own) for name, own in groupby(in_order, lambda group: group.look.layer)}


class Sketcher:
    """Gathers shapes in a window. Each has a number, by which `groups` is then told its look."""

    def __init__(self, space: Workspace[Sketch], window: Window) -> None:
        self.space = space
        self.window = window
        space.limit_bytes = UNLIMITED_BYTES
        space.state.kept_corners = 0
        space.state.kept_parts = 0
        space.state.arranger.tolerance = window.tolerance
        self.clip_to(window.sides)

    def clip_to(self, sides: Sides) -> None:
        self.space.state.clipper.frame = self.window.viewport(sides)

    def add(self, degrees: Any, runs: Iterable[tuple[int, int, int]]) -> None:
        """Add parts from an array of latitudes and longitudes in turn.

        A run gives one part's number of points, its form, and its number.
        """
        packed = array("i", chain.from_iterable(runs))
        lend(self.space.state.degrees, degrees)
        lend(self.space.state.runs, packed)
        self.space.run("add_own")

    def groups(self, looks: Sequence[Look | None]) -> list[Group]:
        """All shapes so far, by the look of each number. None leaves some out."""
        ranks: dict[Look, int] = {}
        by_number = array(
            "i", [ranks.setdefault(look, len(ranks)) if look else -1 for look in looks]
        )
        arranger = self.space.state.arranger
        lend(arranger.ranks, by_number)
        arranger.rank_count = len(ranks)
        self.space.run("arrange")
        outlines = Outlines(
            *(array("i", bytes_of(own)) for own in (arranger.corners, arranger.pieces))
        )
        spans = pairwise([0, *array("i", bytes_of(arranger.stops))])
        return [
            Group(look, outlines, first, stop)
            for look, (first, stop) in zip(ranks, spans, strict=True)
            if first < stop
        ]


@contextlib.contextmanager
def sketching(engine: Engine, window: Window) -> Iterator[Sketcher]:
    with engine.workspace(Sketch, engine.plain_requests[engine.first_profile]) as space:
        yield Sketcher(space, window)


def point_groups(
    engine: Engine, window: Window, degrees: Iterable[float], looks: Sequence[Look]
) -> list[Group]:
    """The groups of those points that lie in a window. Each has two `degrees` and a look."""
    with sketching(engine, window) as sketcher:
        sketcher.clip_to(window.inner_sides)
        sketcher.add(array("d", degrees), zip(repeat(1), repeat(POINT), range(len(looks))))
        return sketcher.groups(looks)
