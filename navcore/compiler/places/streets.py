"""Tells which ways and houses make one street, and where on it a route to each house ends."""

from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets
from navcore.compiler.jit import compiled
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.reading import lines_of
from navcore.compiler.places.texts import TextPool, Texts
from navcore.compiler.places.towns import squeeze_at
from navcore.compiler.readers.osm.elements import OsmMap
from navcore.format.places import words_of

CELL = 700  # things of one name in squares of this side that touch are one street
FARTHEST = 360  # from a house to its street
CLEAR_OF_ENDS = 3  # how far from the ends of an edge a route to a house ends
_HOUSES_AT_ONCE = 1 << 16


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


@compiled
def _step_to_streets(
    points: Array, squeezes: Array, runs: Array, edges: Array, first: Array, steps: Array
) -> None:
    """Set the step from each point to the nearest place on its run's edges, clear of their ends."""
    for house in range(len(points)):
        squeeze = squeezes[house]
        least = float(FARTHEST**2)
        for edge in range(first[runs[house]], first[runs[house] + 1]):
            along_north = float(edges[edge, 2] - edges[edge, 0])
            along_east = (edges[edge, 3] - edges[edge, 1]) * squeeze
            north = float(edges[edge, 0] - points[house, 0])
            east = (edges[edge, 1] - points[house, 1]) * squeeze
            square = max(along_north * along_north + along_east * along_east, 1e-9)
            clear = min(0.5, CLEAR_OF_ENDS / np.sqrt(square))
            share = min(max(-(north * along_north + east * along_east) / square, clear), 1 - clear)
            north += along_north * share
            east += along_east * share
            if north * north + east * east < least:
                least = north * north + east * east
                steps[house, 0] = np.rint(north)
                steps[house, 1] = np.rint(east / squeeze)


def _access(
    points: Array, runs: Array, line: Array, edges: Array, edge_runs: Array, is_path: Array
) -> Array:
    """The step from each house to its street. A path counts only if the street has nothing else."""
    count = max(runs.max(initial=0), edge_runs.max(initial=0)) + 1
    has_road = np.bincount(edge_runs[~is_path], minlength=count) > 0
    rows = np.flatnonzero(~is_path | ~has_road[edge_runs])
    rows = rows[np.argsort(edge_runs[rows], kind="stable")]
    first = offsets(np.bincount(edge_runs[rows], minlength=count))
    ends = np.hstack([line[edges[rows]], line[edges[rows] + 1]])
    steps = np.zeros((len(points), 2), np.int32)
    for start in range(0, len(points), _HOUSES_AT_ONCE):
        some = slice(start, start + _HOUSES_AT_ONCE)
        squeezes = squeeze_at(points[some, 0])
        _step_to_streets(points[some], squeezes, runs[some], ends, first, steps[some])
    return steps


def _spelt(texts: Texts, names: Array) -> Array:
    """A number for each name, the same for those that differ only in spelling; 0 without words."""
    keys = TextPool()
    numbers = texts.mapped(names, lambda name: keys("".join(words_of(name))))
    return np.asarray(keys.finish()[1][numbers])


def streets_of(osm: OsmMap, mapped: MapPlaces) -> Streets:
    """Group the named ways and the houses into streets. A house with a door is reached there."""
    nodes = osm.nodes
    features = mapped.features
    columns = mapped.facts.columns
    rows = np.flatnonzero(columns.is_street[mapped.way_facts])
    rows = rows[np.diff(lines_of(osm.ways.select(rows), nodes).first) > 1]
    lines = lines_of(osm.ways.select(rows), nodes)
    facts = mapped.way_facts[rows]
    names = np.append(columns.name[facts], columns.street[features.facts])
    named, addressed = np.split(_spelt(mapped.facts.texts, names), [len(facts)])
    line = np.stack([nodes.lat[lines.rows], nodes.lon[lines.rows]], 1)
    edges = np.flatnonzero(np.diff(lines.way) == 0)
    housed = np.flatnonzero(addressed)
    points = np.stack([features.lat, features.lon], 1)
    lat, lon = np.concatenate([line, points[housed]]).T
    runs = _runs(np.append(named[lines.way], addressed[housed]), lat, lon, edges)
    feature_run = np.full(len(points), -1, np.int32)
    feature_run[housed] = runs[len(line) :]
    access = np.zeros_like(points)
    is_path = columns.is_for_walkers[facts][lines.way[edges]] > 0
    access[housed] = _access(points[housed], feature_run[housed], line, edges, runs[edges], is_path)
    doors = np.flatnonzero(features.door >= 0)
    door_nodes = features.door[doors]
    access[doors] = np.stack([nodes.lat[door_nodes], nodes.lon[door_nodes]], 1) - points[doors]
    middle = (lines.first[:-1] + lines.first[1:]) // 2 - 1
    lat, lon = ((line[middle] + line[middle + 1]) // 2).T
    return Streets(facts, lat, lon, runs[middle], feature_run, access)
