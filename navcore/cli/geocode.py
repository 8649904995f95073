"""The command that finds the place of each address in a sheet."""

import functools
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

import navcore
from navcore.api.searching import check_limits
from navcore.cli import csv_files, options, outputs, places, row_reports, sheets, terminal
from navcore.common.progress import Tick
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.address import Address
from navcore.inputs.place import SURE, Place
from navcore.io.address_columns import ADDRESS_COLUMNS, address_in
from navcore.io.csv_tables import CsvTable, opened_table

BLOCK_ROWS = 500
CLUSTER_BLOCK_ROWS = 50_000
_ADDED = ["lat", "lon", *csv_files.MATCH_COLUMNS, "unmatched", "error"]


class _Row(NamedTuple):
    line: int
    cells: list[str]
    address: Address  # empty if it has a fault
    fault: str


class _Geocoding:
    """Finds a table's addresses a block at a time, and reports those that fail or are doubtful."""

    def __init__(
        self, router: navcore.Router, scheduler: str | None, table: CsvTable, near: Point | None
    ) -> None:
        self._router = router
        self._table = table
        self._near = near
        self._solver = navcore.Cluster(router, scheduler) if scheduler else router
        self._block_rows = CLUSTER_BLOCK_ROWS if scheduler else BLOCK_ROWS
        self.count = csv_files.count_rows(table)
        self.dialect = sheets.Dialect.of(table)
        self.report = row_reports.RowReport(table.name, self.count)
        self.doubtful_count = 0

    def _read(self, line: int, given: list[str]) -> _Row:
        cells, fault = self._table.fitted(given)
        address = address_in(functools.partial(self._table.cell, cells))
        try:
            check_limits(address)
        except InputError as error:
            fault = fault or str(error)
        if not any(address):
            fault = fault or "its address is missing"
        return _Row(line, cells, Address() if fault else address, fault)

    def _failure(self, row: _Row) -> str:
        """Report a row without a place. Returns its cell under `error`."""
        cause = row.fault
        if not cause:
            meanings = places.meanings_of(self._router, row.address, self._near)
            cause = f"{arguments.shown(str(row.address))} {places.why_not_one(meanings)}"
        self.report.failed(row.line, cause)
        return cause

    def _cells(self, row: _Row, place: Place | None) -> list[str]:
        """The cells under the columns that are added."""
        if place is None:
            return [*[""] * (len(_ADDED) - 1), sheets.as_text(self._failure(row))]
        doubt = ""
        if place.score < SURE:
            self.doubtful_count += 1
            meanings = places.meanings_of(self._router, row.address, self._near)
            doubt = f"it {places.why_not_one(meanings) or 'is doubtful'}"
        return [
            *self.dialect.degrees(place.location),
            *csv_files.match_cells(place, self.dialect),
            sheets.as_text(" ".join(place.unmatched)),
            doubt,
        ]

    def rows(self, tick: Tick) -> Iterator[list[str]]:
        yield sheets.extended_header(self._table.header, _ADDED, "geocode_")
        given = self._table.ragged_rows()
        for first in range(0, self.count, self._block_rows):
            rows = [self._read(line, cells) for line, cells in islice(given, self._block_rows)]
            addresses: list[Any] = [row.address for row in rows]
            found = self._solver.geocode(addresses, near=self._near)
            for row, place in zip(rows, found, strict=True):
                yield [*map(sheets.as_text, row.cells), *self._cells(row, place)]
            tick((first + len(rows)) / self.count)


def geocode(
    pack: options.PackPath,
    addresses: Annotated[
        str,
        Argument(
            metavar="ADDRESSES.csv",
            help="A column address, or number, street, town and postcode; others are kept.",
        ),
    ],
    near: Annotated[str | None, Option(metavar="PLACE", help="Prefer what lies near this.")] = None,
    output: options.Output = None,
    scheduler: options.Scheduler = None,
    encoding: options.Encoding = None,
) -> None:
    """Write each row's coordinates, with the address that was matched and its score."""
    outputs.check(output, pack, addresses)
    router = navcore.Router(pack)
    router.geocode([])  # which refuses a pack without places
    centre = None if near is None else places.meant(router, "--near", near)
    with opened_table(addresses, addresses, ADDRESS_COLUMNS, encoding) as table:
        job = _Geocoding(router, scheduler, table, centre)
        csv_files.say_unread_columns(table)
        dialect = job.dialect.fit_for(output)
        with outputs.streaming(output, "Searching") as (writer, tick):
            sheets.SheetWriter(dialect, writer).write_rows(job.rows(tick))
    job.report.say("are not found")
    if job.doubtful_count:
        terminal.say(
            f"{addresses}: {job.doubtful_count:,} of {job.count:,} rows are doubtful, with a score "
            f"below {SURE}; look at the columns matched and unmatched"
        )
