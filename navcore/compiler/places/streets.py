"""Tells which ways and houses make one street, and where on it a route to each house ends."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets
from navcore.compiler.places.features import Found
from navcore.compiler.places.reading import lines_of
from navcore.compiler.places.towns import squeeze_at
from navcore.compiler.readers.osm.elements import Interned
from navcore.compiler.readers.osm.merge import OsmMap
from navcore.format.places import words_of

CELL = 700  # things of one name in squares of this side that touch are one street
FARTHEST, CLEAR_OF_ENDS = 360, 3  # from a house to its street; from the ends of an edge
_PAIRS_AT_ONCE = 1 << 18


class Streets(NamedTuple):
    """A run is all that has one name and lies together."""

    facts: Array  # for each way
    lat: Array  # of the middle of one of its edges
    lon: Array
    run: Array
    feature_run: Array  # -1 for those without a street
    access: Array  # north and east from each feature


def _components(count: int, a: Array, b: Array) -> Array:
    root = np.arange(count)
    while (root[a] != root[b]).any():
        np.minimum.at(root, np.maximum(root[a], root[b]), np.minimum(root[a], root[b]))
        while (root[root] != root).any():
            root = root[root]
    return root


def _runs(names: Array, lat: Array, lon: Array, joined: Array) -> Array:
    """For each point. Those in `joined` go with the next, however far that is."""
    rows, columns = (own.astype(np.int64) // CELL for own in (lat, lon))
    keys, cell = numbered(
        names.astype(np.int64) << 34 | rows + (1 << 15) << 17 | columns + (1 << 15)
    )
    a, b = [cell[joined]], [cell[joined + 1]]
    for step in (1, (1 << 17) - 1, 1 << 17, (1 << 17) + 1):
        beside = find(keys, keys + step)
        a.append(np.flatnonzero(beside >= 0))
        b.append(beside[beside >= 0])
    runs: Array = numbered(_components(len(keys), np.concatenate(a), np.concatenate(b)))[1][cell]
    return runs


def _ways_to(points: Array, starts: Array, stops: Array) -> Array:
    """From each point to the nearest place on some edges, clear of their ends."""
    scale = np.array([1, squeeze_at(points[0, 0])])
    along, away = (stops - starts) * scale, (starts - points[:, None]) * scale
    squares = np.maximum((along**2).sum(1), 1e-9)
    clear = np.minimum(0.5, CLEAR_OF_ENDS / np.sqrt(squares))
    away += along * (-(away * along).sum(2) / squares).clip(clear, 1 - clear)[..., None]
    best = away[np.arange(len(points)), (away**2).sum(2).argmin(1)]
    ways: Array = np.rint(best / scale) * ((best**2).sum(1) < FARTHEST**2)[:, None]
    return ways


def by_group(groups: Array, count: int) -> tuple[Array, list[int]]:
    """The rows in order of their group, and where each group's begin."""
    return np.argsort(groups, kind="stable"), offsets(np.bincount(groups, minlength=count)).tolist()


def _access(
    points: Array, runs: Array, line: Array, edges: Array, edge_runs: Array, is_path: Array
) -> Array:
    access, count = np.zeros((len(points), 2), np.int32), int(runs.max(initial=-1)) + 1
    (houses, first), (order, first_edge) = by_group(runs, count), by_group(edge_runs, count)
    for run, (start, stop) in enumerate(pairwise(first)):
        rows = order[first_edge[run] : first_edge[run + 1]]
        if start < stop and len(rows):
            own = edges[rows if is_path[rows].all() else rows[~is_path[rows]]]
            size = max(1, _PAIRS_AT_ONCE // len(own))
            for low in range(start, stop, size):
                some = houses[low : min(stop, low + size)]
                access[some] = _ways_to(points[some], line[own], line[own + 1])
    return access


def streets_of(osm: OsmMap, found: Found) -> Streets:
    nodes, features, keys = osm.nodes, found.features, Interned("")
    spelt = {
        text: keys("".join(words_of(text)))
        for one in found.facts
        for text in (one.name, one.street)
    }
    named, addressed = (
        found.column([spelt[getattr(one, key)] for one in found.facts])
        for key in ("name", "street")
    )
    rows = found.street_rows
    rows = rows[np.diff(lines_of(osm.ways.select(rows), nodes).first) > 1]
    lines, facts = lines_of(osm.ways.select(rows), nodes), found.way_facts[rows]
    line = np.stack([nodes.lat[lines.rows], nodes.lon[lines.rows]], 1)
    edges = np.flatnonzero(np.diff(lines.way) == 0)
    housed = np.flatnonzero(addressed[features.facts])
    points = np.stack([features.lat, features.lon], 1)
    names = np.append(named[facts][lines.way], addressed[features.facts[housed]])
    lat, lon = np.concatenate([line, points[housed]]).T
    runs, feature_run = _runs(names, lat, lon, edges), np.full(len(points), -1)
    feature_run[housed], access = runs[len(line) :], np.zeros_like(points)
    is_path = found.column([one.is_for_walkers for one in found.facts])[facts][lines.way[edges]] > 0
    access[housed] = _access(points[housed], feature_run[housed], line, edges, runs[edges], is_path)
    doors = np.flatnonzero(features.door >= 0)
    access[doors] = np.stack([nodes.lat, nodes.lon], 1)[features.door[doors]] - points[doors]
    middle = (lines.first[:-1] + lines.first[1:]) // 2 - 1
    lat, lon = ((line[middle] + line[middle + 1]) // 2).T
    return Streets(facts, lat, lon, runs[middle], feature_run, access)
