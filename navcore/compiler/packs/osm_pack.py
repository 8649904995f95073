"""Runs the stages from OSM files to a pack."""

from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from navcore._arrays import Array, find
from navcore._errors import InputError
from navcore._progress import Progress
from navcore.compiler.network import kinds
from navcore.compiler.network.driving_side import keeps_left
from navcore.compiler.network.limits import MAX_ROADS
from navcore.compiler.network.restrictions import Restriction, match_restrictions
from navcore.compiler.network.segments import Network, build_network
from navcore.compiler.packs import road_tables
from navcore.compiler.packs.graph_tables import write_graph
from navcore.compiler.packs.profile_graph import Rules, build_profile_graph, stored_speeds
from navcore.compiler.packs.summary import CompileSummary
from navcore.compiler.turns.bans import Ban
from navcore.indexes.common.graph import Parameters
from navcore.pack import flags
from navcore.pack.write import PackWriter
from navcore.profiles import rules, values
from navcore.profiles.profile import Profile
from navcore.profiles.tags import CLOSED, OPEN, TagReader
from navcore.readers.osm.elements import Vocabulary
from navcore.readers.osm.merge import OsmMap, read_osm

ATTRIBUTION = "© OpenStreetMap contributors, ODbL"
T = TypeVar("T")


class _Interpreter:
    """Reads each distinct tag set once, and counts the values that it could not read."""

    def __init__(self, osm: OsmMap) -> None:
        self.tag_sets = osm.tag_sets
        self._on_ways = np.bincount(osm.ways.tag_sets, minlength=len(osm.tag_sets)).tolist()
        self._on_nodes = np.bincount(osm.nodes.tag_sets, minlength=len(osm.tag_sets)).tolist()
        self.unparsed: Counter[str] = Counter()

    def _apply(
        self, profile: Profile, rule: Callable[[TagReader], T], uses: list[int], unused: T
    ) -> list[T]:
        results, unparsed = [], Counter[str]()
        for tags, count in zip(self.tag_sets, uses, strict=True):
            reader = TagReader(profile, dict(tags))
            results.append(rule(reader) if count else unused)
            unparsed.update(dict.fromkeys(reader.unparsed, count))
        self.unparsed |= unparsed
        return results

    def tables(self, profile: Profile) -> dict[str, Array]:
        ways = self._apply(profile, rules.way_rule, self._on_ways, rules.WayRule())
        nodes = self._apply(profile, rules.node_rule, self._on_nodes, rules.NodeRule())
        return {
            "access": np.array([rule.access for rule in ways], np.int8),
            "speed_kmh": np.array([rule.speed_kmh for rule in ways]),
            "cost_factor": np.array([rule.cost_factor for rule in ways]),
            "duration_s": np.array([rule.duration_s for rule in ways]),
            "node_access": np.array([rule.access for rule in nodes], np.int8),
            "node_delay_s": np.array([rule.delay_s for rule in nodes]),
        }

    def describe(self, what: Callable[[dict[str, str]], int]) -> Array:
        return np.array(
            [what({key: values.plain(value) for key, value in tags}) for tags in self.tag_sets],
            np.int16,
        )

    def bans(self, profile: Profile, restrictions: list[Restriction]) -> list[Ban]:
        binding, unparsed = [], Counter[str]()
        for restriction in restrictions:
            reader = TagReader(profile, restriction.tags)
            binding += [
                (kind, restriction.paths)
                for kind in rules.restriction_kinds(reader)
                if restriction.paths
            ]
            unparsed.update(reader.unparsed)
        self.unparsed |= unparsed
        return binding


def _rules_by_way(
    profile: Profile, tables: dict[str, Array], tag_sets: Array, network: Network
) -> Rules:
    speed_kmh, duration_s = tables["speed_kmh"][tag_sets], tables["duration_s"][tag_sets]
    timed = np.flatnonzero(duration_s)
    length_cm = np.bincount(network.way, network.length_cm, len(tag_sets))
    speed_kmh[timed] = (np.maximum(length_cm[timed], 1) * 0.036 / duration_s[timed])[:, None]
    return Rules(
        profile,
        tables["access"][tag_sets],
        speed_kmh,
        tables["cost_factor"][tag_sets],
        tables["node_access"],
        tables["node_delay_s"],
    )


def _circling(tags: dict[str, str]) -> int:
    return (tags.get("junction") == "roundabout") * (-1 if tags.get("oneway") == "-1" else 1)


def _stated_side(tags: dict[str, str]) -> int:
    return {"left": 1, "right": 0}.get(tags.get("driving_side", ""), -1)


def _write_kinds(
    writer: PackWriter, way_flags: Array, classes: Array, by_way: list[Rules]
) -> Array:
    """Ways with equal flags, class and speeds share a kind. Returns each way's."""
    speeds = list(map(stored_speeds, by_way))
    kind = np.zeros(len(classes), np.int64)
    for column in (
        way_flags,
        classes,
        *(speed[:, against] for speed in speeds for against in range(2)),
    ):
        _, examples, kind = np.unique(
            kind * (int(column.max()) + 1) + column, return_index=True, return_inverse=True
        )
    writer.add("roads/kind", {"flags": way_flags[examples], "class": classes[examples]})
    for own, speed in zip(by_way, speeds, strict=True):
        writer.add(
            f"profiles/{own.profile.name}/kind",
            {"forward": speed[examples, 0], "backward": speed[examples, 1]},
        )
    return kind


def write_osm_pack(
    writer: PackWriter,
    paths: list[str],
    profiles: list[Profile],
    indexes: dict[str, Parameters] | None,
    summary: CompileSummary,
    progress: Progress,
) -> None:
    osm = read_osm(paths, Vocabulary(*rules.key_filters(profiles, kinds.KEYS)), progress)
    writer.attribution = ATTRIBUTION
    with progress.stage("Finding junctions"):
        interpreter = _Interpreter(osm)
        tables = [interpreter.tables(profile) for profile in profiles]
        usable = np.any([(own["access"] != CLOSED).any(axis=1) for own in tables], axis=0)[
            osm.ways.tag_sets
        ]
        if not usable.any():
            names = " or ".join(profile.name for profile in profiles)
            raise InputError(f"{', '.join(paths)}: it has no road that {names} may use")
        # A restriction still binds when a way that it names is closed.
        named = find(
            osm.ways.ids,
            np.array(
                [ref for r in osm.restrictions for kind, ref, _ in r.members if kind == "way"],
                np.int64,
            ),
        )
        usable[named[named >= 0]] = True
        ways, relations, labels = (
            osm.ways.select(np.flatnonzero(usable)),
            osm.restrictions,
            osm.labels,
        )
        barring = np.any([own["node_access"] != OPEN for own in tables], axis=0)
        nodes = osm.nodes
        del osm
        built = build_network(ways, nodes, interpreter.describe(kinds.tier)[ways.tag_sets], barring)
        if built is None:
            cause = "the nodes of its roads are missing; with Overpass, add (._;>;);"
            raise InputError(f"{', '.join(paths)}: {cause}")
        network, shapes, summary.missing_nodes = built
        ways.refs = ways.refs[:0].copy()
        del nodes, built
    with progress.stage("Writing roads"):
        road_tables.write_geometry(writer, network, shapes)
        del shapes
        by_way = [
            _rules_by_way(profile, own, ways.tag_sets, network)
            for profile, own in zip(profiles, tables, strict=True)
        ]
        stated = interpreter.describe(_stated_side)[ways.tag_sets]
        left = np.where(
            stated < 0,
            keeps_left(network, interpreter.describe(_circling)[ways.tag_sets], len(ways.ids)),
            stated > 0,
        )
        way_flags = interpreter.describe(kinds.way_flags)[ways.tag_sets] | left * flags.LEFT_HAND
        way_kinds = _write_kinds(
            writer, way_flags, interpreter.describe(kinds.road_class)[ways.tag_sets], by_way
        )
        road_tables.write_ways(writer, ways.ids, way_kinds, ways.labels, labels)
        restrictions = match_restrictions(network, ways.ids, relations)
    summary.ways, summary.junctions = len(ways.ids), len(network.junction_ids)
    summary.crowded_junctions = int((network.road_counts() > MAX_ROADS).sum())
    summary.restrictions = sum(bool(restriction.paths) for restriction in restrictions)
    summary.broken_restrictions = len(restrictions) - summary.restrictions
    del ways, labels
    while by_way:
        own = by_way.pop(0)
        name = own.profile.name
        with progress.stage(f"{name}: turns"):
            try:
                inputs, columns = build_profile_graph(
                    network, own, interpreter.bans(own.profile, restrictions), way_flags
                )
            except InputError as error:
                raise InputError(f"{', '.join(paths)}: {error}") from None
        if not by_way:
            del network, own
        gave_up = write_graph(writer, name, inputs, columns, 0, indexes, progress)
        if gave_up:
            summary.without_shortcuts.append(name)
        del inputs, columns
    summary.unparsed_values = dict(interpreter.unparsed)
