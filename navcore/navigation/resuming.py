"""Makes a journey of a saved trip again.

On the same pack the saved paths are used as they are. On another, only their points are: a route is
found again through its stops, and a tour is matched again.
"""

import json
from collections.abc import Callable
from ctypes import sizeof
from datetime import datetime
from itertools import chain
from typing import Any

from navcore.engine.costs.weighting import weighted
from navcore.engine.engine import Engine
from navcore.engine.requests import Request, checked_request
from navcore.engine.routes.moments import moment_at
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.engine.routes.snapping import snap
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError
from navcore.geo import Access, Point
from navcore.guidance.locales import Locale, checked_locale
from navcore.inputs import arguments
from navcore.navigation import rerouting, tours
from navcore.navigation.following import State
from navcore.navigation.journey import Detours, Journey
from navcore.navigation.locating import matched_line
from navcore.navigation.motion import Motion
from navcore.navigation.packing import LARGEST, typed, unpacked
from navcore.navigation.plan import Plan
from navcore.navigation.position import Position, placed_at
from navcore.navigation.roaming import Roaming
from navcore.navigation.saved_costs import costs_of
from navcore.navigation.saving import FORMAT, ROW, Json, checksum, pack_key
from navcore.navigation.sections import Drawn
from navcore.navigation.tours import WayBack
from navcore.navigation.trip_line import Stretch, TripLine, length_of
from navcore.runtime.layouts import Degrees, PathEdge, PathSummary

Costs = Callable[[Request], Request]

MOST_CHARACTERS = 1 << 28
# What an array of a line may unpack to. Only one that goes over the same roads again shrinks much.
ANY_LINE_BYTES = 8 << 20
LINE_BYTES_PER_CHARACTER = 32
ON_THE_MAP_M = 1000  # the farthest that a place on the old pack's roads may lie from the new one's
TRACK_ERROR_M = 5  # by which a road may have moved between two packs
FOUND_AGAIN_M = (
    100  # within which the traveller's place is looked for on a track that was rematched
)

_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def parsed(text: object) -> Json:
    """The JSON object in a saved trip's text."""
    if not isinstance(text, str | bytes):
        raise InputError(f"a saved trip must be a text from save(), not {arguments.shown(text)}")
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the saved trip is longer than the limit of {MOST_CHARACTERS >> 20} MiB")
    try:
        saved: Json = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except _MALFORMED:
        raise InputError("the saved trip is damaged or cut short: it is not JSON") from None
    return saved


def _point(saved: Any) -> Point:
    return arguments.point("a point of the saved trip", tuple(saved))


def _stop(point: Point, place: list[Any] | None) -> Point:
    """A stop's point, with the place that it stands for if it has one."""
    if place is None:
        return _point(point)
    access = Access(_point(point))
    access.meant = _point(place[:2])
    access.name = typed(str, place[2])
    return access


def _points(geometry: bytes) -> list[Point]:
    numbers = iter(memoryview(geometry).cast("d"))
    return list(map(_point, zip(numbers, numbers, strict=True)))


def _stretches(engine: Engine, request: Request, saved: Json, is_same: bool) -> list[Stretch]:
    """The saved stretches. Unless the pack `is_same`, their paths have points but no edges."""
    most_bytes = ANY_LINE_BYTES + LINE_BYTES_PER_CHARACTER * len(saved["points"])
    points = unpacked(saved["points"], sizeof(Degrees), most_bytes)
    edges = unpacked(saved["edges"], sizeof(PathEdge), most_bytes) if is_same else b""
    stretches: list[Stretch] = []
    first_point = first_edge = 0
    rows = ROW.iter_unpack(unpacked(saved["stretches"], ROW.size, most_bytes))
    place = saved["places"].get("0")
    for number, (point_count, edge_count, cost, length, seconds, *ends) in enumerate(rows, 1):
        geometry = points[first_point : first_point + sizeof(Degrees) * point_count]
        its_edges = edges[first_edge : first_edge + sizeof(PathEdge) * edge_count]
        first_point += len(geometry)
        first_edge += len(its_edges)
        if not (geometry and 0 <= length + seconds < LARGEST) or (
            is_same and edge_count and not its_edges
        ):
            raise ValueError("a stretch makes no sense")
        if not edge_count:
            stretches.append(Drawn(tuple(_points(geometry)), length, seconds))
            continue
        origin = _stop((ends[0], ends[1]), place)
        place = saved["places"].get(str(number))
        requested = origin, _stop((ends[2], ends[3]), place)
        summary = PathSummary(cost, cost, 0, 0, 0, length, seconds)
        road_path = RoadPath(engine, request, requested, summary, geometry, its_edges)
        counts = edge_column(road_path, "points")
        if is_same and (min(counts) < 0 or sum(counts) > len(geometry) // sizeof(Degrees)):
            raise ValueError("a stretch's roads do not fit its points")
        stretches.append(road_path)
    return stretches


def _sound(motion: Motion) -> Motion:
    """A saved motion, unless no fixes could have led to it."""
    for point in filter(None, (motion.point, motion.stray, motion.smoothed, *motion.trail)):
        _point(point)
    if not (0 <= motion.moved_at <= motion.seen_at <= motion.clock and motion.interval > 0):
        raise ValueError("its times are out of order")
    return motion


def _state(progress: Json) -> State:
    """The saved state, unless it has numbers that the step cannot work with."""
    state = typed(State, progress["state"])
    _sound(state.motion)
    position = state.position
    sizes = [state.stop, *state.pace, position.speed, position.scatter, position.unseen_s]
    for guess in position.hypotheses:
        spread = guess.variance * guess.speed_variance
        sizes += [guess.variance, guess.speed_variance, 1.001 * spread - guess.covariance**2]
    if not position.hypotheses or min(sizes) < 0:
        raise ValueError("its place on the route makes no sense")
    return state


def _plan(engine: Engine, trip: Json, costs: Costs | None) -> Plan:
    """The saved plan, without its track."""
    profile = engine.road_profile(trip["profile"])
    departure = None
    if trip["depart_at"] is not None:
        instant = datetime.fromisoformat(trip["depart_at"])
        departure = moment_at(engine, profile, "depart_at", instant, None)
        departure = departure._replace(is_local=bool(trip["is_local"]))
    request = checked_request(profile, radius_m=trip["radius_m"]).but(
        may_turn=not trip["continue_straight"],
        kerb_side=bool(trip["kerb_side"]),
        departure=departure.clock if departure else None,
    )
    if costs:
        request = costs(request)
    else:
        request = weighted(engine, request, costs_of(trip["costs"], profile), searches=False)
    locale: Locale = checked_locale(trip["language"], trip["units"], [trip["language"]])
    locale = locale._replace(via_numbers=typed(tuple[int, ...], trip["via_numbers"]))
    return Plan(engine, request, departure, locale, bool(trip["is_terse"]), None)


def _check_on_map(plan: Plan, points: list[Point]) -> None:
    request = Request(plan.request.profile, radius_m=ON_THE_MAP_M)
    for lat, lon in points:
        if snap(plan.engine, request, (lat, lon)) is None:
            place = f"({lat:.5f}, {lon:.5f})"
            raise InputError(
                f"{plan.engine.pack.path}: the saved trip lies off this map, at {place}"
            )


def _routed_again(plan: Plan, legs: list[RoadPath], progress: Json, old: Detours) -> Journey:
    """The journey through the stops that are left, on another pack."""
    state = _state(progress)
    stop = min(progress["stop"], len(legs) - 1)
    here = _point(progress["location"])
    _check_on_map(plan, [here, *(leg.last_point for leg in legs[stop:])])
    plan = plan.searching()
    request = rerouting.driving(plan.request.later(state.motion.clock), progress["bearing"])
    start = here if progress["bearing"] is not None else legs[0].requested[0]
    found = route_through(plan.engine, request, [start, *(leg.requested[1] for leg in legs[stop:])])
    detours = Detours(old.vias_behind + stop, line_began=state.motion.clock)
    line = TripLine(found.legs, plan.locale._replace(vias_behind=detours.vias_behind), False)
    has_arrived = progress["stop"] == len(legs)
    return Journey(plan, line, _state_at(state, 0, stop=int(has_arrived)), detours)


def _state_at(state: State, along: float, stop: int) -> State:
    """A saved state, moved to a place on a line that was made anew."""
    old = state.position
    position = Position.at_start(old.speed)._replace(scatter=old.scatter)
    if old.is_placed:
        position = placed_at(position, along)
    return state._replace(position=position, voice=state.voice.afresh(), stop=stop)


def _matched_again(plan: Plan, stretches: list[Stretch], progress: Json) -> Journey:
    """The journey along a tour, on another pack. What no longer follows a road is drawn."""
    old = [s.points if isinstance(s, Drawn) else _points(s.geometry) for s in stretches]
    points = list(chain.from_iterable(old))
    recorded, matched = matched_line(plan.engine, plan.request.profile, points, TRACK_ERROR_M)
    if not matched.road_paths:
        raise InputError(f"{plan.engine.pack.path}: the saved trip lies off this map")
    for road_path in matched.road_paths:
        road_path.request = plan.request
    track = tours.track_line(tours.stretches_of(recorded, matched), plan.locale)
    old_length = sum(map(length_of, stretches))
    done = typed(float, progress["done_m"])
    expected = min(1.0, done / (old_length or 1)) * track.length
    near = track.passes(_point(progress["track_location"]), FOUND_AGAIN_M, 0, track.length)
    best = min(near, key=lambda at: at.away + abs(at.along - expected) / 50, default=None)
    state = _state(progress)
    state = _state_at(state, best.along if best and done else expected, progress["stop"])
    return Journey(plan._replace(track=track), track, state, Detours())


def _journey(engine: Engine, trip: Json, progress: Json, costs: Costs | None) -> Journey:
    plan = _plan(engine, trip, costs)
    is_same = trip["pack"] == pack_key(engine)
    is_tour = "tour" in trip
    stretches = _stretches(engine, plan.request, trip["tour" if is_tour else "route"], is_same)
    detours = typed(Detours, progress["detours"])
    if not is_same:
        if is_tour:
            return _matched_again(plan, stretches, progress)
        legs = [stretch for stretch in stretches if isinstance(stretch, RoadPath)]
        return _routed_again(plan, legs, progress, detours)
    way_back = None
    if is_tour:
        line = tours.track_line(stretches, plan.locale)
        plan = plan._replace(track=line)
        if saved := trip.get("way_back"):
            (road_path,) = TripLine(
                _stretches(engine, plan.request, saved, True), plan.locale, True
            ).legs
            way_back = WayBack(road_path, saved["stretch"], saved["edge"], saved["left_at"])
            line = tours.line_by(line, way_back)
    else:
        line = TripLine(stretches, plan.locale._replace(vias_behind=detours.vias_behind), False)
    state = _state(progress)
    if state.stop > len(line.stops) or state.position.along > line.length + 1:
        raise ValueError("its progress does not fit its stops")
    return Journey(plan, line, state, detours, way_back)


def resumed(engine: Engine, saved: Any, costs: Costs | None = None) -> Journey | Roaming:
    """The journey in a saved trip's JSON object.

    `costs` applies options to a request, in place of those that were saved.
    """
    if not isinstance(saved, dict) or type(saved.get("navcore_trip")) is not int:
        raise InputError("this is no saved trip, or it is damaged; it must come from save()")
    if saved["navcore_trip"] != FORMAT:
        raise InputError(
            f"the saved trip has format {saved['navcore_trip']}, and this navcore reads {FORMAT}; "
            "it is damaged, or from a later navcore"
        )
    try:
        trip = saved["trip"]
        progress = saved["progress"]
        is_whole = all(part["check"] == checksum(part) for part in (trip, progress))
        if not is_whole or progress["trip"] != trip["check"]:
            raise ValueError("it does not fit its checksum")
        if "pack" not in trip:
            profile = engine.road_profile(trip["profile"])
            return Roaming(engine, profile, _sound(typed(Motion, progress["motion"])))
        return _journey(engine, trip, progress, costs)
    except InputError:
        raise
    except _MALFORMED as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"the saved trip is damaged: {cause!s:.200}") from None
