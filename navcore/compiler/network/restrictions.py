"""Finds the directed segments that a turn restriction's members stand for."""

from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array, find
from navcore.compiler.network.segments import Network
from navcore.readers.osm.elements import Relation

Path = tuple[int, ...]
MAX_MEMBERS = 64
_LEANS = {"left_turn": (-170, -10), "right_turn": (10, 170), "straight_on": (-60, 60)}


@dataclass
class Restriction:
    tags: dict[str, str]
    paths: list[Path]  # from, via..., to


class _Matcher:
    def __init__(self, network: Network, way_ids: Array, relations: list[Relation]) -> None:
        self._network = network
        named = np.array(
            [ref for relation in relations for kind, ref, _ in relation.members if kind == "way"],
            np.int64,
        )
        segments = np.flatnonzero(np.isin(network.way, find(way_ids, named)))
        self._segments: dict[int, list[int]] = {}
        for segment in segments[np.argsort(network.position[segments])].tolist():
            self._segments.setdefault(int(way_ids[network.way[segment]]), []).append(segment)

    def _tail(self, directed: int) -> int:
        return int(self._network.junction_ids[self._network.ends[directed >> 1, directed & 1]])

    def _head(self, directed: int) -> int:
        return self._tail(directed ^ 1)

    def _directed(self, ways: list[int]) -> list[int]:
        return [
            2 * segment + against
            for way in ways
            for segment in self._segments.get(way, ())
            for against in (0, 1)
        ]

    def _traversals(self, way: int) -> list[Path]:
        along = tuple(2 * segment for segment in self._segments.get(way, ()))
        if not along or any(
            self._head(a) != self._tail(b) for a, b in zip(along, along[1:], strict=False)
        ):
            return []
        return [along, tuple(directed ^ 1 for directed in reversed(along))]

    def _chains(self, ways: list[int]) -> list[Path]:
        """The via ways end to end, in whatever order they were listed."""
        chains = [(path, {way}) for way in ways for path in self._traversals(way)]
        for _ in ways[1:]:
            chains = [
                (chain + path, used | {way})
                for chain, used in chains[: 4 * MAX_MEMBERS]
                for way in ways
                if way not in used
                for path in self._traversals(way)
                if self._tail(path[0]) == self._head(chain[-1])
            ]
        return [chain for chain, _ in chains]

    def _as_named(self, paths: list[Path], tags: dict[str, str]) -> list[Path]:
        """A way not split at the via node meets it twice; the turn's name says which is meant."""
        named = " ".join(value for key, value in tags.items() if key.startswith("restriction"))
        if "u_turn" in named:
            return [path for path in paths if path[0] == path[1] ^ 1] or paths
        paths = [path for path in paths if path[0] != path[1] ^ 1] or paths
        low, high = next((span for word, span in _LEANS.items() if word in named), (-180, 180))
        angles = self._network.turn_angles(*np.array(paths).T)
        return [
            path for path, angle in zip(paths, angles, strict=True) if low <= angle <= high
        ] or paths

    def paths(self, relation: Relation) -> list[Path]:
        def members(role: str, kind: str) -> list[int]:
            return list(
                dict.fromkeys(
                    ref
                    for its_kind, ref, its_role in relation.members
                    if (its_role.strip().lower(), its_kind) == (role, kind)
                )
            )

        via_nodes, via_ways = members("via", "node"), members("via", "way")
        if len(relation.members) > MAX_MEMBERS:
            return []
        found: list[Path] = []
        chains = self._chains(via_ways) if via_ways else []
        for source in members("from", "way"):
            for target in members("to", "way"):
                entering, leaving = self._directed([source]), self._directed([target])
                for chain in chains:
                    firsts = [one for one in entering if self._head(one) == self._tail(chain[0])]
                    lasts = [one for one in leaving if self._tail(one) == self._head(chain[-1])]
                    found += [(first, *chain, last) for first in firsts for last in lasts]
                if not via_ways and len(via_nodes) == 1:
                    firsts = [one for one in entering if self._head(one) == via_nodes[0]]
                    turns: list[Path] = [
                        (first, last)
                        for first in firsts
                        for last in leaving
                        if self._tail(last) == via_nodes[0]
                    ]
                    found += self._as_named(turns, relation.tags) if len(turns) > 1 else turns
        return found


def match_restrictions(
    network: Network, way_ids: Array, relations: list[Relation]
) -> list[Restriction]:
    """One for each relation. One whose members are missing or do not meet has no paths."""
    matcher = _Matcher(network, way_ids, relations)
    return [Restriction(relation.tags, matcher.paths(relation)) for relation in relations]
