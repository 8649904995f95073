"""The commands that order stops, and that make a loop."""

from typing import Annotated

from typer import Argument, Option

import navcore
from navcore.api.results import RouteInternals
from navcore.cli import costs, moments, options, outputs, places, routes, sheets
from navcore.cli.driver_sheets import DriverSheet
from navcore.cli.service_times import STOP_COLUMNS
from navcore.errors import InputError
from navcore.inputs import arguments
from navcore.io.csv_tables import opened_table


def _write(
    found: navcore.Route, kind: routes.Format, with_points: bool, output: str | None
) -> None:
    if not with_points:
        routes.write_route(found, kind, output)
        return
    from navcore.io.export import formats

    internals = RouteInternals(found)
    content = formats.with_stop_points(internals.guide, internals.times, internals.visits)
    routes.write_encoded(content, kind, output)


@costs.with_cost_flags
def trip(
    pack: options.PackPath,
    stops: Annotated[
        str,
        Argument(
            metavar="STOPS.csv", help="Columns lat and lon, or an address. It starts at the first."
        ),
    ],
    closed: Annotated[
        bool, Option("--closed/--open", help="Whether to return to the first.")
    ] = True,
    keep_last: Annotated[bool, Option("--keep-last", help="Visit the last row last.")] = False,
    service_s: Annotated[
        float,
        Option(
            metavar="SECONDS", help="The time at each stop that has none in a column service_s."
        ),
    ] = 0,
    depart_at: moments.DepartAt = None,
    kerb_side: routes.KerbSide = False,
    profile: options.ProfileName = None,
    kind: Annotated[
        routes.Format | None,
        Option(
            "--format",
            case_sensitive=False,
            help="Write the trip as a route. Default: the output's suffix, or else a sheet.",
        ),
    ] = None,
    with_points: Annotated[
        bool, Option("--points", help="In GeoJSON, a collection with a point for each stop.")
    ] = False,
    output: options.Output = None,
    language: routes.Language = "en",
    units: routes.Units = "metric",
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    flags: costs.CostFlags = costs.NO_FLAGS,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write a file's stops in the best order, with the time and the distance to each."""
    outputs.check(output, pack, stops, *flags.files)
    named = kind or outputs.format_named(output, [*sheets.SUFFIXES, *routes.Format])
    kind = routes.Format(named) if named in list(routes.Format) else None
    if with_points and kind is not routes.Format.geojson:
        raise InputError("--points is for GeoJSON; give --format geojson")
    if not kind and (language, units) != ("en", "metric"):
        raise InputError("--language and --units are for directions; give a --format such as text")
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    service_s = arguments.number("--service-s", service_s, 0, arguments.UNBOUNDED)
    start = moments.moment("--depart-at", depart_at, router)
    with opened_table(stops, stops, STOP_COLUMNS, flags.encoding) as table:
        sheet = DriverSheet(router, table, closed, keep_last, service_s)
        dialect = sheets.Dialect.of(table).fit_for(None if kind else output)
    found = sheet.plan(
        flags.search(router, profile, radius_m),
        depart_at=start,
        kerb_side=kerb_side,
        language=language,
        units=units.lower(),
    )
    if kind:
        _write(found, kind, with_points, output)
        sheet.report.say("are left out of the trip")
        return
    rows = list(sheet.rows(found, dialect))
    with outputs.opened(output) as writer:
        sheets.SheetWriter(dialect, writer).write_rows(rows)
    sheet.report.say("are left out of the trip, and listed at its end")


@costs.with_cost_flags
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
    kind: routes.Kind = None,
    output: options.Output = None,
    language: routes.Language = "en",
    units: routes.Units = "metric",
    radius_m: options.Radius = options.DEFAULT_RADIUS_M,
    flags: costs.CostFlags = costs.NO_FLAGS,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Find a loop of about a given length."""
    outputs.check(output, pack, *flags.files)
    kind = routes.format_for(kind, output)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    start = places.meant(router, "--from", origin)
    search = flags.search(router, profile, radius_m)
    found = router.round_trip(
        start, distance_m, heading, seed, language=language, units=units.lower(), **search
    )
    routes.write_route(found, kind, output)
