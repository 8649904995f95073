"""Tells which ways and houses make one street, and where on it a route to each house ends."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.reading import lines_of
from navcore.compiler.places.towns import squeeze_at
from navcore.compiler.readers.osm.elements import Interned, OsmMap
from navcore.format.places import words_of

CELL = 700  # things of one name in squares of this side that touch are one street
FARTHEST = 360  # from a house to its street
CLEAR_OF_ENDS = 3  # how far from the ends of an edge a route to a house ends
_PAIRS_AT_ONCE = 1 << 18


class Streets(NamedTuple):
    """The ways of all streets, grouped into runs: all that has one name and lies together."""

    facts: Array  # for each way
    lat: Array  # of the middle of one of its edges
    lon: Array
    run: Array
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


def _runs(names: Array, lat: Array, lon: Array, joined: Array) -> Array:
    """Each point's run. The points in `joined` go with the next, however far that is."""
    rows = lat.astype(np.int64) // CELL
    columns = lon.astype(np.int64) // CELL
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


def _ways_to(points: Array, starts: Array, stops: Array) -> Array:
    """The step from each point to the nearest place on some edges, clear of their ends; or 0."""
    scale = np.array([1, squeeze_at(points[0, 0])])
    along = (stops - starts) * scale
    away = (starts - points[:, None]) * scale
    squares = np.maximum((along**2).sum(1), 1e-9)
    clear = np.minimum(0.5, CLEAR_OF_ENDS / np.sqrt(squares))
    away += along * (-(away * along).sum(2) / squares).clip(clear, 1 - clear)[..., None]
    best = away[np.arange(len(points)), (away**2).sum(2).argmin(1)]
    is_near = (best**2).sum(1) < FARTHEST**2
    return np.where(is_near[:, None], np.rint(best / scale), 0)


def by_group(groups: Array, count: int) -> tuple[Array, list[int]]:
    """The rows in order of their group, and where each group's begin."""
    return np.argsort(groups, kind="stable"), offsets(np.bincount(groups, minlength=count)).tolist()


def _access(
    points: Array, runs: Array, line: Array, edges: Array, edge_runs: Array, is_path: Array
) -> Array:
    """The step from each house to its street. A path counts only if the street has nothing else."""
    access = np.zeros((len(points), 2), np.int32)
    count = int(runs.max(initial=-1)) + 1
    (houses, first) = by_group(runs, count)
    (order, first_edge) = by_group(edge_runs, count)
    for run, (start, stop) in enumerate(pairwise(first)):
        rows = order[first_edge[run] : first_edge[run + 1]]
        if start < stop and len(rows):
            candidates = edges[rows if is_path[rows].all() else rows[~is_path[rows]]]
            size = max(1, _PAIRS_AT_ONCE // len(candidates))
            for low in range(start, stop, size):
                some = houses[low : min(stop, low + size)]
                access[some] = _ways_to(points[some], line[candidates], line[candidates + 1])
    return access


def streets_of(osm: OsmMap, mapped: MapPlaces) -> Streets:
    """Group the named ways and the houses into streets. A house with a door is reached there."""
    nodes = osm.nodes
    features = mapped.features
    keys = Interned("")
    spelt = {
        text: keys("".join(words_of(text)))
        for place in mapped.facts
        for text in (place.name, place.street)
    }
    named = mapped.column([spelt[place.name] for place in mapped.facts])
    addressed = mapped.column([spelt[place.street] for place in mapped.facts])
    rows = mapped.street_rows
    rows = rows[np.diff(lines_of(osm.ways.select(rows), nodes).first) > 1]
    lines = lines_of(osm.ways.select(rows), nodes)
    facts = mapped.way_facts[rows]
    line = np.stack([nodes.lat[lines.rows], nodes.lon[lines.rows]], 1)
    edges = np.flatnonzero(np.diff(lines.way) == 0)
    housed = np.flatnonzero(addressed[features.facts])
    points = np.stack([features.lat, features.lon], 1)
    names = np.append(named[facts][lines.way], addressed[features.facts[housed]])
    lat, lon = np.concatenate([line, points[housed]]).T
    runs = _runs(names, lat, lon, edges)
    feature_run = np.full(len(points), -1)
    feature_run[housed] = runs[len(line) :]
    access = np.zeros_like(points)
    is_path = (
        mapped.column([place.is_for_walkers for place in mapped.facts])[facts][lines.way[edges]] > 0
    )
    access[housed] = _access(points[housed], feature_run[housed], line, edges, runs[edges], is_path)
    doors = np.flatnonzero(features.door >= 0)
    access[doors] = np.stack([nodes.lat, nodes.lon], 1)[features.door[doors]] - points[doors]
    middle = (lines.first[:-1] + lines.first[1:]) // 2 - 1
    lat, lon = ((line[middle] + line[middle + 1]) // 2).T
    return Streets(facts, lat, lon, runs[middle], feature_run, access)
