"""The way from a house to a street: where a route to it ends, and which street is beside it."""

import numpy as np

from navcore.common.arrays import Array, distinct, find, numbered, offsets, owners, ranges
from navcore.compiler.jit import compiled
from navcore.compiler.places.columns import are_first, halves_of, pairs_of
from navcore.compiler.places.towns import squeeze_at

FARTHEST = 360  # from a house to its street
CLEAR_OF_ENDS = 3  # how far from the ends of an edge a route to a house ends
BESIDE = 50  # how near a street must be, to be given to a house that has none
ABOUT_AS_NEAR = 1.5  # times the distance of the nearest street
_SQUARE = 256  # the side of those by which edges are looked up
_HOUSES_AT_ONCE = 1 << 16
_EDGES_AT_ONCE = 1 << 16
_LONGEST_EDGE = 16  # in squares; no house is looked for beside a longer one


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


def steps_to_streets(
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


def _square_of(rows: Array, columns: Array) -> Array:
    return pairs_of(rows + (1 << 20), columns + (1 << 20))


def _edges_in_squares(ends: Array, squares: Array) -> tuple[Array, Array]:
    """Pairs of one of some squares and an edge that may pass within reach of it."""
    found = [np.empty((2, 0), np.int64)]
    for start in range(0, len(ends), _EDGES_AT_ONCE):
        sides = ends[start : start + _EDGES_AT_ONCE].reshape(-1, 2, 2)
        reach = np.column_stack([np.full(len(sides), BESIDE), BESIDE / squeeze_at(sides[:, 0, 0])])
        low = ((sides.min(1) - reach) // _SQUARE).astype(np.int64)
        spans = ((sides.max(1) + reach) // _SQUARE).astype(np.int64) - low + 1
        counts = np.where(spans.max(1) <= _LONGEST_EDGE, spans.prod(1), 0)
        edges = owners(offsets(counts))
        rows, columns = np.divmod(ranges(np.zeros_like(counts), counts), spans[edges, 1])
        square = find(squares, _square_of(low[edges, 0] + rows, low[edges, 1] + columns))
        found.append(np.stack([square, start + edges])[:, square >= 0])
    square, edges = np.concatenate(found, axis=1)
    return square, edges


def streets_beside(points: Array, ends: Array, names: Array) -> tuple[Array, Array]:
    """The name of the street beside each point, or 0, and whether another is about as near.

    `ends` has a row of two positions for each edge, and `names` its street's name.
    """
    own = _square_of(*(points.astype(np.int64) // _SQUARE).T)
    squares = distinct(own)
    square, edges = _edges_in_squares(ends, squares)
    keys, group = numbered(pairs_of(square, names[edges]))  # one street in one square
    ends = ends[edges[np.argsort(group, kind="stable")]]
    first = offsets(np.bincount(group, minlength=len(keys)))
    square, names = halves_of(keys)
    of_square = offsets(np.bincount(square, minlength=len(squares)))
    nearest = np.zeros(len(points), np.int32)
    is_unsure = np.zeros(len(points), bool)
    for start in range(0, len(points), _HOUSES_AT_ONCE):
        at = find(squares, own[start : start + _HOUSES_AT_ONCE])
        counts = np.diff(of_square)[at]
        house = start + owners(offsets(counts))
        group = ranges(of_square[at], counts).astype(np.int32)
        squeezes = squeeze_at(points[house, 0])
        steps = np.full((len(house), 2), FARTHEST, np.int32)
        _step_to_streets(points[house], squeezes, group, ends, first, steps)
        away = np.hypot(steps[:, 0], steps[:, 1] * squeezes)
        order = np.lexsort((away, house))
        house, group, away = house[order], group[order], away[order]
        best = np.flatnonzero(are_first(house) & (away < BESIDE))
        nearest[house[best]] = names[group[best]]
        best = best[best + 1 < len(house)]
        is_rival = (house[best + 1] == house[best]) & (away[best + 1] < ABOUT_AS_NEAR * away[best])
        is_unsure[house[best]] = is_rival
    return nearest, is_unsure
