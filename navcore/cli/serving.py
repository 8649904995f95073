"""The command that serves a pack."""

from typing import Annotated, Any

from typer import Option

from navcore.cli import costs, options, outputs
from navcore.cli.options import MemoryLimit, PackPath, Threads
from navcore.errors import InputError
from navcore.inputs import arguments
from navcore.server.limits import OSRM_LIMITS, Limits


def _limit(meaning: str, field: str) -> Any:
    """The option for one of the `Limits`, whose help gives its defaults."""
    usual = getattr(Limits(), field)
    strict = getattr(OSRM_LIMITS, field)
    defaults = f"{usual}" if strict == usual else f"{usual}, or {strict} with --strict"
    return Option(min=1, metavar="N", help=f"{meaning}; by default {defaults}.")


@costs.with_cost_flags
def serve(
    pack: PackPath,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free one.")] = 5000,
    allow_origin: Annotated[
        list[str] | None,
        Option(metavar="URL", help="Another site whose pages may use the server, or *."),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A name, beside localhost, to answer to on loopback; or *."),
    ] = None,
    flags: costs.CostFlags = costs.NO_FLAGS,
    memory_limit_mb: MemoryLimit = 64,
    threads: Threads = None,
    workers: Annotated[int, Option(min=1, max=256, metavar="N", help="Processes.")] = 1,
    strict: Annotated[
        bool, Option("--strict", help="Take OSRM's defaults, limits and errors, and add no keys.")
    ] = False,
    log: Annotated[
        str | None, Option(metavar="FILE", help="Add a line for each request; - is the output.")
    ] = None,
    certificate: Annotated[
        str | None, Option(metavar="FILE", help="Serve HTTPS, with this PEM file.")
    ] = None,
    key: Annotated[
        str | None, Option(metavar="FILE", help="The certificate's key, if it is not in that file.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each request.")] = 10,
    max_viaroute_size: Annotated[int | None, _limit("Points of a route", "route_points")] = None,
    max_table_size: Annotated[
        int | None, _limit("A table's cells, as N by N", "table_side")
    ] = None,
    max_trip_size: Annotated[int | None, _limit("Stops of a trip", "trip_points")] = None,
    max_matching_size: Annotated[int | None, _limit("Fixes of a track", "match_points")] = None,
    max_nearest_size: Annotated[int | None, _limit("Nearest places", "nearest")] = None,
    max_alternatives: Annotated[int | None, _limit("Other routes", "alternatives")] = None,
) -> None:
    """Serve OSRM's HTTP API and a map page. Options that change costs hold for every request."""
    try:
        from navcore.server.access import ANY, AllowedClients, is_loopback
        from navcore.server.running import Certificate, run
        from navcore.server.settings import Settings
    except ModuleNotFoundError:
        raise InputError("serving needs an extra: pip install 'navcore[server]'") from None
    outputs.check(log, pack, certificate, key, *flags.files)
    if key and not certificate:
        raise InputError("--key needs --certificate")
    given = {
        "route_points": max_viaroute_size,
        "table_side": max_table_size,
        "trip_points": max_trip_size,
        "match_points": max_matching_size,
        "nearest": max_nearest_size,
        "alternatives": max_alternatives,
    }
    limits = OSRM_LIMITS if strict else Limits()
    hosts = options.listed(allow_host)
    if not is_loopback(host):  # a network may know this machine by any name
        hosts.append(ANY)
    settings = Settings(
        pack=pack,
        changes=flags.read,
        memory_limit_mb=memory_limit_mb,
        threads=threads,
        is_strict=strict,
        limits=limits._replace(**{name: value for name, value in given.items() if value}),
        time_limit_s=arguments.number("--time-limit", time_limit, 0.001, 1e6),
        access=AllowedClients(options.listed(allow_origin), hosts),
        log=log,
    )
    run(settings, host, port, workers, Certificate(certificate, key) if certificate else None)
