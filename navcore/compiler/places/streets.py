"""Tells which ways and houses make one street, and where streets meet."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, distinct, find, numbered
from navcore.compiler.places.access import steps_to_streets, streets_beside
from navcore.compiler.places.columns import are_first, halves_of, pairs_of
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.reading import WayLines, lines_of
from navcore.compiler.places.texts import TextPool, Texts
from navcore.compiler.places.towns import Towns
from navcore.compiler.readers.osm.elements import OsmMap
from navcore.format.places import BETWEEN_STREETS, CONSCRIBED, INFERRED, words_of

CELL = 700  # things of one name in squares of this side that touch are one street


class Streets(NamedTuple):
    """The ways of all streets, grouped into runs: all that has one name and lies together."""

    facts: Array  # for each way
    lat: Array  # of the middle of one of its edges
    lon: Array
    run: Array
    junctions: Array  # rows of a way, and the position at which it meets another street or ends
    feature_street: Array  # a text
    feature_flags: Array  # of a house
    feature_run: Array  # -1 for those without a street
    access: Array  # north and east from each feature


def _components(count: int, a: Array, b: Array) -> Array:
    """Each item's component under the links from `a` to `b`, named by its lowest member."""
    root = np.arange(count)
    while (root[a] != root[b]).any():
        np.minimum.at(root, np.maximum(root[a], root[b]), np.minimum(root[a], root[b]))
        while (root[root] != root).any():
            root = root[root]
    return root


def runs_of(names: Array, lat: Array, lon: Array, joined: Array, side: int = CELL) -> Array:
    """Each point's run. The points in `joined` go with the next, however far that is."""
    rows = lat.astype(np.int64) // side
    columns = lon.astype(np.int64) // side
    keys, cell = numbered(
        names.astype(np.int64) << 34 | rows + (1 << 15) << 17 | columns + (1 << 15)
    )
    a = [cell[joined]]
    b = [cell[joined + 1]]
    for step in (1, (1 << 17) - 1, 1 << 17, (1 << 17) + 1):
        beside = find(keys, keys + step)
        a.append(np.flatnonzero(beside >= 0))
        b.append(beside[beside >= 0])
    runs: Array = numbered(_components(len(keys), np.concatenate(a), np.concatenate(b)))[1][cell]
    return runs


def spelt_alike(texts: Texts, names: Array) -> Array:
    """A number for each name, the same for those that differ only in spelling; 0 without words."""
    keys = TextPool()
    numbers = texts.mapped(names, lambda name: keys("".join(words_of(name))))
    return np.asarray(keys.finish()[1][numbers])


def _junctions(lines: WayLines, runs: Array, line: Array) -> Array:
    """The rows of `Streets.junctions`. `runs` and `line` have each node's run and position."""
    nodes = halves_of(distinct(pairs_of(lines.rows, runs), in_place=True))[0]
    is_kept = find(nodes[~are_first(nodes)], lines.rows) >= 0
    ends = np.append(lines.first[:-1], lines.first[1:] - 1)
    is_kept[ends[np.bincount(lines.rows)[lines.rows[ends]] == 1]] = True
    return np.column_stack([lines.way[is_kept], line[is_kept]])


def _streets_of_houses(
    mapped: MapPlaces, towns: Towns, ends: Array, names: Array
) -> tuple[Array, Array]:
    """Each feature's street and flags, given the edges and the names of the streets for houses.

    A house without a street gets the one beside it, or its village. With a conscription number,
    which counts in a whole settlement, it gets that.
    """
    features = mapped.features
    columns = mapped.facts.columns
    streets = columns.street[features.facts]
    flags = np.where(columns.is_conscribed[features.facts], CONSCRIBED, 0).astype(np.int8)
    rows = np.flatnonzero((streets == 0) & (features.number > 0) & (flags == 0))
    if len(rows):
        points = np.stack([features.lat[rows], features.lon[rows]], 1)
        streets[rows], is_unsure = streets_beside(points, ends, names)
        flags[rows] = np.where(
            is_unsure | (streets[rows] == 0), INFERRED | BETWEEN_STREETS, INFERRED
        )
    rows = np.flatnonzero((streets == 0) & (features.number > 0))
    lat, lon, facts = features.lat[rows], features.lon[rows], features.facts[rows]
    villages = towns.village_at(lat, lon)
    stated = np.where(columns.district[facts], columns.district[facts], columns.town[facts])
    settlements = np.where(stated, stated, np.where(villages, villages, towns.town_at(lat, lon)))
    streets[rows] = np.where(flags[rows] == CONSCRIBED, settlements, villages)
    return streets, flags


def streets_of(osm: OsmMap, mapped: MapPlaces, towns: Towns) -> Streets:
    """Group the named ways and the houses into streets. A house with a door is reached there."""
    nodes = osm.nodes
    features = mapped.features
    columns = mapped.facts.columns
    rows = np.flatnonzero(columns.is_street[mapped.way_facts])
    rows = rows[np.diff(lines_of(osm.ways.select(rows), nodes).first) > 1]
    lines = lines_of(osm.ways.select(rows), nodes)
    facts = mapped.way_facts[rows]
    line = np.stack([nodes.lat[lines.rows], nodes.lon[lines.rows]], 1)
    edges = np.flatnonzero(np.diff(lines.way) == 0)
    lined = edges[columns.is_for_houses[facts][lines.way[edges]] > 0]
    feature_street, flags = _streets_of_houses(
        mapped,
        towns,
        np.hstack([line[lined], line[lined + 1]]),
        columns.name[facts][lines.way[lined]],
    )
    names = np.append(columns.name[facts], feature_street)
    named, addressed = np.split(spelt_alike(mapped.facts.texts, names), [len(facts)])
    housed = np.flatnonzero(addressed)
    points = np.stack([features.lat, features.lon], 1)
    lat, lon = np.concatenate([line, points[housed]]).T
    runs = runs_of(np.append(named[lines.way], addressed[housed]), lat, lon, edges)
    feature_run = np.full(len(points), -1, np.int32)
    feature_run[housed] = runs[len(line) :]
    access = np.zeros_like(points)
    is_path = columns.is_for_walkers[facts][lines.way[edges]] > 0
    access[housed] = steps_to_streets(
        points[housed], feature_run[housed], line, edges, runs[edges], is_path
    )
    doors = np.flatnonzero(features.door >= 0)
    door_nodes = features.door[doors]
    access[doors] = np.stack([nodes.lat[door_nodes], nodes.lon[door_nodes]], 1) - points[doors]
    middle = (lines.first[:-1] + lines.first[1:]) // 2 - 1
    lat, lon = ((line[middle] + line[middle + 1]) // 2).T
    junctions = _junctions(lines, runs[: len(line)], line)
    return Streets(
        facts, lat, lon, runs[middle], junctions, feature_street, flags, feature_run, access
    )
