"""Matrices of costs, tiled to stay within the memory limit. Kernels write straight into them."""

import contextlib
import ctypes
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.threads import in_parallel, using_threads
from navcore.engine.engine import Engine
from navcore.engine.plans import uses_cells
from navcore.engine.requests import Request
from navcore.engine.sharing import share_out, threads_of
from navcore.engine.workspace import Workspace
from navcore.errors import SearchLimit
from navcore.inputs import arguments
from navcore.inputs.arguments import Points
from navcore.kernels import registry
from navcore.matrix.batches import route_many
from navcore.matrix.costs import Costs, copy_into, empty_costs, lend_results
from navcore.matrix.kernels.cell_one_to_many import CellOneToMany
from navcore.matrix.kernels.one_to_many import HierarchyOneToMany, PlainOneToMany
from navcore.matrix.kernels.table import ONE_TO_MANY_SEARCHES, CostTable
from navcore.runtime.constants import PLACING
from navcore.runtime.runner import lend

_MOST_COLUMNS = 2048  # in one tile; more would push the buckets out of the processor's cache
_ROWS_A_THREAD = 50  # fewer are not worth its own copy of the notes
_COLUMNS_WORTH_A_FLOOD = 16  # without an index that holds, fewer are found sooner one by one
_BYTES_PER_ARC = 256  # what remembering one shortcut's totals may take of the limit
_CELLS_AT_ONCE = 1 << 12  # of those that are left to single routes


class _Tile(NamedTuple):
    rows: slice
    columns: slice


def checked_ends(origins: object, destinations: object) -> tuple[Points, Points]:
    starts = arguments.points_with_places("origins", origins)
    ends = (
        starts
        if destinations is None
        else arguments.points_with_places("destinations", destinations)
    )
    for name, points in (("origins", starts.array), ("destinations", ends.array)):
        for row in np.flatnonzero(~(np.abs(points) <= (90, 180)).all(axis=1))[:1]:
            arguments.point(f"{name}[{row}]", points[row])
    return starts, ends


def _spread(request: Request) -> Any:
    """The best that holds for the request's costs."""
    for spread in filter(request.profile.has, ONE_TO_MANY_SEARCHES):
        if issubclass(spread, CellOneToMany) and not uses_cells(request):
            continue
        if spread is not HierarchyOneToMany or not request.is_changed:
            return spread


def _parts(count: int, size: int) -> list[slice]:
    return [slice(first, min(count, first + size)) for first in range(0, count, size)]


def _joined_notes(spaces: list[Workspace[Any]], limit_bytes: int) -> Array | None:
    """Their bytes, if those fit in what the workspaces leave of the limit."""
    shares = [space.state.buckets.unsorted for space in spaces]
    sizes = [share.count * share.ARGUMENT_BYTES for share in shares]
    if sum(sizes) + sum(space.scratch.bytes for space in spaces) > limit_bytes:
        return None
    notes = np.empty(sum(sizes), np.uint8)
    for share, size, start in zip(shares, sizes, accumulate(sizes, initial=0), strict=False):
        ctypes.memmove(notes.ctypes.data + start, share.address, size)
    return notes


class _Filler:
    """Leaves a NaN cost where a single route is needed."""

    def __init__(
        self, engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
    ) -> None:
        self._engine, self._request, self._costs = engine, request, costs
        self._origins, self._destinations = origins, destinations
        self._spread = _spread(request)
        self._kind = registry.specialised(CostTable, self._spread)

    def _leave_notes(self, space: Workspace[Any], tile: _Tile, share: slice, limit: int) -> None:
        """For a share of the tile's columns."""
        table, space.limit_bytes, width = space.state, limit, len(self._destinations)
        lend(table.origins, self._origins[tile.rows])
        lend(table.destinations, self._destinations[tile.columns])
        lend_results(table.results, self._costs, tile.rows.start, tile.columns.start)
        table.row_stride, table.search.most_remembered = width, limit // _BYTES_PER_ARC
        table.next, table.stop, table.given.count = share.start, share.stop, 0
        space.run("fill")

    def _read_notes(self, space: Workspace[Any]) -> None:
        space.run("sort")
        space.state.next, space.state.stage = 0, PLACING
        space.run("scan")

    def _fill_alone(self, tile: _Tile, limit: int) -> bool:
        first, stop = tile.columns.start, tile.columns.stop
        try:
            with self._engine.workspace(self._kind, self._request) as space:
                self._leave_notes(space, tile, slice(0, stop - first), limit)
                self._read_notes(space)
            return True
        except SearchLimit:
            if stop - first == 1 or self._spread is PlainOneToMany:
                return False
        halves = slice(first, (first + stop) // 2), slice((first + stop) // 2, stop)
        return all(self._fill_alone(_Tile(tile.rows, half), limit) for half in halves)

    def _fill_together(self, tiles: list[_Tile]) -> bool:
        """Tiles of the same columns, one for each thread. Each leaves a share of the notes."""
        engine, count = self._engine, len(tiles)
        width = tiles[0].columns.stop - tiles[0].columns.start
        spaces = [engine.take_empty(self._kind, self._request) for _ in tiles]

        def leave(number: int) -> bool:
            space = spaces[number]
            share = slice(width * number // count, width * (number + 1) // count)
            with contextlib.suppress(SearchLimit):
                self._leave_notes(space, tiles[number], share, engine.limit_bytes // (count + 1))
                return True
            return False

        def read(notes: Array, space: Workspace[Any]) -> bool:
            lend(space.state.given, notes)
            space.limit_bytes = (engine.limit_bytes - len(notes)) // count
            with contextlib.suppress(SearchLimit):
                self._read_notes(space)
                return True
            return False

        with using_threads(engine.threads):
            is_done = all(list(in_parallel(leave, range(count))))
            notes = _joined_notes(spaces, engine.limit_bytes) if is_done else None
            is_done = notes is not None and all(list(in_parallel(partial(read, notes), spaces)))
        for space in spaces:  # not after an interruption, as a thread may still be using one
            engine.give_back(space)
        return is_done

    def fill(self) -> None:
        rows, is_plain = len(self._origins), self._spread is PlainOneToMany
        threads = min(threads_of(self._engine), max(1, rows // (1 if is_plain else _ROWS_A_THREAD)))
        height = min(-(-rows // threads), 8) if is_plain else -(-rows // threads)
        for columns in _parts(len(self._destinations), _MOST_COLUMNS):
            tiles = [_Tile(own, columns) for own in _parts(rows, height)]
            if is_plain or len(tiles) == 1 or not self._fill_together(tiles):
                for tile in share_out(self._engine, self._fill_alone, tiles):
                    self._costs.cost[tile] = np.nan  # a guided search for each pair may still fit


def _forget_unused_gaps(costs: Costs) -> None:
    """A point whose only routes are single ones may not be where the tile snapped it."""
    for gaps, axis in ((costs.origin_gap_m, 1), (costs.destination_gap_m, 0)):
        is_unused = ~np.isfinite(np.fmin.reduce(costs.cost, axis))
        if is_unused.any():
            gaps[is_unused & np.isnan(costs.cost.max(axis))] = np.nan


def _route_singly(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Fill the cells whose cost is still NaN."""
    flat, waiting = costs.cost.reshape(-1), np.empty(0, np.int64)
    for first in range(0, len(flat), 4 * _CELLS_AT_ONCE):
        stop = first + 4 * _CELLS_AT_ONCE
        waiting = np.append(waiting, first + np.flatnonzero(np.isnan(flat[first:stop])))
        while len(waiting) >= (_CELLS_AT_ONCE if stop < len(flat) else 1):
            rows, columns = np.divmod(waiting[:_CELLS_AT_ONCE], len(destinations))
            singles = route_many(engine, request, origins[rows], destinations[columns])
            copy_into(costs, rows, columns, singles)
            waiting = waiting[_CELLS_AT_ONCE:]


def table(engine: Engine, request: Request, origins: Array, destinations: Array) -> Costs:
    """The costs from every origin to every destination."""
    costs = empty_costs(len(origins), len(destinations))
    is_thin = request.is_changed and len(destinations) < _COLUMNS_WORTH_A_FLOOD
    if costs.cost.size and not (is_thin and _spread(request) is PlainOneToMany):
        _Filler(engine, request, origins, destinations, costs).fill()
        _forget_unused_gaps(costs)
    else:
        costs.cost[:] = np.nan
    _route_singly(engine, request, origins, destinations, costs)
    return costs
