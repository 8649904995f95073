"""The command that follows a trip."""

import dataclasses
import json
import math
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Annotated

from typer import Option

import navcore
from navcore.api.results import RouteInternals
from navcore.cli import costs, match, moments, options, places, routes, terminal
from navcore.cli.options import DEFAULT_RADIUS_M
from navcore.common.text import printable
from navcore.errors import InputError
from navcore.io.tracks.fixes import Fix

if TYPE_CHECKING:
    from navcore.io.tracks.reading import FixReader

MOVING_MS = 1.5  # below it, a receiver's heading is noise


def _as_json(fix: Fix, state: "navcore.NavigationState") -> str:
    facts = {name: value for name, value in vars(state).items() if name != "route"}
    facts["next_step"] = dataclasses.asdict(state.next_step)
    if state.speed_limit_kmh == math.inf:
        facts["speed_limit_kmh"] = None
    return json.dumps({"time": fix.time, **facts})


def _of_one_vehicle(reader: "FixReader") -> Iterator[Fix]:
    """A reader's fixes. A file with several vehicles is refused."""
    first = next(reader)
    if first.track_id is None:
        return chain([first], reader)
    fixes = [first, *reader]  # only whole files have ids
    count = len({fix.track_id for fix in fixes if fix.point})
    if count > 1:
        raise InputError(f"{reader.name}: it has {count:,} vehicles or trips; give only one's rows")
    return iter(fixes)


def _simulated(route: navcore.Route) -> Iterator[Fix]:
    from navcore.io.tracks import simulation

    return simulation.driven(RouteInternals(route).guide.line)


def _follow(navigator: "navcore.Navigator", fixes: Iterator[Fix], as_json: bool) -> bool:
    """Feed the fixes and print what the navigator says. The result is whether it arrived."""
    for fix in fixes:
        state = navigator.update(*fix)
        if as_json:
            print(_as_json(fix, state), flush=True)
        elif state.announcement:
            print(printable(state.announcement), flush=True)
        if state.status == "arrived":
            return True
    return False


@costs.with_cost_flags
def navigate(
    pack: options.PackPath,
    destination: routes.Destination,
    origin: Annotated[
        str | None, Option("--from", metavar="PLACE", help="By default, the first fix.")
    ] = None,
    via: routes.Via = None,
    fixes: Annotated[
        str | None, Option(metavar="FILE", help="A track, as for `match`; - for standard input.")
    ] = None,
    simulate: Annotated[bool, Option("--simulate", help="Drive the route itself.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON for each fix.")] = False,
    profile: options.ProfileName = None,
    language: routes.Language = "en",
    units: routes.Units = "metric",
    flags: costs.CostFlags = costs.NO_FLAGS,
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
    changes = flags.read(router)
    reader = None if fixes is None else match.track_reader(fixes, flags.encoding)
    first = None
    if reader is not None:
        track = (fix for fix in _of_one_vehicle(reader) if fix.point)
        first = next(track)  # the reader fails if there is none
    is_moving = first and origin is None and (first.speed_ms or 0) > MOVING_MS
    if first and first.point and origin is None:
        start = first.point
    else:
        start = places.meant(router, "--from", origin or "")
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
    fed = chain([first], track) if first else _simulated(route)
    try:
        if not _follow(router.navigate(route), fed, as_json):
            terminal.say("navcore: the fixes ended before the destination")
    finally:
        if reader is not None:
            match.name_skipped(reader)
            match.count_skipped(reader)
