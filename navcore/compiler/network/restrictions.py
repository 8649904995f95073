"""Finds the directed segments that a turn restriction's members stand for."""

import functools
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network import limits
from navcore.compiler.network.segments import Network
from navcore.compiler.readers.osm.elements import Relation

Path = tuple[int, ...]
# The angles to the right, in degrees, that a turn of each name may have.
_LEANS = {"left_turn": (-170, -10), "right_turn": (10, 170), "straight_on": (-60, 60)}


@dataclass
class Restriction:
    """A turn restriction, as the paths of directed segments that it names."""

    tags: dict[str, str]
    paths: list[Path]  # from, via..., to


@dataclass
class _DirectedWay:
    """A way from end to end, in one direction. Junctions go by their node ids."""

    segments: Path
    start: int
    end: int
    turns: int  # at the ends of its segments


@dataclass
class _Way:
    """The directed segments of a way that some restriction names."""

    # By junction, the way's directed segments that end there, and those that start there.
    entering: dict[int, list[int]] = field(default_factory=dict)
    leaving: dict[int, list[int]] = field(default_factory=dict)
    directions: list[_DirectedWay] = field(default_factory=list)  # none if the way has a gap


@dataclass
class _PathSet:
    """Paths that are not spelt out yet: any of `firsts`, all of `via`, then any of `lasts`."""

    firsts: list[int]
    via: tuple[_DirectedWay, ...]
    lasts: list[int]


def _members(relation: Relation, role: str, kind: str) -> list[int]:
    """The distinct ids of a relation's members of one role and kind."""
    return list(
        dict.fromkeys(
            ref
            for its_kind, ref, its_role in relation.members
            if (its_role.strip().lower(), its_kind) == (role, kind)
        )
    )


class _Matcher:
    """Looks up the members of restrictions in the network."""

    def __init__(self, network: Network, way_ids: Array, relations: list[Relation]) -> None:
        self._network = network
        self._road_counts = network.road_counts()
        named = np.array(
            [ref for relation in relations for kind, ref, _ in relation.members if kind == "way"],
            np.int64,
        )
        segments = np.flatnonzero(np.isin(way_ids, named)[network.way])
        by_way = defaultdict(list)
        for segment in segments[np.argsort(network.points[segments, 0])].tolist():
            by_way[int(way_ids[network.way[segment]])].append(segment)
        self._ways = defaultdict(_Way, {way: self._way(parts) for way, parts in by_way.items()})

    def _way(self, segments: list[int]) -> _Way:
        """A way, from its segments in their order along it."""
        way = _Way()
        ends = self._network.ends[segments]
        starts, stops = self._network.junction_ids[ends.T].tolist()
        for segment, start, stop in zip(segments, starts, stops, strict=True):
            for directed, tail, head in (
                (2 * segment, start, stop),
                (2 * segment + 1, stop, start),
            ):
                way.leaving.setdefault(tail, []).append(directed)
                way.entering.setdefault(head, []).append(directed)
        if starts[1:] == stops[:-1]:
            along = tuple(2 * segment for segment in segments)
            against = tuple(directed ^ 1 for directed in reversed(along))
            turns_against, turns_along = self._road_counts[ends].sum(axis=0).tolist()
            way.directions = [
                _DirectedWay(along, starts[0], stops[-1], turns_along),
                _DirectedWay(against, stops[-1], starts[0], turns_against),
            ]
        return way

    def _chains(self, ways: list[_Way]) -> list[tuple[_DirectedWay, ...]]:
        """The via ways end to end, in whatever order they were listed."""
        from_junction = defaultdict(list)
        chains: list[tuple[tuple[_DirectedWay, ...], int]] = []  # with a bit for each way used
        for number, way in enumerate(ways):
            for via_way in way.directions:
                from_junction[via_way.start].append((via_way, 1 << number))
                chains.append(((via_way,), 1 << number))
        for _ in ways[1:]:
            chains = [
                ((*chain, via_way), used | bit)
                for chain, used in chains
                for via_way, bit in from_junction[chain[-1].end]
                if not used & bit
            ]
            if len(chains) > limits.MAX_CHAINS:
                return []
        return [chain for chain, _ in chains]

    def _path_sets(self, relation: Relation) -> list[_PathSet]:
        """Each way in which the members join up, from a `from` way to a `to` way."""
        if len(relation.members) > limits.MAX_MEMBERS:
            return []
        sources, via_ways, targets = (
            [self._ways[way] for way in _members(relation, role, "way")]
            for role in ("from", "via", "to")
        )

        @functools.cache
        def entering(junction: int) -> list[int]:
            return [first for way in sources for first in way.entering.get(junction, ())]

        @functools.cache
        def leaving(junction: int) -> list[int]:
            return [last for way in targets for last in way.leaving.get(junction, ())]

        if via_ways:
            path_sets = (
                _PathSet(
                    entering(chain[0].start),
                    chain,
                    leaving(chain[-1].end),
                )
                for chain in self._chains(via_ways)
            )
            return [path_set for path_set in path_sets if path_set.firsts and path_set.lasts]
        via_nodes = _members(relation, "via", "node")
        # One for each pair of ways, as the turn's name chooses among the turns of a pair.
        return [
            _PathSet(source.entering[node], (), target.leaving[node])
            for node in (via_nodes if len(via_nodes) == 1 else ())
            for source in sources
            for target in targets
            if node in source.entering and node in target.leaving
        ]

    def size(self, relation: Relation) -> int:
        """How many turns a restriction names, plus at most how many it adds to a turn graph."""
        size = 0
        for path_set in self._path_sets(relation):
            length = 1 + sum(len(via_way.segments) for via_way in path_set.via)
            size += len(path_set.firsts) * len(path_set.lasts) * length
            first = path_set.firsts[0]
            roads = int(self._road_counts[self._network.ends[first >> 1, ~first & 1]])
            added = sum(part.turns for part in path_set.via)
            if (
                roads > limits.MAX_ROADS
            ):  # a crowded junction lists its turns only where they are ruled
                added += roads
            size += len(path_set.firsts) * added
        return size

    def _as_named(self, paths: list[Path], tags: dict[str, str]) -> list[Path]:
        """Those of some turns that fit the restriction's name, such as no_left_turn.

        A way that is not split at the via node meets it twice, and only the name says which is
        meant.
        """
        named = " ".join(value for key, value in tags.items() if key.startswith("restriction"))
        if "u_turn" in named:
            return [path for path in paths if path[0] == path[1] ^ 1] or paths
        paths = [path for path in paths if path[0] != path[1] ^ 1] or paths
        low, high = next((span for word, span in _LEANS.items() if word in named), (-180, 180))
        angles = self._network.turn_angles(*np.array(paths).T)
        leaning = [path for path, angle in zip(paths, angles, strict=True) if low <= angle <= high]
        return leaning or paths

    def paths(self, relation: Relation) -> list[Path]:
        """The paths that a restriction names."""
        all_paths: list[Path] = []
        for path_set in self._path_sets(relation):
            via = [directed for via_way in path_set.via for directed in via_way.segments]
            paths: list[Path] = [
                (first, *via, last) for first in path_set.firsts for last in path_set.lasts
            ]
            all_paths += paths if via or len(paths) == 1 else self._as_named(paths, relation.tags)
        return all_paths


def match_restrictions(
    network: Network, way_ids: Array, relations: list[Relation]
) -> list[Restriction]:
    """A `Restriction` for each relation.

    One whose members are missing or do not meet has no paths. Nor have the largest, if all together
    are past the limit.
    """
    matcher = _Matcher(network, way_ids, relations)
    sizes = np.array([matcher.size(relation) for relation in relations], float)
    room = limits.BASE_RESTRICTED_TURNS + limits.RESTRICTED_TURNS_PER_SEGMENT * len(network.way)
    order = np.argsort(sizes, kind="stable")
    fits = np.empty(len(sizes), bool)
    fits[order] = np.cumsum(sizes[order]) <= room
    return [
        Restriction(relation.tags, matcher.paths(relation) if is_kept else [])
        for relation, is_kept in zip(relations, fits, strict=True)
    ]
