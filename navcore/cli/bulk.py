"""The commands that answer for many points at once."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Option

import navcore
from navcore._errors import InputError
from navcore._progress import showing_progress
from navcore.cli import csv_files, options
from navcore.cli.points import parse_point
from navcore.kernels.language import status as structs
from navcore.query.engine.plans import DEFAULT_RADIUS_M
from navcore.query.inputs import csv_tables, numerals

Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
_CHUNK = 4096
_REASONS = {
    structs.DONE: "",
    structs.NO_ROUTE: "no route",
    structs.FULL: "search limit",
    structs.NO_ORIGIN: "the origin is far from any road",
    structs.NO_DESTINATION: "the destination is far from any road",
}


def table(
    pack: options.PackPath,
    origins: Annotated[
        str, Argument(metavar="ORIGINS.csv", help="Columns lat and lon, and perhaps id or name.")
    ],
    destinations: Annotated[
        str | None, Argument(metavar="[DESTINATIONS.csv]", help="Default: the origins.")
    ] = None,
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: Scheduler = None,
    radius_m: options.Radius = DEFAULT_RADIUS_M,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write the duration and distance from every origin to every destination."""
    options.check_output(output, pack, origins, destinations)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    (from_names, starts), (to_names, ends) = (
        csv_files.read_points(origins),
        csv_files.read_points(destinations or origins),
    )
    from_names, to_names = (list(map(csv_files.as_text, names)) for names in (from_names, to_names))
    solver = navcore.Cluster(router, scheduler) if scheduler else router
    height = _CHUNK if scheduler else _CHUNK // 4

    def rows() -> Iterator[list[str]]:
        yield ["origin", "destination", *csv_files.RESULTS]
        with showing_progress() as progress, progress.stage("Routing") as tick:
            for first in range(0, len(starts), height):
                results = csv_files.result_cells(
                    solver.table(
                        starts[first : first + height], ends, profile=profile, radius_m=radius_m
                    )
                )
                for number, name in enumerate(from_names[first : first + height], first):
                    yield from ([name, other, *next(results)] for other in to_names)
                    tick(number / len(starts))

    csv_files.write(rows(), output)


def batch(
    pack: options.PackPath,
    pairs: Annotated[
        str,
        Argument(
            metavar="PAIRS.csv",
            help="Columns from_lat, from_lon, to_lat and to_lon; others are kept.",
        ),
    ],
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: Scheduler = None,
    radius_m: options.Radius = DEFAULT_RADIUS_M,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write the duration and distance for each row's pair of points."""
    from navcore.query.bulk.batches import checked_pairs, route_many

    options.check_output(output, pack, pairs)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    plan = router._plain_plan(profile, radius_m)
    with csv_tables.opened_table(pairs, pairs, csv_files.PAIR_COLUMNS) as table:
        given = list(table.rows())
    *points, faults = csv_files.read_pairs(table, given)
    starts, ends = checked_pairs(*points)
    with showing_progress() as progress, progress.stage("Routing") as tick:
        if scheduler:
            parts = [
                navcore.Cluster(router, scheduler)._route_many(
                    starts, ends, profile, radius_m, tick
                )
            ]
        else:
            parts = []
            for first in range(0, len(starts), _CHUNK):
                parts.append(
                    route_many(
                        router._engine,
                        plan,
                        starts[first : first + _CHUNK],
                        ends[first : first + _CHUNK],
                    )
                )
                tick(first / len(starts))
    results = [result for costs, _ in parts for result in csv_files.result_cells(costs)]
    statuses = [status for _, own in parts for status in own.tolist()]
    reasons = [fault or _REASONS[status] for fault, status in zip(faults, statuses, strict=True)]
    taken = set(table.header)
    added = [f"route_{name}" if name in taken else name for name in (*csv_files.RESULTS, "error")]
    rows = (
        [*map(csv_files.as_text, cells), *result, reason]
        for (_, cells), result, reason in zip(given, results, reasons, strict=True)
    )
    csv_files.write([[*map(csv_files.as_text, table.header), *added], *rows], output)
    if any(reasons):
        first_reason = next(filter(None, reasons))
        print(
            f"{pairs}: {sum(map(bool, reasons)):,} of {len(reasons):,} rows have no "
            f"result, the first for: {first_reason}",
            file=sys.stderr,
        )


def isochrone(
    pack: options.PackPath,
    origins: Annotated[
        str | None,
        Argument(metavar="[POINTS.csv]", help="Columns lat and lon, and perhaps id or name."),
    ] = None,
    origin: Annotated[
        str | None, Option("--from", metavar="LAT,LON", help="One point, in place of a file.")
    ] = None,
    seconds: Annotated[
        list[str] | None, Option(metavar="S,...", help="Travel times. Default: 300,600.")
    ] = None,
    profile: options.ProfileName = None,
    output: options.Output = None,
    radius_m: options.Radius = DEFAULT_RADIUS_M,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write, as GeoJSON, the areas that can be reached within given times."""
    if (origins is None) == (origin is None):
        raise InputError("give either --from LAT,LON or a CSV file of points")
    options.check_output(output, pack, origins)
    times = [
        options.parsed("--seconds", numerals.decimal, text)
        for text in options.listed(seconds or ["300,600"])
    ]
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    names, points = (
        csv_files.read_points(origins) if origins else ([""], [parse_point("--from", origin or "")])
    )
    features = []
    with showing_progress() as progress, progress.stage("Searching") as tick:
        for number, (name, point) in enumerate(zip(names, points, strict=True)):
            areas = router.isochrone(point, seconds=times, profile=profile, radius_m=radius_m)
            for feature in areas["features"] if name else ():
                feature["properties"]["origin"] = name
            features += areas["features"]
            tick(number / len(points))
    options.emit(f"{json.dumps({**areas, 'features': features})}\n".encode(), output)
