"""Applies turn restrictions to the turn graph.

A ban through via ways depends on where the vehicle came from, so the vertices along it get
copies that remember: the states of an automaton that matches every banned path at once
(Aho and Corasick).
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from navcore._arrays import Array, find
from navcore.compiler.network.restrictions import Path
from navcore.compiler.turns.turn_graph import NO_ROAD, TurnGraph

Ban = tuple[str, list[Path]]  # a restriction's value, such as no_left_turn, and its paths
_CLOSED = _BANNED = -1  # in place of a vertex


@dataclass(eq=False, slots=True)
class _Prefix:
    """The beginning of a restriction's path, as a node of the trie of them all."""

    last: int  # the vertex where it ends
    longer: dict[int, "_Prefix"] = field(default_factory=dict)  # by the next vertex
    is_banned: bool = False
    # The vertex that remembers as much of it as matters, or _BANNED if it ends in a ban.
    vertex: int = _BANNED
    # By the next vertex, the longest prefix that the way travelled then ends with.
    onward: dict[int, "_Prefix"] = field(default_factory=dict)

    def then(self, vertex: int) -> "_Prefix":
        if vertex not in self.longer:
            self.longer[vertex] = _Prefix(vertex)
        return self.longer[vertex]

    def after(self, head: int) -> int:
        return self.onward[head].vertex if head in self.onward else head


def approaches(bans: list[Ban]) -> Array:
    """The directed segments at whose end a restriction has a say."""
    named = {directed for _, paths in bans for path in paths for directed in path[:-1]}
    return np.array(sorted(named), np.int64)


def _add_to_trie(root: _Prefix, ban: Ban, exits: Callable[[int], dict[int, int]]) -> None:
    """Here the ban's paths are of vertices."""
    kind, paths = ban
    allowed: set[_Prefix] = set()
    whole: set[_Prefix] = set()
    for path in paths:
        prefix = root
        for vertex in path:
            if vertex == _CLOSED:
                break
            prefix = prefix.then(vertex)
            allowed.add(prefix)
        else:
            whole.add(prefix)
    if kind.startswith("no_"):
        banned = whole
    else:
        banned = {prefix.then(head) for prefix in allowed - whole for head in exits(prefix.last)}
        banned -= allowed
    for prefix in banned:
        prefix.is_banned = True


def _states(root: _Prefix) -> list[_Prefix]:
    """The prefixes past a first turn that can still run into a ban, in the order of their paths."""
    ordered, waiting = [], [root]
    while waiting:
        prefix = waiting.pop()
        ordered.append(prefix)
        waiting += [prefix.longer[vertex] for vertex in sorted(prefix.longer, reverse=True)]
    at_risk: set[_Prefix] = set()
    for prefix in reversed(ordered):
        if any(longer.is_banned or longer in at_risk for longer in prefix.longer.values()):
            at_risk.add(prefix)
    at_risk -= {root, *root.longer.values()}
    return [prefix for prefix in ordered if prefix in at_risk]


def _link(root: _Prefix, copies: dict[_Prefix, int]) -> None:
    """Set `vertex` and `onward` of each prefix from the longest other one that it ends with."""
    for start in root.longer.values():
        start.vertex, start.onward = start.last, start.longer
    waiting = deque((start, _Prefix(start.last)) for start in root.longer.values())
    while waiting:
        shorter, its_suffix = waiting.popleft()
        for vertex, prefix in shorter.longer.items():
            suffix = (
                its_suffix.onward.get(vertex)
                or root.longer.get(vertex)
                or _Prefix(vertex, vertex=vertex)
            )
            is_banned = prefix.is_banned or suffix.vertex == _BANNED
            prefix.vertex = _BANNED if is_banned else copies.get(prefix, suffix.vertex)
            prefix.onward = suffix.onward | prefix.longer if prefix.longer else suffix.onward
            waiting.append((prefix, suffix))


def apply_bans(graph: TurnGraph, bans: list[Ban]) -> None:
    if not bans:
        return
    first = graph.first()
    named = np.unique([directed for _, paths in bans for path in paths for directed in path])
    roads = graph.segment[graph.segment != NO_ROAD]
    vertex_of = dict(zip(named.tolist(), find(roads, named).tolist(), strict=True))

    def exits(vertex: int) -> dict[int, int]:
        """The arc to each head."""
        heads = graph.heads[first[vertex] : first[vertex + 1]].tolist()
        return {head: arc for arc, head in enumerate(heads, int(first[vertex]))}

    root = _Prefix(_CLOSED)
    for kind, paths in bans:
        vertex_paths = [tuple(vertex_of[directed] for directed in path) for path in paths]
        _add_to_trie(root, (kind, vertex_paths), exits)
    copies = {state: vertex for vertex, state in enumerate(_states(root), graph.count)}
    _link(root, copies)

    copied = [
        (vertex, state.after(head), arc)
        for state, vertex in copies.items()
        for head, arc in exits(state.last).items()
    ]
    tails, heads, like = np.array(copied, np.int64).reshape(-1, 3).T
    for start in root.longer.values():
        for head, arc in exits(start.last).items() if start.longer else ():
            graph.heads[arc] = start.after(head)
    originals = np.array([state.last for state in copies], np.int64)
    graph.segment, graph.junction, graph.is_local = (
        np.append(values, values[originals])
        for values in (graph.segment, graph.junction, graph.is_local)
    )
    graph.add_arcs(tails, heads, graph.turns[like], graph.passes_gate[like])
    graph.keep_arcs(graph.heads != _BANNED)
