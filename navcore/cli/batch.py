"""The command that routes each row's own pair of points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Annotated, Any

from typer import Argument

import navcore
from navcore.cli import costs, csv_files, moments, options, outputs, row_reports, sheets
from navcore.cli.csv_files import MATCH_COLUMNS, located, match_cells
from navcore.common.progress import Tick
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs.place import Place
from navcore.io.csv_tables import CsvTable, opened_table

BLOCK_CELLS = 1 << 15
CLUSTER_BLOCK_CELLS = 1 << 20
_PREFIXES = ("from_", "to_")
_ORIGIN = "the origin"
_DESTINATION = "the destination"


@dataclass(slots=True)
class _Pair:
    """A row, with as much of its answer as is known."""

    line: int
    cells: list[str]
    fault: str  # why it cannot be read
    ends: tuple[Point, Point] | None = None
    places: tuple[Place | None, Place | None] = (None, None)
    result: tuple[str, ...] = sheets.NO_RESULT
    origin_gap_m: float = math.inf
    destination_gap_m: float = math.inf


class _Batch:
    """Routes a table's rows a block at a time, and reports those without a result."""

    def __init__(
        self,
        router: navcore.Router,
        scheduler: str | None,
        search: dict[str, Any],
        table: CsvTable,
        depart_at: datetime | None,
    ) -> None:
        self._router = router
        self._search = search
        self._depart_at = depart_at
        self._table = table
        self.count = csv_files.count_rows(table)
        self.dialect = sheets.Dialect.of(table)
        self.report = row_reports.RowReport(table.name, self.count)
        self.limited = 0
        self._solver = navcore.Cluster(router, scheduler) if scheduler else router
        self._block_cells = CLUSTER_BLOCK_CELLS if scheduler else BLOCK_CELLS

    def _read(self, line: int, given: list[str]) -> _Pair:
        pair = _Pair(line, *self._table.fitted(given))
        if not pair.fault:
            try:
                row = self._router, self._table, line, pair.cells
                origin = located(*row, "from_", _ORIGIN)
                destination = located(*row, "to_", _DESTINATION)
                pair.ends = origin.point, destination.point
                pair.places = origin.place, destination.place
            except InputError as error:
                pair.fault = str(error)
        return pair

    def _locate(self, pair: _Pair) -> str:
        """Measure a pair's gaps alone. Returns why it is off the roads, or else ""."""
        assert pair.ends
        origin = row_reports.gap_of(self._router, _ORIGIN, pair.ends[0], self._search)
        destination = row_reports.gap_of(self._router, _DESTINATION, pair.ends[1], self._search)
        pair.origin_gap_m = origin.metres
        pair.destination_gap_m = destination.metres
        return origin.fault or destination.fault

    def _route(self, pairs: list[_Pair]) -> None:
        readable = [pair for pair in pairs if pair.ends]
        if not readable:
            return
        origins, destinations = zip(*(pair.ends for pair in pairs if pair.ends), strict=True)
        try:
            with row_reports.naming_rows_only():
                found = self._solver.route_many(
                    list(origins), list(destinations), depart_at=self._depart_at, **self._search
                )
        except InputError:
            # A block whose points are all swapped is refused, though other blocks may be sound.
            if all(map(self._locate, readable)):
                return
            raise
        gaps = zip(found.origin_gap_m.tolist(), found.destination_gap_m.tolist(), strict=True)
        for pair, result, gap in zip(readable, self.dialect.results(found), gaps, strict=True):
            pair.result = result
            pair.origin_gap_m, pair.destination_gap_m = gap

    def _error(self, pair: _Pair) -> str:
        """Report on a routed pair. Returns its cell under `error`."""
        if pair.fault:
            self.report.unusable(pair.line, pair.fault)
            return f"line {pair.line}: {pair.fault}"
        if pair.result is sheets.LIMITED_RESULT:
            self.limited += 1
            self.report.failed(pair.line, sheets.SEARCH_LIMIT)
            return sheets.SEARCH_LIMIT
        if pair.result is sheets.NO_RESULT:
            if math.inf in (pair.origin_gap_m, pair.destination_gap_m):
                if fault := self._locate(pair):
                    self.report.unusable(pair.line, fault)
                    return fault
            self.report.failed(pair.line, "no route")
            return "no route"
        self.report.gap(pair.line, _ORIGIN, pair.origin_gap_m)
        self.report.gap(pair.line, _DESTINATION, pair.destination_gap_m)
        return ""

    def rows(self, tick: Tick) -> Iterator[list[str]]:
        header = self._table.header
        searched = [end for end in (0, 1) if csv_files.searches(self._table, _PREFIXES[end])]
        if searched:
            csv_files.say_unread_columns(self._table)
        matches = [_PREFIXES[end] + name for end in searched for name in MATCH_COLUMNS]
        added = [*sheets.RESULTS, "error", *sheets.GAPS, *matches]
        yield sheets.extended_header(header, added, "route_")
        given = self._table.ragged_rows()
        height = max(1, self._block_cells // len(header))
        for first in range(0, self.count, height):
            pairs = [self._read(line, cells) for line, cells in islice(given, height)]
            self._route(pairs)
            errors = list(map(self._error, pairs))
            self.report.check_any_usable()
            for pair, error in zip(pairs, errors, strict=True):
                yield [
                    *map(sheets.as_text, pair.cells),
                    *pair.result,
                    error,
                    self.dialect.number(pair.origin_gap_m),
                    self.dialect.number(pair.destination_gap_m),
                    *(
                        cell
                        for end in searched
                        for cell in match_cells(pair.places[end], self.dialect)
                    ),
                ]
            tick((first + height) / self.count)


@costs.with_cost_flags
def batch(
    pack: options.PackPath,
    pairs: Annotated[
        str,
        Argument(
            metavar="PAIRS.csv",
            help="Columns from_lat, from_lon, to_lat and to_lon, or from_address, to_street, "
            "to_town and so on; others are kept.",
        ),
    ],
    depart_at: moments.DepartAt = None,
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: options.Scheduler = None,
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    flags: costs.CostFlags = costs.NO_FLAGS,
    memory_limit_mb: options.MemoryLimit = 64,
    threads: options.Threads = None,
) -> None:
    """Write the duration and distance for each row's pair of points."""
    outputs.check(output, pack, pairs, *flags.files)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb, threads=threads)
    search = flags.search(router, profile, radius_m)
    leaving = moments.moment("--depart-at", depart_at, router)
    with opened_table(pairs, pairs, csv_files.PAIR_COLUMNS, flags.encoding) as table:
        job = _Batch(router, scheduler, search, table, leaving)
        dialect = job.dialect.fit_for(output)
        with outputs.streaming(output, "Routing") as (writer, tick):
            sheets.SheetWriter(dialect, writer).write_rows(job.rows(tick))
    job.report.say()
    if job.limited:
        raise options.search_limit(job.limited, job.count, "rows")
