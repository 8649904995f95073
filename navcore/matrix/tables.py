"""Many-to-many tables, by the bucket method of Knopp, Sanders, Schultes, Schulz and Wagner.

A backward search from each destination leaves entries in buckets at the vertices that it settles. A
forward search from each origin then scans the buckets that it meets. The table is cut into tiles to
stay within the memory limit, and kernels write straight into the result. Cells that a tile cannot
answer are left to single routes.
"""

import contextlib
import ctypes
import math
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
from navcore.matrix.batches import route_many
from navcore.matrix.bearings import NO_BEARINGS, Bearings, headings_of, route_facing
from navcore.matrix.costs import Costs, copy_into, empty_costs, lend_results
from navcore.matrix.departures import may_be_shut
from navcore.runtime import registry
from navcore.runtime.constants import PLACING
from navcore.runtime.layouts import CellOneToMany, CostTable, HierarchyOneToMany, PlainOneToMany
from navcore.runtime.registry import ONE_TO_MANY_SEARCHES
from navcore.runtime.runner import lend

_MOST_COLUMNS = 2048  # in one tile; more would push the buckets out of the processor's cache
_ROWS_A_THREAD = 50  # fewer are not worth its own copy of the entries
_LEAST_PLAIN_COLUMNS = 16  # without an index that holds, fewer are found sooner one by one
_MOST_PLAIN_ROWS = 8  # in one tile, without an index
_BYTES_PER_ARC = 256  # what remembering one shortcut's totals may take of the limit
_MOST_DEGREES = np.array([90.0, 180.0])
_CELLS_AT_ONCE = 1 << 12  # of those that are left to single routes


class _Tile(NamedTuple):
    """A rectangle of the table."""

    rows: slice
    columns: slice


def _checked_points(name: str, given: object) -> Points:
    points = arguments.points_with_places(name, given)
    is_in_range = np.abs(points.array) <= _MOST_DEGREES
    if not is_in_range.all():
        row = is_in_range.all(axis=1).argmin()
        arguments.point(f"{name}[{row}]", points.array[row])
    return points


def checked_ends(origins: object, destinations: object) -> tuple[Points, Points]:
    """A caller's origins and destinations. Without destinations, the origins serve as both."""
    starts = _checked_points("origins", origins)
    return starts, starts if destinations is None else _checked_points("destinations", destinations)


def _best_search(request: Request) -> Any:
    """The best one-to-many search that the pack has and that holds for the request's costs."""
    for search in filter(request.profile.has, ONE_TO_MANY_SEARCHES):
        if issubclass(search, CellOneToMany) and (request.is_timed or not uses_cells(request)):
            continue
        if search is not HierarchyOneToMany or not request.is_changed:
            return search


def _parts(count: int, size: int) -> list[slice]:
    return [slice(first, min(count, first + size)) for first in range(0, count, size)]


def _joined_entries(spaces: list[Workspace[Any]], limit_bytes: int) -> Array | None:
    """The bytes of all threads' bucket entries, if they fit in what is left of the limit."""
    shares = [space.state.buckets.own_notes for space in spaces]
    sizes = [share.count * share.ARGUMENT_BYTES for share in shares]
    if sum(sizes) + sum(space.scratch.bytes for space in spaces) > limit_bytes:
        return None
    entries = np.empty(sum(sizes), np.uint8)
    for share, size, start in zip(shares, sizes, accumulate(sizes, initial=0), strict=False):
        ctypes.memmove(entries.ctypes.data + start, share.address, size)
    return entries


class _Filler:
    """Fills a table tile by tile. It leaves a NaN cost where a single route is needed."""

    def __init__(
        self,
        engine: Engine,
        request: Request,
        origins: Array,
        destinations: Array,
        bearings: Bearings,
        costs: Costs,
    ) -> None:
        self._engine = engine
        self._request = request
        self._costs = costs
        self._origins = origins
        self._destinations = destinations
        self._origin_headings = headings_of(bearings.origins)
        self._destination_headings = headings_of(bearings.destinations)
        self._search = _best_search(request)
        self._kind = registry.specialised(CostTable, self._search)

    def _fill_buckets(self, space: Workspace[Any], tile: _Tile, share: slice, limit: int) -> None:
        """Search backwards from a share of the tile's columns."""
        table = space.state
        space.limit_bytes = limit
        width = len(self._destinations)
        lend(table.origins, self._origins[tile.rows])
        lend(table.destinations, self._destinations[tile.columns])
        lend(table.origin_headings, self._origin_headings[tile.rows])
        lend(table.destination_headings, self._destination_headings[tile.columns])
        lend_results(table.results, self._costs, tile.rows.start, tile.columns.start)
        table.row_stride = width
        table.kerb_side = self._request.kerb_side
        table.search.most_remembered = limit // _BYTES_PER_ARC
        table.next = share.start
        table.stop = share.stop
        table.buckets.given_notes.count = 0
        space.run("fill")

    def _scan_buckets(self, space: Workspace[Any]) -> None:
        """Search forwards from each of the tile's rows, and write their costs."""
        space.run("sort")
        space.state.next = 0
        space.state.stage = PLACING
        space.run("scan")

    def _fill_alone(self, tile: _Tile, limit: int) -> bool:
        """Fill a tile on this thread, in halves if it is too large. False if even that fails."""
        first = tile.columns.start
        stop = tile.columns.stop
        try:
            with self._engine.workspace(self._kind, self._request) as space:
                self._fill_buckets(space, tile, slice(0, stop - first), limit)
                self._scan_buckets(space)
            return True
        except SearchLimit:
            if stop - first == 1 or self._search is PlainOneToMany:
                return False
        halves = slice(first, (first + stop) // 2), slice((first + stop) // 2, stop)
        return all(self._fill_alone(_Tile(tile.rows, half), limit) for half in halves)

    def _fill_together(self, tiles: list[_Tile]) -> bool:
        """Fill tiles of the same columns, one on each thread. False if they do not fit.

        Each thread makes a share of the bucket entries, and then scans them all.
        """
        engine = self._engine
        count = len(tiles)
        width = tiles[0].columns.stop - tiles[0].columns.start
        spaces = [engine.take_empty(self._kind, self._request) for _ in tiles]

        def leave(number: int) -> bool:
            space = spaces[number]
            share = slice(width * number // count, width * (number + 1) // count)
            with contextlib.suppress(SearchLimit):
                self._fill_buckets(space, tiles[number], share, engine.limit_bytes // (count + 1))
                return True
            return False

        def read(entries: Array, space: Workspace[Any]) -> bool:
            lend(space.state.buckets.given_notes, entries)
            space.state.buckets.own_notes.count = 0
            space.scratch.forget_needs()  # so that its own notes' room can serve the scan
            space.limit_bytes = (engine.limit_bytes - len(entries)) // count
            with contextlib.suppress(SearchLimit):
                self._scan_buckets(space)
                return True
            return False

        with using_threads(engine.threads):
            is_done = all(list(in_parallel(leave, range(count))))
            entries = _joined_entries(spaces, engine.limit_bytes) if is_done else None
            is_done = entries is not None and all(list(in_parallel(partial(read, entries), spaces)))
        for space in spaces:  # not after an interruption, as a thread may still be using one
            engine.give_back(space)
        return is_done

    def fill(self) -> None:
        """Cut the table into tiles, and fill them on as many threads as are worth it."""
        rows = len(self._origins)
        is_plain = self._search is PlainOneToMany
        useful_threads = rows if is_plain else rows // _ROWS_A_THREAD
        threads = min(threads_of(self._engine), useful_threads) if useful_threads > 1 else 1
        height = -(-rows // threads)
        if is_plain:
            height = min(height, _MOST_PLAIN_ROWS)
        for columns in _parts(len(self._destinations), _MOST_COLUMNS):
            tiles = [_Tile(band, columns) for band in _parts(rows, height)]
            if is_plain or len(tiles) == 1 or not self._fill_together(tiles):
                for tile in share_out(self._engine, self._fill_alone, tiles):
                    self._costs.cost[tile] = np.nan  # a guided search for each pair may still fit


def _forget_unused_gaps(costs: Costs) -> None:
    """Clear the gap of each point whose only routes are single ones.

    Those may snap it elsewhere than the tile did.
    """
    for gaps, axis in ((costs.origin_gap_m, 1), (costs.destination_gap_m, 0)):
        is_unused = ~np.isfinite(np.fmin.reduce(costs.cost, axis))
        if is_unused.any():
            gaps[is_unused & np.isnan(costs.cost.max(axis))] = np.nan


def _leave_shut_ends(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Leave to single routes the cells that may have failed only as an end's road was shut."""
    has_failed = np.isinf(costs.cost)
    rows = may_be_shut(engine, request, origins, has_failed.sum(axis=1) > 0)
    columns = may_be_shut(engine, request, destinations, has_failed.sum(axis=0) > 0)
    costs.cost[has_failed & np.logical_or.outer(rows, columns)] = np.nan


def _route_singly(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Fill the cells whose cost is still NaN."""
    flat = costs.cost.reshape(-1)
    waiting = np.empty(0, np.int64)
    for first in range(0, len(flat), 4 * _CELLS_AT_ONCE):
        stop = first + 4 * _CELLS_AT_ONCE
        waiting = np.append(waiting, first + np.flatnonzero(np.isnan(flat[first:stop])))
        while len(waiting) >= (_CELLS_AT_ONCE if stop < len(flat) else 1):
            rows, columns = np.divmod(waiting[:_CELLS_AT_ONCE], len(destinations))
            singles = route_many(engine, request, origins[rows], destinations[columns])
            copy_into(costs, rows, columns, singles)
            waiting = waiting[_CELLS_AT_ONCE:]


def table(
    engine: Engine,
    request: Request,
    origins: Array,
    destinations: Array,
    bearings: Bearings = NO_BEARINGS,
) -> Costs:
    """The costs from every origin to every destination."""
    costs = empty_costs(len(origins), len(destinations))
    is_thin = request.is_changed and len(destinations) < _LEAST_PLAIN_COLUMNS
    if costs.cost.size and not (is_thin and _best_search(request) is PlainOneToMany):
        _Filler(engine, request, origins, destinations, bearings, costs).fill()
        if math.isfinite(costs.cost.max()):
            return costs
        if request.obeys_rules:
            _leave_shut_ends(engine, request, origins, destinations, costs)
        _forget_unused_gaps(costs)
    else:
        costs.cost[:] = np.nan
    route_facing(engine, request, origins, destinations, bearings, costs)
    _route_singly(engine, request, origins, destinations, costs)
    return costs
