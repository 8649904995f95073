"""The command that routes from every origin to every destination."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from itertools import repeat
from typing import Annotated, Any

from typer import Argument, Option

import navcore
from navcore.cli import (
    costs,
    csv_files,
    moments,
    options,
    outputs,
    routes,
    row_reports,
    sheets,
    terminal,
)
from navcore.common.progress import Tick
from navcore.errors import InputError
from navcore.geo import Point
from navcore.io.csv_tables import opened_table

# Each block searches from all its destinations again, so blocks are as large as is harmless.
BLOCK_CELLS = 1 << 19
CLUSTER_BLOCK_CELLS = 1 << 23
_MOST_ROWS = 1024  # so that a narrow table shows progress
_CLUSTER_MOST_ROWS = 4096


class _Measure(StrEnum):
    """What a matrix may hold."""

    duration_s = "duration_s"
    distance_m = "distance_m"
    cost = "cost"


def _blocks(height: int, width: int, cells: int, most_rows: int) -> Iterator[tuple[slice, slice]]:
    """In the order of the output: whole rows, or parts of one that is wider than a block."""
    step = min(max(1, cells // width), most_rows)
    for row in range(0, height, step):
        for column in range(0, width, cells):
            yield slice(row, row + step), slice(column, column + cells)


@dataclass(slots=True)
class _End:
    """An origin or a destination."""

    line: int
    name: str  # ready to be written as a cell
    point: Point | None  # None if it is unreadable
    fault: str  # why it is unreadable, or that it was found to be far from any road
    # None until they are measured. On a one-way stub, a point is left and reached in two places.
    origin_gap_m: float | None = None
    destination_gap_m: float | None = None
    unreached: int = 0  # of the destinations, how many it has no route to
    unreaching: int = 0  # of the origins, how many have no route to it


class _PointFile:
    """The origins or the destinations, or both."""

    def __init__(self, router: navcore.Router, path: str, encoding: str | None) -> None:
        self.path = path
        with opened_table(path, path, csv_files.POINT_COLUMNS, encoding) as table:
            csv_files.count_rows(table)
            self.dialect = sheets.Dialect.of(table)
            self.ends = [
                _End(row.line, sheets.as_text(row.name), row.point, row.fault)
                for row in csv_files.point_rows(router, table, "the point")
            ]

    def usable_count(self) -> int:
        return sum(not end.fault for end in self.ends)

    def report(self, origin_count: int, destination_count: int) -> row_reports.RowReport:
        """A missing route is blamed on the end that lacks most of its routes."""
        report = row_reports.RowReport(self.path, len(self.ends))
        for end in self.ends:
            if end.fault:
                report.unusable(end.line, end.fault)
            elif end.unreached and 2 * end.unreached >= destination_count:
                share = f"{end.unreached:,} of {destination_count:,}"
                report.failed(end.line, f"no route leads from it to {share} destinations")
            elif end.unreaching and 2 * end.unreaching >= origin_count:
                share = f"{end.unreaching:,} of {origin_count:,}"
                report.failed(end.line, f"no route leads to it from {share} origins")
            else:
                widest_m = max(end.origin_gap_m or 0, end.destination_gap_m or 0)
                report.gap(end.line, "the point", widest_m)
        return report


class _Table:
    """Routes between two files' points a block at a time."""

    def __init__(
        self,
        router: navcore.Router,
        scheduler: str | None,
        search: dict[str, Any],
        origins: _PointFile,
        destinations: _PointFile,
        kerb_side: bool,
        depart_at: datetime | None,
    ) -> None:
        self._router = router
        self._kerb_side = kerb_side
        self._search = search
        self._depart_at = depart_at
        self._origins = origins
        self._destinations = destinations
        self._files = [origins] if origins is destinations else [origins, destinations]
        for file in self._files:
            if not any(map(self._is_usable, file.ends)):
                file.report(0, 0).check_any_usable()
        self._solver = navcore.Cluster(router, scheduler) if scheduler else router
        self._limits = (
            (CLUSTER_BLOCK_CELLS, _CLUSTER_MOST_ROWS) if scheduler else (BLOCK_CELLS, _MOST_ROWS)
        )
        self.pair_count = len(origins.ends) * len(destinations.ends)
        self.limited = 0
        self._unrouted = 0

    def _is_usable(self, end: _End) -> bool:
        """Whether it is near a road. It is looked up alone if no block has measured its gap."""
        if end.point and end.origin_gap_m is None and end.destination_gap_m is None:
            gap_m, end.fault = row_reports.gap_of(
                self._router, "the point", end.point, self._search
            )
            end.origin_gap_m = end.destination_gap_m = gap_m
        return not end.fault

    def _results(self, origins: list[_End], destinations: list[_End]) -> Iterator[tuple[str, ...]]:
        """The cells for each pair of ends that have points, origin by origin."""
        origins = [end for end in origins if end.point]
        destinations = [end for end in destinations if end.point]
        if not (origins and destinations):
            return iter(())
        points = [[end.point for end in ends if end.point] for ends in (origins, destinations)]
        try:
            with row_reports.naming_rows_only():
                found = self._solver.table(
                    *points, kerb_side=self._kerb_side, depart_at=self._depart_at, **self._search
                )
        except InputError:
            # A block whose points are all swapped is refused, though other blocks may be sound.
            if any(map(self._is_usable, origins)) and any(map(self._is_usable, destinations)):
                raise
            return repeat(sheets.NO_RESULT)
        for end, gap_m in zip(origins, found.origin_gap_m.tolist(), strict=True):
            if math.isfinite(gap_m):
                end.origin_gap_m = gap_m
        for end, gap_m in zip(destinations, found.destination_gap_m.tolist(), strict=True):
            if math.isfinite(gap_m):
                end.destination_gap_m = gap_m
        return self._origins.dialect.results(found)

    def _error(self, origin: _End, destination: _End, result: tuple[str, ...]) -> str:
        """Count a pair that has no result. Returns its cell under `error`."""
        if origin.fault:
            return f"origin on line {origin.line}: {origin.fault}"
        if destination.fault:
            return f"destination on line {destination.line}: {destination.fault}"
        if result is sheets.LIMITED_RESULT:
            self.limited += 1
            return sheets.SEARCH_LIMIT
        self._unrouted += 1
        origin.unreached += 1
        destination.unreaching += 1
        return "no route"

    def _gap_cell(self, end: _End, *, is_origin: bool) -> str:
        if not self._is_usable(end):
            return ""
        gap_m = end.origin_gap_m if is_origin else end.destination_gap_m
        return "" if gap_m is None else self._origins.dialect.number(gap_m)

    def _block(
        self, origins: list[_End], destinations: list[_End], sheet: sheets.SheetWriter
    ) -> Iterator[str]:
        """Its lines. Each end's cells are quoted only once, as a table may have millions."""
        results = self._results(origins, destinations)
        dialect = self._origins.dialect
        needs_quotes = dialect.has_decimal_commas and dialect.separator == ","
        join = dialect.separator.join
        names = [sheet.quoted(end.name) for end in destinations]
        gaps = [sheet.quoted(self._gap_cell(end, is_origin=False)) for end in destinations]
        for origin in origins:
            origin_name = sheet.quoted(origin.name)
            origin_gap = sheet.quoted(self._gap_cell(origin, is_origin=True))
            for destination, name, gap in zip(destinations, names, gaps, strict=True):
                result = next(results) if origin.point and destination.point else sheets.NO_RESULT
                ending = "\n"
                if result is sheets.NO_RESULT or result is sheets.LIMITED_RESULT:
                    ending = sheet.line([self._error(origin, destination, result)])
                cells = join(map(sheet.quoted, result) if needs_quotes else result)
                yield join((origin_name, name, cells, origin_gap, gap, ending))

    def lines(self, sheet: sheets.SheetWriter, tick: Tick) -> Iterator[str]:
        yield sheet.line(["origin", "destination", *sheets.RESULTS, *sheets.GAPS, "error"])
        origins = self._origins.ends
        destinations = self._destinations.ends
        for rows, columns in _blocks(len(origins), len(destinations), *self._limits):
            yield from self._block(origins[rows], destinations[columns], sheet)
            tick(min(1, rows.stop / len(origins)))

    def matrix_rows(self, measure: str, tick: Tick) -> Iterator[list[str]]:
        """A row for each origin, with a column for each destination. A failed cell is empty."""
        origins = self._origins.ends
        destinations = self._destinations.ends
        column = sheets.RESULTS.index(measure)
        yield [measure, *(end.name for end in destinations)]
        cells, most_rows = self._limits
        for rows, _ in _blocks(
            len(origins), len(destinations), max(cells, len(destinations)), most_rows
        ):
            results = self._results(origins[rows], destinations)
            for end in (*origins[rows], *destinations):
                self._is_usable(end)  # which notes a fault
            for origin in origins[rows]:
                row = [origin.name]
                for destination in destinations:
                    result = (
                        next(results) if origin.point and destination.point else sheets.NO_RESULT
                    )
                    if result is sheets.NO_RESULT or result is sheets.LIMITED_RESULT:
                        self._error(origin, destination, result)
                    row.append(result[column])
                yield row
            tick(min(1, rows.stop / len(origins)))

    def say(self) -> None:
        counts = self._origins.usable_count(), self._destinations.usable_count()
        for file in self._files:
            file.report(*counts).say("lack results")
        if self._unrouted:
            terminal.say(f"{self._unrouted:,} of {self.pair_count:,} pairs have no route")


@costs.with_cost_flags
def table(
    pack: options.PackPath,
    origins: Annotated[
        str,
        Argument(
            metavar="ORIGINS.csv",
            help="Columns lat and lon, or an address, and perhaps id or name.",
        ),
    ],
    destinations: Annotated[
        str | None, Argument(metavar="[DESTINATIONS.csv]", help="Default: the origins.")
    ] = None,
    matrix: Annotated[
        _Measure | None,
        Option(case_sensitive=False, help="Write just this, with a column for each destination."),
    ] = None,
    kerb_side: routes.KerbSide = False,
    depart_at: moments.DepartAt = None,
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: options.Scheduler = None,
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    flags: costs.CostFlags = costs.NO_FLAGS,
    memory_limit_mb: options.MemoryLimit = 64,
    threads: options.Threads = None,
) -> None:
    """Write the duration and distance from every origin to every destination."""
    outputs.check(output, pack, origins, destinations, *flags.files)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb, threads=threads)
    starts = _PointFile(router, origins, flags.encoding)
    starts.dialect = starts.dialect.fit_for(output)
    ends = _PointFile(router, destinations, flags.encoding) if destinations else starts
    search = flags.search(router, profile, radius_m)
    leaving = moments.moment("--depart-at", depart_at, router)
    job = _Table(router, scheduler, search, starts, ends, kerb_side, leaving)
    with outputs.streaming(output, "Routing") as (writer, tick):
        sheet = sheets.SheetWriter(starts.dialect, writer)
        if matrix:
            sheet.write_rows(job.matrix_rows(matrix, tick))
        else:
            sheet.write_lines(job.lines(sheet, tick))
    job.say()
    if job.limited:
        raise options.search_limit(job.limited, job.pair_count, "pairs")
