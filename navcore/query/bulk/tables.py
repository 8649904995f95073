"""Matrices of costs, tiled to stay within the memory limit. Kernels write straight into them."""

from typing import Any, NamedTuple

import numpy as np

from navcore._arrays import Array
from navcore._errors import SearchLimit
from navcore.kernels import entries, registry
from navcore.kernels.answers.table import PLACING, Table
from navcore.kernels.native.machine import lend
from navcore.kernels.search.cell_spread import CellSpread
from navcore.kernels.search.spreads import HierarchySpread, PlainSpread
from navcore.query.bulk.batches import route_many
from navcore.query.bulk.costs import Costs, copy_into, empty_costs, lend_results
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import uses_cells
from navcore.query.engine.requests import Request
from navcore.query.engine.sharing import share_out, threads_of
from navcore.query.inputs import arguments

_MOST_COLUMNS = 2048  # in one tile; more would push the buckets out of the processor's cache
_ROWS_WORTH_A_THREAD = 500  # each thread fills buckets of its own
_COLUMNS_WORTH_A_FLOOD = 16  # without an index that holds, fewer are found sooner one by one
_BYTES_PER_ARC = 256  # what remembering one shortcut's totals may take of the limit
_CELLS_AT_ONCE = 1 << 12  # of those that are left to single routes


class _Tile(NamedTuple):
    rows: slice
    columns: slice


def checked_ends(origins: object, destinations: object) -> tuple[Array, Array]:
    starts = arguments.points("origins", origins)
    ends = starts if destinations is None else arguments.points("destinations", destinations)
    for name, points in (("origins", starts), ("destinations", ends)):
        for row in np.flatnonzero(~(np.abs(points) <= (90, 180)).all(axis=1))[:1]:
            arguments.point(f"{name}[{row}]", points[row])
    return starts, ends


def _spread(request: Request) -> Any:
    """The best that holds for the request's costs."""
    for spread in filter(request.profile.has, entries.SPREADS):
        if issubclass(spread, CellSpread) and not uses_cells(request):
            continue
        if spread is not HierarchySpread or not request.is_changed:
            return spread


def _fill_tiles(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Leaves a NaN cost where a single route is needed."""
    spread = _spread(request)
    kind, climbs = registry.specialised(Table, spread), spread is not PlainSpread

    def fill(tile: _Tile, limit_bytes: int) -> bool:
        first, width = tile.columns.start, len(destinations[tile.columns])
        try:
            with engine.workspace(kind, request) as space:
                table, space.limit_bytes = space.state, limit_bytes
                lend(table.origins, origins[tile.rows])
                lend(table.destinations, destinations[tile.columns])
                lend_results(table.results, costs, tile.rows.start * len(destinations) + first)
                table.row_stride = len(destinations)
                table.spread.most_remembered = limit_bytes // _BYTES_PER_ARC
                for entry in ("fill", "scan"):
                    table.next, table.stage = 0, PLACING
                    space.run(entry)
            return True
        except SearchLimit:
            if width == 1 or not climbs:
                return False
        halves = slice(first, first + width // 2), slice(first + width // 2, first + width)
        return all(fill(_Tile(tile.rows, half), limit_bytes) for half in halves)

    worth = {HierarchySpread: _ROWS_WORTH_A_THREAD, PlainSpread: 1}.get(
        spread, _ROWS_WORTH_A_THREAD // 10
    )
    threads = min(threads_of(engine), max(1, len(origins) // worth))
    height = min(-(-len(origins) // threads), 8 * (_ROWS_WORTH_A_THREAD if climbs else 1))
    tiles = [
        _Tile(slice(row, row + height), slice(column, column + _MOST_COLUMNS))
        for column in range(0, len(destinations), _MOST_COLUMNS)
        for row in range(0, len(origins), height)
    ]
    for tile in share_out(engine, fill, tiles):
        costs.cost[tile.rows, tile.columns] = np.nan  # a guided search for each pair may still fit


def table(engine: Engine, request: Request, origins: Array, destinations: Array) -> Costs:
    costs = empty_costs(len(origins), len(destinations))
    is_thin = request.is_changed and len(destinations) < _COLUMNS_WORTH_A_FLOOD
    if costs.cost.size and not (is_thin and _spread(request) is PlainSpread):
        _fill_tiles(engine, request, origins, destinations, costs)
    else:
        costs.cost[:] = np.nan
    flat, waiting = costs.cost.reshape(-1), np.empty(0, np.int64)
    for first in range(0, len(flat), 4 * _CELLS_AT_ONCE):
        stop = first + 4 * _CELLS_AT_ONCE
        waiting = np.append(waiting, first + np.flatnonzero(np.isnan(flat[first:stop])))
        while len(waiting) >= (_CELLS_AT_ONCE if stop < len(flat) else 1):
            rows, columns = np.divmod(waiting[:_CELLS_AT_ONCE], len(destinations))
            singles = route_many(engine, request, origins[rows], destinations[columns])
            copy_into(costs, (rows, columns), singles)
            waiting = waiting[_CELLS_AT_ONCE:]
    return costs
