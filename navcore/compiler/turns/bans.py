"""Applies turn restrictions to the turn graph.

A ban through via ways depends on where the vehicle came from, so the vertices along it get
copies that remember: the states of an automaton that matches every banned path at once
(Aho and Corasick).
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, index_type, offsets
from navcore.compiler.network.effects import Terms
from navcore.compiler.network.reading import Ban
from navcore.compiler.turns.turn_graph import BANNED, TurnGraph, check_node_count
from navcore.format.edge_flags import CLOSED, COPIED, RULED


class TurnRule(NamedTuple):
    """A turn that does not simply lead into the directed segment `onward`: a row of exceptions."""

    tail: int
    onward: int
    head: int  # or BANNED
    terms: Terms  # those that ban it
    arc: int


@dataclass(eq=False, slots=True)
class _Prefix:
    """The beginning of a restriction's path, as a node of the trie of them all."""

    last: int  # the vertex where it ends
    longer: dict[int, "_Prefix"] = field(default_factory=dict)  # by the next vertex
    is_banned: bool = False
    terms: Terms = frozenset()  # it is banned while one of these holds
    # The vertex that remembers as much of it as matters, or BANNED if it ends in a ban.
    vertex: int = BANNED
    # By the next vertex, the longest prefix that the way travelled then ends with.
    onward: dict[int, "_Prefix"] = field(default_factory=dict)

    def then(self, vertex: int) -> "_Prefix":
        """The prefix that is longer by one vertex, which is added to the trie if it is new."""
        if vertex not in self.longer:
            self.longer[vertex] = _Prefix(vertex)
        return self.longer[vertex]

    def after(self, head: int) -> int:
        """The vertex that a turn from here into `head` leads to: itself, a copy, or BANNED."""
        return self.onward[head].vertex if head in self.onward else head

    def terms_to(self, head: int) -> Terms:
        """The terms that ban a turn from here into `head`."""
        return self.onward[head].terms if head in self.onward else frozenset()


def approaches(bans: list[Ban]) -> Array:
    """The directed segments at whose end a restriction has a say."""
    named = {directed for ban in bans for path in ban.paths for directed in path[:-1]}
    return np.array(sorted(named), np.int64)


def _add_to_trie(
    root: _Prefix, ban: Ban, flags: Array, exits: Callable[[int], dict[int, int]]
) -> None:
    """Add the paths that a ban forbids. An `only_` restriction forbids each way off its own."""
    kind, paths, terms = ban
    allowed: set[_Prefix] = set()
    whole: set[_Prefix] = set()
    for path in paths:
        prefix = root
        for vertex in path:
            if flags[vertex] & CLOSED:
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
        prefix.is_banned |= not terms
        prefix.terms |= terms


def _states(root: _Prefix) -> list[_Prefix]:
    """The prefixes past a first turn that can still run into a ban, in the order of their paths."""
    ordered = []
    waiting = [root]
    while waiting:
        prefix = waiting.pop()
        ordered.append(prefix)
        waiting += [prefix.longer[vertex] for vertex in sorted(prefix.longer, reverse=True)]
    at_risk: set[_Prefix] = set()
    for prefix in reversed(ordered):
        if any(
            longer.is_banned or longer.terms or longer in at_risk
            for longer in prefix.longer.values()
        ):
            at_risk.add(prefix)
    at_risk -= {root, *root.longer.values()}
    return [prefix for prefix in ordered if prefix in at_risk]


def _link(root: _Prefix, copies: dict[_Prefix, int]) -> None:
    """Set each prefix's `vertex` and `onward`, from the longest other one that it ends with.

    These are Aho and Corasick's failure links, found breadth first.
    """
    for start in root.longer.values():
        start.vertex = start.last
        start.onward = start.longer
    waiting = deque((start, _Prefix(start.last)) for start in root.longer.values())
    while waiting:
        shorter, its_suffix = waiting.popleft()
        for vertex, prefix in shorter.longer.items():
            suffix = (
                its_suffix.onward.get(vertex)
                or root.longer.get(vertex)
                or _Prefix(vertex, vertex=vertex)
            )
            is_banned = prefix.is_banned or suffix.vertex == BANNED
            prefix.vertex = BANNED if is_banned else copies.get(prefix, suffix.vertex)
            prefix.terms |= suffix.terms
            prefix.onward = suffix.onward | prefix.longer if prefix.longer else suffix.onward
            waiting.append((prefix, suffix))


def apply_bans(graph: TurnGraph, bans: list[Ban]) -> list[TurnRule]:
    """Redirect or ban the graph's turns in place, with copies of vertices where those are needed.

    Returns the turns that were changed, or that are banned at times.
    """
    first = graph.first
    heads = graph.heads

    def exits(vertex: int) -> dict[int, int]:
        """The arc to each head."""
        targets = heads[first[vertex] : first[vertex + 1]].tolist()
        return {head: arc for arc, head in enumerate(targets, int(first[vertex]))}

    root = _Prefix(BANNED)
    for ban in bans:
        _add_to_trie(root, ban, graph.flags, exits)
    states = sorted(_states(root), key=lambda state: state.last)
    copies = {state: vertex for vertex, state in enumerate(states, graph.count)}
    check_node_count(graph.count + len(states))
    _link(root, copies)

    copied = [(state, head) for state in states for head in exits(state.last)]
    turns = [
        (copies[state], state, head, arc) for arc, (state, head) in enumerate(copied, len(heads))
    ]
    for start in root.longer.values():
        turns += [(start.last, start, *turn) for turn in exits(start.last).items()]
    rules = [
        TurnRule(tail, head, state.after(head), state.terms_to(head), arc)
        for tail, state, head, arc in turns
        if state.after(head) != head or state.terms_to(head)
    ]
    if states:
        originals = np.array([state.last for state in states], np.int32)
        ends = offsets(first[originals + 1] - first[originals])[1:] + len(heads)
        graph.copies = len(states)
        graph.flags[originals] |= COPIED
        graph.flags = np.append(graph.flags, graph.flags[originals])
        graph.segment = np.append(graph.segment, originals)
        graph.first = np.append(first, ends.astype(index_type(int(ends[-1]))))
        graph.heads = np.append(heads, np.array([head for _, head in copied], np.int32))
    for rule in rules:
        graph.heads[rule.arc] = rule.head
        graph.flags[rule.tail] |= RULED
    return rules
