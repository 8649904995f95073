"""The command that draws the areas within reach of one point or many."""

import json
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from typer import Argument, Option

import navcore
from navcore.cli import (
    costs,
    csv_files,
    moments,
    options,
    outputs,
    places,
    row_reports,
    sheets,
    terminal,
)
from navcore.cli.row_reports import RowReport
from navcore.common.progress import Tick
from navcore.errors import InputError, SearchLimit
from navcore.geo import Point
from navcore.inputs import numerals
from navcore.io.csv_tables import CsvTable, opened_table

Areas = dict[str, Any]  # a GeoJSON FeatureCollection


class _Isochrones:
    """Searches from each row of a table. A row that fails is reported and left out."""

    def __init__(
        self, router: navcore.Router, wishes: dict[str, Any], search: dict[str, Any]
    ) -> None:
        self._router = router
        self._wishes = wishes  # the keywords that only `isochrone` takes
        self._search = search
        self.limited = 0

    def around(self, point: Point) -> Areas:
        return self._router.isochrone(point, **self._wishes, **self._search)

    def _of_row(self, row: csv_files.PointRow, report: RowReport) -> Areas | None:
        if row.point is None:
            report.unusable(row.line, row.fault)
            return None
        gap = row_reports.gap_of(self._router, "the point", row.point, self._search)
        if gap.fault:
            report.unusable(row.line, gap.fault)
            return None
        try:
            areas = self.around(row.point)
        except SearchLimit:
            report.failed(row.line, sheets.SEARCH_LIMIT)
            self.limited += 1
            return None
        report.gap(row.line, "the point", areas["features"][0]["properties"]["gap_m"])
        for feature in areas["features"]:
            feature["properties"]["origin"] = row.name
        return areas

    def of_rows(self, table: CsvTable, count: int, tick: Tick) -> Iterator[Areas]:
        # GeoJSON has no column for errors, so every bad row is named.
        report = RowReport(table.name, count, most_faults=count)
        for number, row in enumerate(csv_files.point_rows(self._router, table, "the point"), 1):
            if areas := self._of_row(row, report):
                yield areas
            tick(number / count)
        report.check_any_usable()
        report.say()
        if report.unusable_count + self.limited == count:  # nothing to replace an older file with
            raise options.search_limit(self.limited, count, "rows")


def _write_joined(collections: Iterable[Areas], writer: outputs.Writer) -> None:
    """One collection of all their features, with the first one's other members."""
    tail = ""
    for areas in collections:
        lead = ", "
        if not tail:
            head, _, rest = json.dumps({**areas, "features": []}).partition('"features": []')
            lead = f'{head}"features": ['
            tail = f"]{rest}\n"
        writer.write(lead + ", ".join(map(json.dumps, areas["features"])))
    writer.write(tail)


@costs.with_cost_flags
def isochrone(
    pack: options.PackPath,
    origins: Annotated[
        str | None,
        Argument(
            metavar="[POINTS.csv]", help="Columns lat and lon, or address, and perhaps id or name."
        ),
    ] = None,
    origin: Annotated[
        str | None, Option("--from", metavar="PLACE", help="One point, in place of a file.")
    ] = None,
    seconds: Annotated[
        list[str] | None, Option(metavar="S,...", help="Travel times. Default: 300,600.")
    ] = None,
    inbound: Annotated[
        bool, Option("--inbound", help="The areas from which the point is reached.")
    ] = False,
    depart_at: moments.DepartAt = None,
    profile: options.ProfileName = None,
    output: options.Output = None,
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    flags: costs.CostFlags = costs.NO_FLAGS,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write, as GeoJSON, the areas that can be reached within given times."""
    if (origins is None) == (origin is None):
        raise InputError("give either --from LAT,LON or a CSV file of points")
    outputs.check(output, pack, origins, *flags.files)
    outputs.format_named(output, ["geojson", "json"])
    times = [
        options.parsed("--seconds", numerals.decimal, text)
        for text in options.listed(seconds or ["300,600"])
    ]
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    search = flags.search(router, profile, radius_m)
    leaving = moments.moment("--depart-at", depart_at, router)
    job = _Isochrones(router, {"seconds": times, "depart_at": leaving, "inbound": inbound}, search)
    if not origins:
        start = places.meant(router, "--from", origin or "")
        areas = job.around(start)
        with outputs.opened(output) as writer:
            _write_joined([areas], writer)
        gap_m = areas["features"][0]["properties"]["gap_m"]
        if gap_m >= row_reports.NOTABLE_GAP_M:
            terminal.say(row_reports.gap_text("--from", gap_m))
        return
    with opened_table(origins, origins, csv_files.POINT_COLUMNS, flags.encoding) as table:
        count = csv_files.count_rows(table)
        with outputs.streaming(output, "Searching") as (writer, tick):
            _write_joined(job.of_rows(table, count, tick), writer)
    if job.limited:
        raise options.search_limit(job.limited, count, "rows")
