"""The commands that order stops, and that make a loop."""

import re
from datetime import timedelta
from itertools import accumulate
from typing import Annotated

from typer import Argument, Option

import navcore
from navcore._errors import InputError, NoRoute
from navcore.cli import costs, csv_files, moments, options, outputs, places, routes
from navcore.cli.csv_files import as_text
from navcore.query.inputs.csv_tables import opened_table


def trip(
    pack: options.PackPath,
    stops: Annotated[
        str,
        Argument(
            metavar="STOPS.csv", help="Columns lat and lon, or address. It starts at the first."
        ),
    ],
    closed: Annotated[
        bool, Option("--closed/--open", help="Whether to return to the first.")
    ] = True,
    keep_last: Annotated[bool, Option("--keep-last", help="Visit the last row last.")] = False,
    depart_at: moments.DepartAt = None,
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
    """Write a file's stops in the best order, with the time and the distance to each."""
    flags = costs.CostFlags(
        avoid_ways, avoid_areas, exclude, traffic, vehicle, ignore_columns, encoding
    )
    outputs.check(output, pack, stops, *flags.files)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    start, search = (
        moments.moment("--depart-at", depart_at, router),
        flags.search(router, profile, radius_m),
    )
    with opened_table(stops, stops, csv_files.POINT_COLUMNS, encoding) as table:
        rows, header = list(table.rows()), table.header
        points = [csv_files.named_point(router, table, 0, *row).point for row in rows]
    try:
        found = router.trip(points, closed, keep_last, **search)
    except (InputError, NoRoute) as error:
        cause = re.sub(
            r"\bstop (\d+)", lambda one: f"the stop on line {rows[int(one[1])][0]}", str(error)
        )
        raise type(error)(f"{stops}: {cause}") from None
    added = ["stop", "arrival_s", "distance_m", *["arrival"] * bool(start)]
    lines = [[*map(as_text, header), *(f"trip_{one}" if one in header else one for one in added)]]
    seconds, metres = (
        accumulate((getattr(leg, name) for leg in found.legs), initial=0.0)
        for name in ("duration_s", "distance_m")
    )
    for number, (row, after, far) in enumerate(
        zip(found.order + [0] * closed, seconds, metres, strict=True)
    ):
        clock = [(start + timedelta(seconds=after)).isoformat(" ", "seconds")] if start else []
        lines.append(
            [*map(as_text, rows[row][1]), str(number), f"{after:.2f}", f"{far:.2f}", *clock]
        )
    with outputs.opened(output) as writer:
        csv_files.write(lines, writer)


def round_trip(
    pack: options.PackPath,
    origin: routes.Origin,
    distance_m: Annotated[
        float, Option("--distance-m", "--distance", metavar="M", help="Its length.")
    ] = 20_000,
    heading: Annotated[
        float | None, Option(metavar="DEGREES", help="The side on which it lies.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Each gives another loop.")] = 0,
    profile: options.ProfileName = None,
    kind: routes.Kind = routes.Format.text,
    output: options.Output = None,
    language: routes.Language = "en",
    units: routes.Units = "metric",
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
    """Find a loop of about a given length."""
    flags = costs.CostFlags(
        avoid_ways, avoid_areas, exclude, traffic, vehicle, ignore_columns, encoding
    )
    outputs.check(output, pack, *flags.files)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    start, search = places.meant(router, "--from", origin), flags.search(router, profile, radius_m)
    found = router.round_trip(
        start, distance_m, heading, seed, language=language, units=units.lower(), **search
    )
    routes.write_route(found, kind, output)
