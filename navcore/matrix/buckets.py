"""Many-to-many tables, by the bucket method of Knopp, Sanders, Schultes, Schulz and Wagner.

A backward search from each destination leaves entries in buckets at the vertices that it settles. A
forward search from each origin then scans the buckets that it meets. The table is cut into tiles to
stay within the memory limit, and kernels write straight into the result. Cells that a tile cannot
answer are left to single routes.
"""

import contextlib
from collections.abc import Sequence
from ctypes import c_char
from functools import partial
from typing import Any, NamedTuple

from navcore.common.threads import in_parallel, using_threads
from navcore.engine.engine import Engine
from navcore.engine.plans import heading_of, uses_cells
from navcore.engine.requests import Request
from navcore.engine.sharing import share_out, threads_of
from navcore.engine.workspace import Workspace
from navcore.errors import SearchLimit
from navcore.geo import Bearing
from navcore.runtime import registry
from navcore.runtime.constants import PLACING
from navcore.runtime.layouts import (
    CellOneToMany,
    CostTable,
    HierarchyOneToMany,
    PlainOneToMany,
    Results,
)
from navcore.runtime.registry import ONE_TO_MANY_SEARCHES
from navcore.runtime.runner import lend, lend_part

_MOST_COLUMNS = 2048  # in one tile; more would push the buckets out of the processor's cache
_ROWS_A_THREAD = 50  # fewer are not worth its own copy of the entries
_LEAST_PLAIN_COLUMNS = 16  # without an index that holds, fewer are found sooner one by one
_MOST_PLAIN_ROWS = 8  # in one tile, without an index
_BYTES_PER_ARC = 256  # what remembering one shortcut's totals may take of the limit


class Ends(NamedTuple):
    """The points on one side of a table."""

    degrees: Any  # any array of their latitudes and longitudes in turn, as doubles
    size: int
    bearings: Sequence[Bearing | None] = ()  # none, or one for each


class Cells(NamedTuple):
    """Any arrays of doubles for the kernels to fill. A table's first three lie row by row."""

    cost: Any
    distance_m: Any
    duration_s: Any
    origin_gap_m: Any
    destination_gap_m: Any

    def lend_to(self, results: Results, cell: int, origin: int, destination: int) -> None:
        """Let a kernel write from a cell on, which is that of these two points."""
        lend_part(results.cost, self.cost, slice(cell, None))
        lend_part(results.distance, self.distance_m, slice(cell, None))
        lend_part(results.duration, self.duration_s, slice(cell, None))
        lend_part(results.origin_gap, self.origin_gap_m, slice(origin, None))
        lend_part(results.destination_gap, self.destination_gap_m, slice(destination, None))


class Tile(NamedTuple):
    """A rectangle of the table."""

    rows: slice
    columns: slice


def _best_search(request: Request) -> Any:
    """The best one-to-many search that the pack has and that holds for the request's costs."""
    for search in filter(request.profile.has, ONE_TO_MANY_SEARCHES):
        if issubclass(search, CellOneToMany) and (request.is_timed or not uses_cells(request)):
            continue
        if search is not HierarchyOneToMany or not request.is_changed:
            return search


def _parts(count: int, size: int) -> list[slice]:
    return [slice(first, min(count, first + size)) for first in range(0, count, size)]


def _joined_entries(spaces: list[Workspace[Any]], limit_bytes: int) -> bytes | None:
    """The bytes of all threads' bucket entries, if they fit in what is left of the limit."""
    shares = [space.state.buckets.own_notes for space in spaces]
    sizes = [share.count * share.ARGUMENT_BYTES for share in shares]
    if sum(sizes) + sum(space.scratch.bytes for space in spaces) > limit_bytes:
        return None
    views = (
        (c_char * size).from_address(one.address) for one, size in zip(shares, sizes, strict=True)
    )
    return b"".join(views)


def _headings_of(ends: Ends) -> bytes:
    """Their bearings, as the kernels read them."""
    return b"".join(bytes(heading_of(bearing)) for bearing in ends.bearings)


class _Filler:
    """Fills a table tile by tile. It leaves a NaN cost where a single route is needed."""

    def __init__(
        self,
        engine: Engine,
        request: Request,
        origins: Ends,
        destinations: Ends,
        cells: Cells,
    ) -> None:
        self._engine = engine
        self._request = request
        self._cells = cells
        self._origins = origins
        self._destinations = destinations
        self._origin_headings = _headings_of(origins)
        self._destination_headings = _headings_of(destinations)
        self._search = _best_search(request)
        self._kind = registry.specialised(CostTable, self._search)

    def _fill_buckets(self, space: Workspace[Any], tile: Tile, share: slice, limit: int) -> None:
        """Search backwards from a share of the tile's columns."""
        table = space.state
        space.limit_bytes = limit
        width = self._destinations.size
        rows, columns = tile
        lend_part(table.origins, self._origins.degrees, rows)
        lend_part(table.destinations, self._destinations.degrees, columns)
        lend_part(table.origin_headings, self._origin_headings, rows)
        lend_part(table.destination_headings, self._destination_headings, columns)
        first_cell = rows.start * width + columns.start
        self._cells.lend_to(table.results, first_cell, rows.start, columns.start)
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

    def _fill_alone(self, tile: Tile, limit: int) -> bool:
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
        return all(self._fill_alone(Tile(tile.rows, half), limit) for half in halves)

    def _fill_together(self, tiles: list[Tile]) -> bool:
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

        def read(entries: bytes, space: Workspace[Any]) -> bool:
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

    def fill(self) -> list[Tile]:
        """Fill tiles on as many threads as are worth it, and return those that do not fit."""
        unfilled = []
        rows = self._origins.size
        is_plain = self._search is PlainOneToMany
        useful_threads = rows if is_plain else rows // _ROWS_A_THREAD
        threads = min(threads_of(self._engine), useful_threads) if useful_threads > 1 else 1
        height = -(-rows // threads)
        if is_plain:
            height = min(height, _MOST_PLAIN_ROWS)
        for columns in _parts(self._destinations.size, _MOST_COLUMNS):
            tiles = [Tile(band, columns) for band in _parts(rows, height)]
            if is_plain or len(tiles) == 1 or not self._fill_together(tiles):
                unfilled += share_out(self._engine, self._fill_alone, tiles)
        return unfilled


def fill(
    engine: Engine, request: Request, origins: Ends, destinations: Ends, cells: Cells
) -> list[Tile]:
    """Fill a table. The tiles that are returned, and any NaN cost, are left to single routes."""
    is_thin = request.is_changed and destinations.size < _LEAST_PLAIN_COLUMNS
    if is_thin and _best_search(request) is PlainOneToMany:
        return [Tile(slice(0, origins.size), slice(0, destinations.size))]
    return _Filler(engine, request, origins, destinations, cells).fill()
