"""The search space of one route: the places at which its search expanded a vertex."""

from collections.abc import Sequence
from typing import NamedTuple

from navcore.engine.copies import records_of
from navcore.engine.engine import Engine
from navcore.engine.plans import method_of
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import places_of
from navcore.engine.trips import SearchEnd
from navcore.geo import Point
from navcore.runtime.constants import LABEL_LOW_BITS
from navcore.runtime.layouts import SearchLabel, Seed, ShortcutSearch

_DEEPEST_SHORTCUT = 256


class SearchSpace(NamedTuple):
    """What one search did."""

    method: str  # that ran
    is_two_sided: bool
    sides: list[list[Point]]  # forward and backward: the place of each expanded vertex


def _vertices_of_nodes(
    engine: Engine,
    profile: CompiledProfile,
    labels: list[SearchLabel],
    seeds: Sequence[Seed],
    backward: bool,
) -> list[int]:
    """The vertices of labels in the hierarchy, which stores no vertex for a node.

    The arc by which a label was reached is unpacked down to an arc of the graph, which names it.
    """
    children = profile.column("shortcuts/arc", "child")
    gaps = profile.column("shortcuts/arc", "gap")

    def unpacked(arc: int) -> int:
        for _ in range(_DEEPEST_SHORTCUT):
            if not gaps[arc]:
                break
            # Backwards, the first arc enters the vertex after the node, which is as good to draw.
            arc = children[arc] if backward else children[arc] - gaps[arc]
        return children[arc]

    roots = [seeds[-1 - label.parent].vertex for label in labels if label.tag < 0]
    arcs = [unpacked(label.tag) for label in labels if label.tag >= 0]
    return [*roots, *look_up(engine, "vertices_in", arcs, profile)]


def _vertices_of_labels(profile: CompiledProfile, labels: list[SearchLabel]) -> list[int]:
    """The vertices of labels in any other search. Over cells, boundary vertices are negative."""
    nodes = ((label.vertex_high << LABEL_LOW_BITS) + label.vertex_low for label in labels)
    return [
        node if node >= 0 else profile.column("cells/gate", "vertex")[-1 - node] for node in nodes
    ]


def expanded_vertices(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd
) -> list[list[int]]:
    """The vertices that the forward and the backward side of a search expanded."""
    plan = engine.plan(request)
    found = []
    space = engine.take(plan)
    try:
        space.travel(origin, destination)
        sides = space.state.search.sides
        ends = space.state.ends
        for side, end in ((sides.forward, ends.origin), (sides.backward, ends.destination)):
            labels = [label for label in records_of(side.labels.items) if label.closed > 0]
            if issubclass(plan.search, ShortcutSearch):
                seeds = records_of(end.seeds)
                found.append(
                    _vertices_of_nodes(engine, request.profile, labels, seeds, bool(side.backward))
                )
            else:
                found.append(_vertices_of_labels(request.profile, labels))
    finally:
        engine.give_back(space)
    return found


def search_space(
    engine: Engine, request: Request, origin: SearchEnd, destination: SearchEnd, most: int
) -> SearchSpace:
    """Search between two ends, and say where the search went, in `most` places for each side."""
    sides = expanded_vertices(engine, request, origin, destination)
    return SearchSpace(
        method=method_of(request),
        is_two_sided=bool(engine.plan(request).options.two_sided),
        sides=[places_of(engine, request.profile, one[:: len(one) // most + 1]) for one in sides],
    )
