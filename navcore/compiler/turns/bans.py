"""Applies turn restrictions to the turn graph.

A ban through via ways depends on where the vehicle came from, so the vertices along it get
copies that remember: the states of an automaton that matches every banned path at once.
"""

import numpy as np

from navcore._arrays import find
from navcore.compiler.network.restrictions import Path
from navcore.compiler.turns.turn_graph import TurnGraph


def apply_bans(graph: TurnGraph, restrictions: list[tuple[str, list[Path]]]) -> None:
    """Each restriction is its value, such as no_left_turn, and its paths of directed segments."""
    if not restrictions:
        return
    first = graph.first()
    named = np.unique(
        [directed for _, paths in restrictions for path in paths for directed in path]
    )
    vertex_of = dict(zip(named.tolist(), find(graph.segment, named).tolist(), strict=True))

    def exits(vertex: int) -> list[tuple[int, int]]:
        return list(
            enumerate(graph.heads[first[vertex] : first[vertex + 1]].tolist(), int(first[vertex]))
        )

    banned: set[Path] = set()
    for kind, segment_paths in restrictions:
        paths = {
            tuple(vertex_of[directed] for directed in path) for path in segment_paths
        }  # -1: closed
        if kind.startswith("no_"):
            banned |= {path for path in paths if -1 not in path}
            continue
        allowed = {path[:length] for path in paths for length in range(1, len(path) + 1)}
        for prefix in allowed - paths:
            if -1 not in prefix:
                banned |= {(*prefix, head) for _, head in exits(prefix[-1])} - allowed

    prefixes = sorted({path[:length] for path in banned for length in range(2, len(path))})
    states = {prefix: graph.count + number for number, prefix in enumerate(prefixes)}

    def after(history: Path) -> int:
        """The vertex that remembers as much of `history` as matters, or -1 if it ends in a ban."""
        suffixes = [history[start:] for start in range(len(history) - 1)]
        if any(suffix in banned for suffix in suffixes):
            return -1
        return next((states[suffix] for suffix in suffixes if suffix in states), history[-1])

    copied = [
        (state, after((*prefix, head)), arc)
        for prefix, state in states.items()
        for arc, head in exits(prefix[-1])
    ]
    tails, heads, like = np.array(copied, np.int64).reshape(-1, 3).T
    for vertex in {path[0] for path in banned}:
        for arc, head in exits(vertex):
            graph.heads[arc] = after((vertex, head))
    originals = np.array([prefix[-1] for prefix in prefixes], np.int64)
    graph.segment, graph.junction, graph.is_local = (
        np.append(values, values[originals])
        for values in (graph.segment, graph.junction, graph.is_local)
    )
    graph.add_arcs(tails, heads, graph.turns[like], graph.passes_gate[like])
    graph.keep_arcs(graph.heads >= 0)
