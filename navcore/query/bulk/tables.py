"""Matrices of costs, tiled to stay within the memory limit."""

import numpy as np

from navcore._errors import SearchLimit
from navcore._threads import in_parallel, thread_count
from navcore.kernels.search import table as kernels
from navcore.query.bulk.batches import Array, Costs, costs_of, lend_points, route_many
from navcore.query.engine.binding import lend
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan
from navcore.query.inputs import arguments

_MOST_COLUMNS = 2048  # in one tile; more would push the buckets out of the processor's cache
_ROWS_WORTH_A_THREAD = 500  # each thread fills buckets of its own
_BYTES_PER_MEMO = 256  # what remembering one shortcut's totals may take of the limit


def checked_ends(origins: object, destinations: object) -> tuple[Array, Array]:
    starts = arguments.points("origins", origins)
    ends = starts if destinations is None else arguments.points("destinations", destinations)
    for name, points in (("origins", starts), ("destinations", ends)):
        for row in np.flatnonzero(~(np.abs(points) <= (90, 180)).all(axis=1))[:1]:
            arguments.point(f"{name}[{row}]", points[row])
    return starts, ends


def _tile(engine: Engine, plan: Plan, origins: Array, destinations: Array) -> Array:
    """Cost, distance and duration for each pair. A NaN cost asks for a single route."""
    totals = np.empty((len(origins), len(destinations), 3))
    rows, columns = np.zeros(len(origins), np.int64), np.zeros(len(destinations), np.int64)
    try:
        with engine.workspace(plan) as space:
            batch = space.query.batch
            lend_points(batch, origins, destinations, totals)
            for entry, statuses in ((kernels.fill_buckets, columns), (kernels.scan_buckets, rows)):
                lend(batch.statuses, statuses)
                batch.next = 0
                space.ask()
                space.run(plan.but(entry=entry).entry, plan.guide)
    except SearchLimit:
        if len(destinations) == 1 or not isinstance(plan.guide, kernels.HierarchyTable):
            return np.full(totals.shape, np.nan)  # a guided search for each pair may still fit
        return np.hstack(
            [_tile(engine, plan, origins, half) for half in np.array_split(destinations, 2)]
        )
    # Two ends on cut-off roads are snapped as a pair.
    totals[np.ix_(rows >= kernels.ON_SCRAP, columns >= kernels.ON_SCRAP)] = np.nan
    return totals


def table(engine: Engine, plan: Plan, origins: Array, destinations: Array) -> Costs:
    totals = np.full((len(origins), len(destinations), 3), np.nan)
    if totals.size and not plan.changes.active:
        kind = (
            kernels.HierarchyTable
            if plan.profile.has(kernels.HierarchyTable)
            else kernels.PlainTable
        )
        tiling = plan.but(kind, kernels.fill_buckets, horizon=engine.limit_bytes // _BYTES_PER_MEMO)
        worth = _ROWS_WORTH_A_THREAD if kind is kernels.HierarchyTable else 1
        height = min(
            -(-len(origins) // min(thread_count(), max(1, len(origins) // worth))), 8 * worth
        )
        tiles = [
            (slice(row, row + height), slice(column, column + _MOST_COLUMNS))
            for column in range(0, len(destinations), _MOST_COLUMNS)
            for row in range(0, len(origins), height)
        ]

        def fill(tile: tuple[slice, slice]) -> None:
            totals[tile] = _tile(engine, tiling, origins[tile[0]], destinations[tile[1]])

        list(in_parallel(fill, tiles))
    rows, columns = np.nonzero(np.isnan(totals[:, :, 0]))
    singles, _ = route_many(engine, plan, origins[rows], destinations[columns])
    totals[rows, columns] = np.stack([singles.cost, singles.distance_m, singles.duration_s], axis=1)
    return costs_of(totals)
