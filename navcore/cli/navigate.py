"""The command that follows a trip: its options, and how each kind of trip begins."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from enum import StrEnum
from itertools import chain
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

import navcore
from navcore.api.results import RouteInternals
from navcore.cli import (
    costs,
    match,
    moments,
    options,
    outputs,
    places,
    routes,
    terminal,
    trip_files,
)
from navcore.cli.following import Follower, of_one_vehicle
from navcore.cli.options import DEFAULT_RADIUS_M
from navcore.engine.engine import Engine
from navcore.errors import InputError, NoRoute
from navcore.geo import Point
from navcore.io.tracks import settling
from navcore.io.tracks.fixes import Fix

if TYPE_CHECKING:
    from navcore.io.tracks.reading import FixReader

_FOR_EVERY_TRIP = {"--fixes", "--json", "--save", "--encoding", "--memory-limit-mb"}
_FOR_A_TOUR = {"--track", "--simulate", "--profile", "--language", "--units", "--verbosity"}


class Verbosity(StrEnum):
    """How much the navigator says."""

    normal = "normal"
    terse = "terse"


def _check_options(context: Context) -> None:
    """Refuse an option that would have no effect on this kind of trip."""
    given = [
        option.opts[0]
        for option in context.command.params
        if option.param_type_name == "option"
        and getattr(context.get_parameter_source(option.name or ""), "name", "") == "COMMANDLINE"
    ]
    if "--skip-stop" in given and "--resume" not in given:
        raise InputError("--skip-stop needs a trip that is under way; give --resume")
    if "--resume" in given:
        taken = {"--resume", "--skip-stop"}
        cause = "cannot be given with --resume, which goes on with the trip as it was saved"
    elif "--track" in given:
        taken = _FOR_A_TOUR
        cause = "cannot be given with --track, which follows the track as it is"
    elif "--to" in given:
        taken = set(given)
        cause = ""
    else:
        taken = {"--profile"}
        cause = "needs a trip; give --to"
    for name in given:
        if name not in taken | _FOR_EVERY_TRIP:
            raise InputError(f"{name} {cause}")
    has_start = "--from" in given or "--track" in given
    if ("--simulate" in given) == ("--fixes" in given) or ("--simulate" in given and not has_start):
        raise InputError("give either --fixes, or --simulate with --from or --track")


def _settled(
    router: navcore.Router,
    profile: str | None,
    radius_m: float,
    fixes: Iterator[Fix],
    is_live: bool,
) -> list[Fix]:
    """The first fixes that agree and lie on the map. Those before them are dropped."""
    router.route_many([], [], profile=profile, radius_m=radius_m)  # later errors are a fix's own
    has_warned = False

    def is_on_the_map(point: Point) -> bool:
        nonlocal has_warned
        try:
            router.nearest(point, profile=profile, radius_m=radius_m)
        except InputError as error:
            if is_live and not has_warned:
                terminal.say(f"navcore: warning: {error}; waiting for another position")
            has_warned = True
            return False
        return True

    if is_live:
        terminal.say("navcore: waiting for a position")
    return settling.settled(fixes, is_on_the_map)


def _heading(router: navcore.Router, profile: str | None, fix: Fix) -> float | None:
    """The direction in which a route must set out. Walkers and cyclists can turn round."""
    if Engine.of(router).road_profile(profile).is_unpowered:
        return None
    return fix.heading if (fix.speed_ms or 0) > settling.MOVING_MS else None


def _tour(
    router: navcore.Router, reader: "FixReader", profile: str | None, language: str, units: str
) -> "navcore.Match":
    """The match of the track that is to be followed."""
    fixes = list(of_one_vehicle(reader))
    match.name_skipped(reader)
    found = router.match(fixes, profile=profile, language=language, units=units)
    if not found.routes:
        raise NoRoute(f"{reader.name}: none of its points follow a road: {found.cause}")
    return found


def _simulated(navigator: "navcore.Navigator", route: navcore.Route | None) -> Iterator[Fix]:
    """A drive along a route, or else along the whole of the navigator's tour."""
    from navcore.api.navigator import line_of
    from navcore.io.tracks import simulation

    if route:
        return simulation.driven(RouteInternals(route).guide.line)
    line = line_of(navigator)
    return simulation.driven_along(line, line.length)


@costs.with_cost_flags
def navigate(
    context: Context,
    pack: options.PackPath,
    destination: Annotated[
        str | None,
        Option("--to", metavar="PLACE", help="Where to go. Without it, name each road driven."),
    ] = None,
    origin: Annotated[
        str | None, Option("--from", metavar="PLACE", help="By default, where the fixes settle.")
    ] = None,
    via: routes.Via = None,
    track: Annotated[
        str | None, Option(metavar="FILE", help="A tour to follow, in place of --to.")
    ] = None,
    fixes: Annotated[
        str | None,
        Option(
            metavar="SOURCE",
            help="A track file, a pipe, a serial port, gpsd://HOST:PORT, or - for standard input.",
        ),
    ] = None,
    simulate: Annotated[bool, Option("--simulate", help="Drive the route itself.")] = False,
    save: Annotated[
        str | None, Option(metavar="FILE", help="Keep the trip here, for --resume.")
    ] = None,
    resume: Annotated[
        str | None, Option(metavar="FILE", help="Go on with a saved trip, and keep saving it.")
    ] = None,
    skip_stop: Annotated[
        bool, Option("--skip-stop", help="With --resume: give up the next via point.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON for each fix.")] = False,
    verbosity: Annotated[
        Verbosity, Option(case_sensitive=False, help="terse: one short call at each turn.")
    ] = Verbosity.normal,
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
    """Follow GPS fixes along a route or a tour, and print each announcement as it falls due."""
    _check_options(context)
    if track == "-" == fixes:
        raise InputError("--track and --fixes cannot both be standard input")
    if save is not None:
        trip_files.check_path(save)
        outputs.check(save, pack, fixes, track, *flags.files)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    changes = flags.read(router)
    navigator = None
    if resume is not None:
        navigator = trip_files.resumed(router, resume)
        if skip_stop:
            navigator.skip_stop()
        # Or a second power cut would send the traveller back to stops that they have made since.
        if save is None and os.path.isfile(resume):
            save = resume
    elif track is not None:
        tour_reader = match.track_reader(track, flags.encoding)
        tour = _tour(router, tour_reader, profile, language, units.lower())
        navigator = router.navigate(tour, verbosity=verbosity.value)
    elif destination is None:
        navigator = router.navigate(profile=profile)
    follower = Follower(as_json)
    with ExitStack() as held:
        fed: Iterator[Fix] = iter(())
        if fixes is not None:
            reader = match.track_reader(fixes, flags.encoding)
            held.callback(reader.close)
            fed = of_one_vehicle(reader)
            held.callback(follower.tell_skipped, reader)
        route = None
        if navigator is None:
            heading = None
            if origin is None:
                first, *others = _settled(router, profile, radius_m, fed, reader.is_live)
                assert first.point  # the reader fails if no fix has one
                fed = chain([first], others, fed)
                start = first.point
                heading = _heading(router, profile, first)
            else:
                start = places.meant(router, "--from", origin)
            *stops, end = places.stops_meant(router, start, via, destination or "")
            route = router.route(
                start,
                end,
                via=stops,
                profile=profile,
                heading=heading,
                depart_at=moments.moment("--depart-at", depart_at, router),
                continue_straight=continue_straight,
                kerb_side=kerb_side,
                radius_m=radius_m,
                language=language,
                units=units.lower(),
                **changes,
            )
            navigator = router.navigate(route, verbosity=verbosity.value)
        trip_file = None if save is None else trip_files.TripFile(save, navigator)
        follower.follow(navigator, _simulated(navigator, route) if simulate else fed, trip_file)
