"""The command that follows a trip."""

import dataclasses
import json
import math
import sys
from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Any

from typer import Option

import navcore
from navcore._errors import InputError
from navcore._text import printable
from navcore.cli import costs, moments, options, places, routes, terminal
from navcore.cli.options import DEFAULT_RADIUS_M
from navcore.query import support
from navcore.query.inputs.track_kinds import blocks_of
from navcore.query.inputs.tracks import TrackPoint, TrackReader


def _blocks(path: str) -> Iterator[bytes]:
    """As much as has come, as a receiver never ends."""
    source: Any = sys.stdin.buffer
    return iter(lambda: source.read1(1 << 16), b"") if path == "-" else blocks_of(path)


def _as_json(fix: TrackPoint, state: "navcore.NavigationState") -> str:
    facts = {name: value for name, value in vars(state).items() if name != "route"}
    facts["next_step"] = dataclasses.asdict(state.next_step)
    if state.speed_limit_kmh == math.inf:
        facts["speed_limit_kmh"] = None
    return json.dumps({"time": fix.time, **facts})


def _follow(navigator: "navcore.Navigator", fixes: Iterator[TrackPoint], as_json: bool) -> bool:
    """Returns whether it arrived."""
    for fix in fixes:
        state = navigator.update(**fix._asdict())
        if as_json or state.announcement:
            print(
                _as_json(fix, state) if as_json else printable(state.announcement or ""), flush=True
            )
        if state.status == "arrived":
            return True
    return False


def navigate(
    pack: options.PackPath,
    destination: routes.Destination,
    origin: Annotated[
        str | None, Option("--from", metavar="PLACE", help="By default, the first fix.")
    ] = None,
    via: routes.Via = None,
    fixes: Annotated[
        str | None, Option(metavar="FILE", help="GPX or NMEA; - for standard input.")
    ] = None,
    simulate: Annotated[bool, Option("--simulate", help="Drive the route itself.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON for each fix.")] = False,
    profile: options.ProfileName = None,
    language: routes.Language = "en",
    units: routes.Units = "metric",
    avoid_ways: costs.AvoidWays = None,
    avoid_areas: costs.AvoidAreas = None,
    exclude: costs.Exclude = None,
    traffic: costs.TrafficFile = None,
    vehicle: costs.Vehicle = None,
    ignore_columns: costs.IgnoreColumns = None,
    encoding: options.Encoding = None,
    depart_at: moments.DepartAt = None,
    continue_straight: routes.ContinueStraight = False,
    kerb_side: routes.KerbSide = False,
    radius_m: options.Radius = DEFAULT_RADIUS_M,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Follow GPS fixes to a destination, and print each announcement as it falls due."""
    if simulate == (fixes is not None) or (simulate and origin is None):
        raise InputError("give either --fixes, or --simulate with --from")
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    changes = costs.CostFlags(
        avoid_ways, avoid_areas, exclude, traffic, vehicle, ignore_columns, encoding
    ).read(router)
    name = "standard input" if fixes == "-" else fixes or ""
    reader, first = TrackReader(name), None
    if fixes is not None:
        track = reader.read(_blocks(fixes))
        first = next(track, None)
        if first is None:
            raise InputError(f"{name}: it has no fix with a position; it must be GPX or NMEA")
    is_moving = first and origin is None and (first.speed_ms or 0) > 1.5
    start = (
        first.point if first and origin is None else places.meant(router, "--from", origin or "")
    )
    *stops, end = places.stops_meant(router, start, via, destination)
    route = router.route(
        start,
        end,
        via=stops,
        profile=profile,
        heading=first.heading if first and is_moving else None,
        depart_at=moments.moment("--depart-at", depart_at, router),
        continue_straight=continue_straight,
        kerb_side=kerb_side,
        radius_m=radius_m,
        language=language,
        units=units.lower(),
        **changes,
    )
    try:
        if not _follow(
            router.navigate(route),
            chain([first], track) if first else support.driven(route),
            as_json,
        ):
            terminal.say("navcore: the fixes ended before the destination")
    finally:
        if reader.bad_sentences or reader.without_position:
            terminal.say(
                f"navcore: skipped {reader.bad_sentences:,} bad sentences and "
                f"{reader.without_position:,} fixes without a position"
            )
