"""Writes what the tiles refer to by number: kinds of way, names and edge attributes."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, combined, inverse, kept_numbers, numbered, voted
from navcore.compiler.network import kinds
from navcore.compiler.network.atlas import Territory
from navcore.compiler.network.driving_side import keeps_left
from navcore.compiler.network.previous import Previous
from navcore.compiler.network.reading import Interpreter, Rules
from navcore.compiler.network.segments import Network
from navcore.compiler.network.stored_tags import stored_tags
from navcore.compiler.readers.osm.elements import Interned, Label, Tags, Ways
from navcore.compiler.tables.territory_tables import write_territories
from navcore.compiler.tables.text_tables import write_strings
from navcore.compiler.tables.tile_tables import WayColumns
from navcore.compiler.turns.profile_graph import ProfileGraph, way_speeds
from navcore.format import flags
from navcore.format.layout import NOTE_SEPARATOR
from navcore.pack.write import PackWriter

_LONGEST_WORD = 64
_LONGEST_NOTE = 255


class Texts(NamedTuple):
    """The texts of a map: the ways' labels, and the junctions' notes."""

    labels: list[Label]
    signs: dict[int, Tags]  # by junction id, ascending


class WayFacts(NamedTuple):
    """What the kinds of way hold beyond the ways' own tags."""

    flags: Array  # of each way
    territories: list[Territory]


def _circling(tags: dict[str, str]) -> int:
    """1 or -1 for a roundabout that runs along or against its nodes; otherwise 0."""
    if tags.get("junction") != "roundabout":
        return 0
    return -1 if tags.get("oneway") == "-1" else 1


def _stated_side(tags: dict[str, str]) -> int:
    """1 if a way's tags say that traffic keeps left, 0 if right, and -1 if they say neither."""
    return {"left": 1, "right": 0}.get(tags.get("driving_side", ""), -1)


def way_flags(
    network: Network, ways: Ways, interpreter: Interpreter, territories: list[Territory]
) -> Array:
    """Each way's flags, from its tags and from the driving side around it."""
    stated = interpreter.describe(_stated_side)[ways.tag_sets]
    circling = interpreter.describe(_circling).astype(np.int8)[ways.tag_sets]
    usual = keeps_left(network, circling, interpreter.territories(ways), territories)
    left = np.where(stated < 0, usual, stated > 0)
    result: Array = interpreter.describe(kinds.way_flags)[ways.tag_sets].astype(np.int16)
    result[left] |= flags.LEFT_HAND
    return result


def stored_speeds(kmh: Array) -> Array:
    """Speeds in the pack's units. An infinite one becomes NO_LIMIT."""
    units = np.where(np.isinf(kmh), flags.NO_LIMIT, np.rint(kmh * flags.SPEED_UNITS_PER_KMH))
    return units.clip(0, 2**31 - 1).astype(np.int32)


def _renumbered(rank: Array, groups: Array, votes: Array | None) -> Array:
    """A number for each group: the one that its items had before, or else by `rank`."""
    order = np.argsort(rank, kind="stable")
    if votes is None:
        return inverse(order)
    numbers: Array = kept_numbers(voted(groups, votes, len(rank))[order])[inverse(order)]
    return numbers


def _joined(notes: Tags) -> str:
    """Some notes as one string of key=value pairs."""
    pairs = (f"{key}={value[:_LONGEST_NOTE]}".replace(NOTE_SEPARATOR, " ") for key, value in notes)
    return NOTE_SEPARATOR.join(pairs)


def _write_labels(writer: PackWriter, texts: Texts, strings: Interned[str]) -> None:
    """Write the signs and the labels, whose texts join `strings`."""
    if texts.signs:
        notes = np.array([strings(_joined(sign)) for sign in texts.signs.values()])
        writer.add("roads/sign", {"junction": np.array(list(texts.signs)), "notes": notes})
    rows = [[*map(strings, label[:3]), strings(_joined(label[3]))] for label in texts.labels]
    names = ("name", "ref", "destination", "notes")
    writer.add("roads/label", dict(zip(names, np.array(rows).T, strict=True)))


def _write_kinds(
    writer: PackWriter,
    network: Network,
    ways: Ways,
    facts: WayFacts,
    interpreter: Interpreter,
    profiles: list[Rules],
    previous: Previous | None,
    strings: Interned[str],
) -> tuple[Array, Array]:
    """Write the kinds of way. Returns each way's kind, and its tier in the spatial index.

    Ways share a kind if all that is stored of them is equal. Common kinds get low numbers.
    """
    words = Interned("")
    surface = interpreter.describe(lambda tags: words(tags.get("surface", "")[:_LONGEST_WORD]))
    highway = interpreter.describe(lambda tags: words(kinds.highway(tags)[:_LONGEST_WORD]))
    in_order = np.argsort(np.argsort(words.values()))
    tag_sets, tags_of_ways = stored_tags(ways, interpreter)
    shared = {
        "flags": facts.flags,
        "class": interpreter.describe(kinds.road_class)[ways.tag_sets],
        "surface": in_order[surface][ways.tag_sets],
        "highway": in_order[highway][ways.tag_sets],
        "territory": interpreter.territories(ways),
        "tags": tags_of_ways,
    }
    tables = {"roads/kind": shared}
    for rules in profiles:
        speeds = stored_speeds(way_speeds(network, rules, ways.tag_sets)).T
        if rules.timed:
            best = stored_speeds(way_speeds(network, rules.timed, ways.tag_sets)).T
            tables[f"profiles/{rules.profile.name}/timed/kind"] = {
                "forward": best[0],
                "backward": best[1],
            }
            speeds = np.where(speeds > 0, speeds, best)
        posted = stored_speeds(rules.posted_kmh)[ways.tag_sets].T
        names = ("forward", "backward", "forward_limit", "backward_limit")
        tables[f"profiles/{rules.profile.name}/kind"] = dict(
            zip(names, (*speeds, *posted), strict=True)
        )
    examples, kind = combined(*(column for table in tables.values() for column in table.values()))
    used = np.bincount(kind[network.way], minlength=len(examples))
    votes = previous.of_segments("kind") if previous else None
    numbers = _renumbered(-used, kind[network.way], votes)
    examples = examples[inverse(numbers)]
    kind = numbers[kind]
    tables = {
        name: {key: column[examples] for key, column in table.items()}
        for name, table in tables.items()
    }
    in_words = sorted(words.values())
    shared = tables["roads/kind"]
    for name in ("surface", "highway"):
        shared[name] = np.array([strings(in_words[word]) for word in shared[name].tolist()])
    shared["tags"] = np.array([strings(_joined(tag_sets[row])) for row in shared["tags"].tolist()])
    for name, table in tables.items():
        writer.add(name, table)
    write_territories(writer, facts.territories, strings)

    tiers = map(flags.tier, shared["flags"].tolist(), shared["class"].tolist())
    return kind, np.array(list(tiers), np.int8)[kind]


def _number_labels(network: Network, ways: Ways, previous: Previous | None) -> tuple[Array, Array]:
    """Each way's label in the pack, and for each of those its number in the map.

    Labels are numbered as the tiles first use them, so that near ones lie together.
    """
    named, label = numbered(ways.labels)
    first_use = np.full(len(named), len(network.way))
    np.minimum.at(first_use, label[network.way], np.arange(len(network.way)))
    kept = np.flatnonzero(first_use < len(network.way))
    label = np.searchsorted(kept, label).clip(0, len(kept) - 1)
    votes = previous.of_segments("label") if previous else None
    numbers = _renumbered(first_use[kept], label[network.way], votes)
    return numbers[label], named[kept][inverse(numbers)]


def write_ways(
    writer: PackWriter,
    network: Network,
    ways: Ways,
    facts: WayFacts,
    texts: Texts,
    interpreter: Interpreter,
    profiles: list[Rules],
    previous: Previous | None,
) -> WayColumns:
    """Write the ways' kinds and texts. Returns the numbers by which the tiles refer to them."""
    strings = Interned("")
    kind, tier = _write_kinds(
        writer, network, ways, facts, interpreter, profiles, previous, strings
    )
    label, in_map = _number_labels(network, ways, previous)
    labels = [texts.labels[number] for number in in_map.tolist()]
    _write_labels(writer, texts._replace(labels=labels), strings)
    write_strings(writer, strings.values(), previous.pack if previous else None)
    return WayColumns(ways.ids, kind, label, tier)


def write_edge_attributes(
    writer: PackWriter, profiles: list[ProfileGraph], previous: Previous | None
) -> Array:
    """Write every profile's graph. Returns each slot's row of edge attributes.

    Slots share a row if every profile treats them alike, so a tile holds one number for all
    profiles. The graphs are renumbered to match.
    """
    graphs = {f"profiles/{graph.profile.name}": graph for graph in profiles}
    graphs |= {f"{prefix}/timed": graph.timed for prefix, graph in graphs.items() if graph.timed}
    examples, row_of = combined(*(graph.of_slot for graph in graphs.values()))
    votes = None
    if previous:
        directed = np.stack([previous.of_segments(name) for name in ("along", "against")], axis=1)
        votes = np.append(directed, previous.of_junctions("hub"))
    uses = np.zeros(len(examples), np.int64)
    np.add.at(uses, row_of, 1)
    numbers = _renumbered(-uses, row_of, votes)
    examples = examples[inverse(numbers)]
    row_of = numbers[row_of]
    for prefix, graph in graphs.items():
        rows = graph.of_slot[examples]
        graph.attributes = {name: column[rows] for name, column in graph.attributes.items()}
        graph.of_slot = row_of
        for name, table in {"passage": graph.attributes, **graph.tables}.items():
            writer.add(f"{prefix}/{name}", table)
    return row_of
