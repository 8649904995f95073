"""The command that routes each row's own pair of points."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any

from typer import Argument

import navcore
from navcore._errors import InputError, NoRoute, SearchLimit
from navcore._progress import Tick
from navcore.cli import costs, csv_files, options, outputs, terminal
from navcore.cli.csv_files import RESULTS, SEARCH_LIMIT, as_text, point_in
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.csv_tables import CsvTable, opened_table

BLOCK_CELLS, CLUSTER_BLOCK_CELLS = 1 << 15, 1 << 20


class _Batch:
    """Routes a table's rows a block at a time, and counts those without a result."""

    def __init__(
        self, router: navcore.Router, scheduler: str | None, search: dict[str, Any]
    ) -> None:
        solver = navcore.Cluster(router, scheduler) if scheduler else router
        self._router, self._solver, self._search = router, solver, search
        self._block_cells = CLUSTER_BLOCK_CELLS if scheduler else BLOCK_CELLS
        self.failed = self.limited = 0
        self.first_reason = ""

    def _reason(self, origin: Point, destination: Point) -> str:
        for role, point in (("the origin", origin), ("the destination", destination)):
            try:
                self._router.nearest(point, **self._search)
            except (InputError, NoRoute):
                return f"{role} is far from any road"
            except SearchLimit:
                continue
        return "no route"

    def _block(self, table: CsvTable, rows: list[tuple[int, list[str]]]) -> Iterator[list[str]]:
        starts, ends, faults = [], [], {}
        for line, cells in rows:
            try:
                start = point_in(self._router, table, cells, "from_", "the origin")
                end = point_in(self._router, table, cells, "to_", "the destination")
            except InputError as error:
                faults[line] = f"line {line}: {error}"
            else:
                starts.append(start)
                ends.append(end)
        costs = self._solver.route_many(starts, ends, **self._search) if starts else None
        results = [] if costs is None else csv_files.result_cells(costs)
        routed = zip(results, starts, ends, strict=True)
        for line, cells in rows:
            if line in faults:
                result, reason = [""] * len(RESULTS), faults[line]
            else:
                result, start, end = next(routed)
                is_limited = SEARCH_LIMIT in result
                reason = (
                    SEARCH_LIMIT if is_limited else "" if all(result) else self._reason(start, end)
                )
                self.limited += is_limited
            self.failed += bool(reason)
            self.first_reason = self.first_reason or reason
            yield [*map(as_text, cells), *result, reason]

    def rows(self, table: CsvTable, count: int, tick: Tick) -> Iterator[list[str]]:
        added = [f"route_{name}" if name in table.header else name for name in (*RESULTS, "error")]
        yield [*map(as_text, table.header), *added]
        given, height = table.rows(), max(1, self._block_cells // len(table.header))
        for first in range(0, count, height):
            yield from self._block(table, list(islice(given, height)))
            tick((first + height) / count)


def batch(
    pack: options.PackPath,
    pairs: Annotated[
        str,
        Argument(
            metavar="PAIRS.csv",
            help="Columns from_lat, from_lon, to_lat and to_lon, or from_address and "
            "to_address; others are kept.",
        ),
    ],
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: options.Scheduler = None,
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    avoid_ways: costs.AvoidWays = None,
    avoid_areas: costs.AvoidAreas = None,
    exclude: costs.Exclude = None,
    traffic: costs.TrafficFile = None,
    vehicle: costs.Vehicle = None,
    ignore_columns: costs.IgnoreColumns = None,
    encoding: options.Encoding = None,
    memory_limit_mb: options.MemoryLimit = 64,
    threads: options.Threads = None,
) -> None:
    """Write the duration and distance for each row's pair of points."""
    flags = costs.CostFlags(
        avoid_ways, avoid_areas, exclude, traffic, vehicle, ignore_columns, encoding
    )
    outputs.check(output, pack, pairs, *flags.files)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb, threads=threads)
    job = _Batch(router, scheduler, flags.search(router, profile, radius_m))
    with opened_table(pairs, pairs, csv_files.PAIR_COLUMNS, encoding) as table:
        count = sum(1 for _ in table.rows())  # also refuses a malformed file before any work
        with outputs.streaming(output, "Routing") as (writer, tick):
            csv_files.write(job.rows(table, count, tick), writer)
    if job.failed:
        terminal.say(
            f"{pairs}: {job.failed:,} of {count:,} rows have no result, "
            f"the first for: {job.first_reason}"
        )
    if job.limited:
        raise options.search_limit(job.limited, count, "rows")
