"""The command that draws the areas within reach of one point or many."""

import json
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from typer import Argument, Option

import navcore
from navcore._errors import InputError, NoRoute, SearchLimit
from navcore._progress import Tick
from navcore.cli import costs, csv_files, options, outputs, places, terminal
from navcore.query.inputs import numerals
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.csv_tables import CsvTable, opened_table

Areas = dict[str, Any]  # a GeoJSON FeatureCollection


class _Isochrones:
    """Searches from each row of a table. A row that fails is named, counted and left out."""

    def __init__(self, router: navcore.Router, times: list[float], search: dict[str, Any]) -> None:
        self._router, self._times, self._search = router, times, search
        self.unusable = self.limited = 0

    def around(self, point: Point) -> Areas:
        return self._router.isochrone(point, seconds=self._times, **self._search)

    def _usable(
        self, table: CsvTable, number: int, line: int, cells: list[str]
    ) -> csv_files.NamedPoint | None:
        try:
            row = csv_files.named_point(self._router, table, number, line, cells)
            try:
                self._router.nearest(row.point, **self._search)
            except (InputError, NoRoute) as error:
                raise table.error(line, error) from None
        except InputError as error:
            terminal.say(str(error))
            self.unusable += 1
            return None
        return row

    def of_rows(self, table: CsvTable, count: int, tick: Tick) -> Iterator[Areas]:
        for number, (line, cells) in enumerate(table.ragged_rows(), 1):
            try:
                if row := self._usable(table, number, line, cells):
                    areas = self.around(row.point)
                    for feature in areas["features"]:
                        feature["properties"]["origin"] = row.name
                    yield areas
            except SearchLimit:
                terminal.say(str(table.error(line, csv_files.SEARCH_LIMIT)))
                self.limited += 1
            tick(number / count)
        if self.unusable == count:
            raise InputError(f"{table.name}: none of its rows can be used")
        if self.unusable + self.limited == count:  # nothing to put in place of an older file
            raise options.search_limit(self.limited, count, "rows")


def _write_joined(collections: Iterable[Areas], writer: outputs.Writer) -> None:
    """One collection of all their features, with the first one's other members."""
    tail = ""
    for areas in collections:
        lead = ", "
        if not tail:
            head, _, rest = json.dumps({**areas, "features": []}).partition('"features": []')
            lead, tail = f'{head}"features": [', f"]{rest}\n"
        writer.write(lead + ", ".join(map(json.dumps, areas["features"])))
    writer.write(tail)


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
    profile: options.ProfileName = None,
    output: options.Output = None,
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    avoid_ways: costs.AvoidWays = None,
    avoid_areas: costs.AvoidAreas = None,
    exclude: costs.Exclude = None,
    traffic: costs.TrafficFile = None,
    vehicle: costs.Vehicle = None,
    ignore_columns: costs.IgnoreColumns = None,
    encoding: options.Encoding = None,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write, as GeoJSON, the areas that can be reached within given times."""
    if (origins is None) == (origin is None):
        raise InputError("give either --from LAT,LON or a CSV file of points")
    flags = costs.CostFlags(
        avoid_ways, avoid_areas, exclude, traffic, vehicle, ignore_columns, encoding
    )
    outputs.check(output, pack, origins, *flags.files)
    times = [
        options.parsed("--seconds", numerals.decimal, text)
        for text in options.listed(seconds or ["300,600"])
    ]
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    job = _Isochrones(router, times, flags.search(router, profile, radius_m))
    if not origins:
        with outputs.opened(output) as writer:
            _write_joined([job.around(places.meant(router, "--from", origin or ""))], writer)
        return
    with opened_table(origins, origins, csv_files.POINT_COLUMNS, encoding) as table:
        count = csv_files.count_points(table)
        with outputs.streaming(output, "Searching") as (writer, tick):
            _write_joined(job.of_rows(table, count, tick), writer)
    if failed := job.unusable + job.limited:
        terminal.say(f"{origins}: {failed:,} of {count:,} rows have no result")
    if job.limited:
        raise options.search_limit(job.limited, count, "rows")
