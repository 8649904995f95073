"""Asks the kernels about segments, ways and vertices, many at a time and without NumPy."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.runtime.layouts import Expansion, Lookup
from navcore.runtime.runner import lend

if TYPE_CHECKING:
    import random

Scope = CompiledProfile | Request  # a request has its own graph, for its vehicle and its clock

UNLIMITED_BYTES = 1 << 40  # for work that is no search, as a caller's limit is for searches
_BEYOND_ANY_ID = 2**62
_DRAWS_PER_VERTEX = 8


def _request(engine: Engine, scope: Scope) -> Request:
    return engine.plain_requests[scope] if isinstance(scope, CompiledProfile) else scope


def look_up(
    engine: Engine,
    entry: str,
    keys: Iterable[int] | bytes,
    scope: Scope | None = None,
    width: int = 1,
) -> array[int]:
    """The answer of one entry of the kernels' `Lookup` for each key.

    Keys may be given as the bytes of 64-bit integers. `scope` matters only to entries that read
    a profile's graph. `width` is how many numbers an answer has.
    """
    packed_keys = array("q", keys)
    answers = packed_keys * width
    space = engine.take_empty(Lookup, _request(engine, scope or engine.first_profile))
    lend(space.state.keys, packed_keys)
    lend(space.state.found, answers)
    space.run(entry)
    engine.give_back(space)
    return answers


def rows_of_ways(engine: Engine, way_ids: Iterable[int]) -> array[int]:
    """For OSM ids of any size, each one's row in the pack's list of ways, or -1."""
    keys = [max(-_BEYOND_ANY_ID, min(way_id, _BEYOND_ANY_ID)) for way_id in way_ids]
    return look_up(engine, "places_of_ways", keys)


class Arcs(NamedTuple):
    """The arcs of some vertices, one vertex after another."""

    counts: array[int]  # for each vertex
    ends: array[int]  # each arc's other end
    costs: array[int]  # as compiled


def arcs_of(engine: Engine, scope: Scope, vertices: array[int], backward: bool = False) -> Arcs:
    """The arcs that leave some vertices, or enter them."""
    counts = array("i", [0]) * len(vertices)
    space = engine.take_empty(Expansion, _request(engine, scope))
    space.limit_bytes = UNLIMITED_BYTES
    expansion = space.state
    expansion.backward = backward
    lend(expansion.vertices, vertices)
    lend(expansion.counts, counts)
    space.run()
    ends = array("q", bytes_of(expansion.others))
    costs = array("q", bytes_of(expansion.costs))
    engine.give_back(space)
    return Arcs(counts, ends, costs)


def neighbours(engine: Engine, scope: Scope, vertex: int, backward: bool = False) -> dict[int, int]:
    """The other end of each arc that leaves a vertex, or enters it, and the arc's compiled cost."""
    _, ends, costs = arcs_of(engine, scope, array("q", [vertex]), backward)
    return dict(zip(ends, costs, strict=True))


def some_segments(engine: Engine, chance: random.Random, count: int) -> list[int]:
    """A random sample of segments, with repeats."""
    segments = []
    for _ in range(count):
        leaf = chance.randrange(engine.pack.road_facts.leaf_count)
        first, size = engine.network.segments_of_leaf(leaf)
        segments.append(first + chance.randrange(max(1, size)))
    return segments


def some_vertices(
    engine: Engine, profile: CompiledProfile, chance: random.Random, count: int
) -> list[int]:
    """A random sample of vertices. It falls short if the profile may use few of the roads."""
    if not profile.graph.is_implied:
        return [chance.randrange(profile.graph.vertex_count) for _ in range(count)]
    segments = some_segments(engine, chance, _DRAWS_PER_VERTEX * count)
    directed = [2 * segment + chance.randrange(2) for segment in segments]
    vertices = look_up(engine, "starts", directed, profile)
    return [vertex for vertex in vertices if vertex >= 0][:count]
