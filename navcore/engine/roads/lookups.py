"""Asks the kernels about segments, ways and vertices, many at a time and without NumPy."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING

from navcore.engine.copies import bytes_of
from navcore.engine.engine import Engine
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request
from navcore.kernels.queries.lookups import Expansion, Lookup
from navcore.runtime.runner import lend

if TYPE_CHECKING:
    import random

Scope = Profile | Request  # a request has its own graph, for its vehicle and its clock


def _request(engine: Engine, scope: Scope) -> Request:
    return engine.plain_requests[scope] if isinstance(scope, Profile) else scope


def look_up(
    engine: Engine, entry: str, keys: Iterable[int] | bytes, scope: Scope | None = None
) -> array[int]:
    """`entry` is one of `Lookup`'s. Keys may be given as the bytes of 64-bit integers."""
    asked = array("q", keys)
    found = asked[:]
    space = engine.take_empty(Lookup, _request(engine, scope or engine.first_profile))
    lend(space.state.keys, asked)
    lend(space.state.found, found)
    space.run(entry)
    engine.give_back(space)
    return found


def neighbours(engine: Engine, scope: Scope, vertex: int, backward: bool = False) -> dict[int, int]:
    """The other end of each arc that leaves a vertex, or enters it, and the arc's cost."""
    vertices, counts = array("q", [vertex]), array("i", [0])
    space = engine.take_empty(Expansion, _request(engine, scope))
    state, space.limit_bytes = space.state, 1 << 40  # a caller's limit is for searches
    state.backward = backward
    lend(state.vertices, vertices)
    lend(state.counts, counts)
    space.run()
    others, costs = (array("q", bytes_of(column)) for column in (state.others, state.costs))
    engine.give_back(space)
    return dict(zip(others, costs, strict=True))


def some_segments(engine: Engine, chance: random.Random, count: int) -> list[int]:
    firsts, counts = (engine.pack.column("roads/box", name) for name in ("first", "count"))
    leaves = (chance.randrange(engine.pack.road_facts.leaf_count) for _ in range(count))
    return [firsts[leaf] + chance.randrange(max(1, counts[leaf])) for leaf in leaves]


def some_vertices(engine: Engine, profile: Profile, chance: random.Random, count: int) -> list[int]:
    """At most that many, if the profile may use few of the roads."""
    if not profile.graph.is_implied:
        return [chance.randrange(profile.graph.vertex_count) for _ in range(count)]
    directed = [2 * one + chance.randrange(2) for one in some_segments(engine, chance, 8 * count)]
    return [one for one in look_up(engine, "starts", directed, profile) if one >= 0][:count]
