"""The commands that order stops, and that make a loop."""

from typing import Annotated

from typer import Argument, Option

import navcore
from navcore.cli import costs, csv_files, moments, options, outputs, places, routes, sheets
from navcore.cli.driver_sheets import DriverSheet
from navcore.errors import InputError
from navcore.io.csv_tables import opened_table


@costs.with_cost_flags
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
    kind: Annotated[
        routes.Format | None,
        Option(
            "--format",
            case_sensitive=False,
            help="Write the trip as a route. Default: the output's suffix, or else a sheet.",
        ),
    ] = None,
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
    if kind and depart_at is not None:
        raise InputError(f"--depart-at gives the arrivals on a sheet, and {kind} has none")
    if not kind and (language, units) != ("en", "metric"):
        raise InputError("--language and --units are for directions; give a --format such as text")
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    start = moments.moment("--depart-at", depart_at, router)
    with opened_table(stops, stops, csv_files.POINT_COLUMNS, flags.encoding) as table:
        sheet = DriverSheet(router, table, closed, keep_last)
        dialect = sheets.Dialect.of(table).fit_for(None if kind else output)
    found = sheet.plan(flags.search(router, profile, radius_m), language, units.lower())
    if kind:
        routes.write_route(found, kind, output)
        sheet.report.say("are left out of the trip")
        return
    rows = list(sheet.rows(found, dialect, start))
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
