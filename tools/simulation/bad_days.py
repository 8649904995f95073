"""Seeded bad days for the navigator: travellers who stray, and receivers that fail.

A traveller's path is fixed before they set out, and they do not listen. So whatever the navigator
says, they pass every stop and reach the end, and it has only to notice.
"""

import math
import random
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import navcore
from tools.simulation.drives import Path, apart, moved, turn

KINDS = ("route", "round", "tour", "loop")
RATES_HZ = (0.2, 0.5, 1, 1, 1, 1, 2, 10)
FAULTS = ("lost", "stale", "coarse", "network", "wild")
EARLY_M = 75  # a stop that is said to be reached from farther away is early
WORDS_PER_SECOND = 2.5
FINAL_STAND_S = 20


@dataclass
class Trip:
    """What was planned, and where the traveller really goes."""

    planned: navcore.Route | navcore.Match
    path: Path
    speeds: list[tuple[float, float]]  # up to so many metres along the path, so many a second
    stops: list[float]  # metres along the path; the last is its end
    start_m: float = 0  # how far along the planned route the path begins, if it keeps to that
    strays: bool = False


def _speeds(routes):
    segments = [segment for route in routes for segment in route.segments]
    ends = accumulate(segment.distance_m for segment in segments)
    speeds = (segment.distance_m / max(segment.duration_s, 0.01) for segment in segments)
    return list(zip(ends, speeds, strict=True))


def _between(path, start, stop):
    inner = [point for point, at in zip(path.points, path.marks, strict=True) if start < at < stop]
    return [path.at(start), *inner, path.at(stop)]


def _near(point, chance, metres):
    angle = chance.uniform(0, math.tau)
    return moved(point, metres * math.cos(angle), metres * math.sin(angle))


def planned_trip(router, kind, start, chance, profile, reach_m):
    """A trip of some kind from a point, whose traveller keeps to it. It may raise NoRoute."""
    places = [_near(start, chance, chance.uniform(0.4, 1) * reach_m) for _ in range(4)]
    start, *places = (router.nearest(at, profile=profile).location for at in [start, *places])
    if kind == "loop":
        route = router.round_trip(start, 2.5 * reach_m, seed=chance.randrange(99), profile=profile)
    elif kind == "round":
        route = router.trip([start, *places], profile=profile)
    else:
        route = router.route(start, places[0], via=places[1:2] * (kind == "tour"), profile=profile)
    planned = route
    if kind == "tour":
        line = Path(route.geometry)
        recorded = [line.at(at) for at in range(0, int(line.length), 20)] + [line.points[-1]]
        planned = router.match(recorded, profile=profile)
        if len(planned.routes) != 1:
            raise navcore.NoRoute("the track broke")
        (route,) = planned.routes
    path = Path(route.geometry)
    scale = path.length / (route.distance_m or 1)
    stops = [scale * at for at in accumulate(leg.distance_m for leg in route.legs)]
    return Trip(planned, path, _speeds([route]), stops)


def _spliced(trip, start, stop, routes):
    """The trip with some routes in place of the part between two distances."""
    other = [tuple(point) for route in routes for point in route.geometry]
    before = _between(trip.path, 0, start) if start else []
    path = Path([*before, *other, *_between(trip.path, stop, trip.path.length)])
    shift = path.length - trip.path.length
    speeds = [(end, speed) for end, speed in trip.speeds if end < start]
    speeds += [(start + end, speed) for end, speed in _speeds(routes)]
    speeds += [(end + shift, speed) for end, speed in trip.speeds if end > stop]
    stops = [at + shift if at > start else at for at in trip.stops]
    return Trip(trip.planned, path, speeds, stops, strays=True)


def with_detour(router, trip, chance, profile):
    """The traveller leaves the line between two stops, for a place beside it, and comes back."""
    first, last = max(pairwise([0, *trip.stops]), key=lambda leg: leg[1] - leg[0])
    start = first + chance.uniform(0.1, 0.6) * (last - first)
    stop = min(start + chance.uniform(200, 800), (start + 3 * last) / 4)
    path = trip.path
    aside = _near(path.at((start + stop) / 2), chance, 250)
    heading = path.bearing(start, start + 1)
    options = {"via": [aside], "heading": heading, "profile": profile}
    detour = router.route(path.at(start), path.at(stop), **options)
    passes_a_stop = any(
        apart(point, path.at(at)) < 2 * EARLY_M for point in detour.geometry for at in trip.stops
    )
    is_joined = (
        apart(detour.geometry[0], path.at(start)) + apart(detour.geometry[-1], path.at(stop)) < 2
    )
    if passes_a_stop or detour.distance_m > 4000 or not is_joined:
        return trip
    return _spliced(trip, start, stop, [detour])


def begun_early(router, trip, chance, profile):
    """The traveller first has to get to the start: on a closed trip, along its last stretch."""
    path = trip.path
    metres = chance.uniform(40, 250)
    is_closed = apart(path.points[0], path.points[-1]) < 1
    before = path.at(path.length - metres) if is_closed else _near(path.points[0], chance, metres)
    way_there = router.route(before, path.points[0], profile=profile)
    is_joined = apart(way_there.geometry[-1], path.points[0]) < 1
    passes_a_stop = any(
        apart(point, path.at(at)) < 2 * EARLY_M
        for point in way_there.geometry
        for at in trip.stops[: -1 if is_closed else None]
    )
    if way_there.distance_m > 1000 or passes_a_stop or not is_joined:
        return trip
    return _spliced(trip, 0, 0, [way_there])


def begun_late(trip, chance):
    """The navigator is started when the traveller is already under way."""
    cut = chance.uniform(0.1, 0.4) * min(trip.stops[0], 2000)
    path = Path(_between(trip.path, cut, trip.path.length))
    speeds = [(end - cut, speed) for end, speed in trip.speeds if end > cut]
    return Trip(trip.planned, path, speeds, [at - cut for at in trip.stops], cut, trip.strays)


def travelled(trip, chance, step_s):
    """Yield (seconds, metres along the path, speed), with waits at lights and at some stops."""
    path = trip.path
    pace = chance.uniform(0.8, 1.2)
    waits = [(at, chance.choice((0, 5, 40))) for at in trip.stops[:-1]]
    for _ in range(2):
        at = chance.uniform(0, path.length)
        if all(apart(path.at(at), path.at(stop)) > 2 * EARLY_M for stop in trip.stops):
            waits.append((at, chance.uniform(10, 50)))
    waits = [*sorted(waits), (path.length, FINAL_STAND_S)]
    ends = [end for end, _ in trip.speeds]
    tick_s = min(step_s, 1)
    seconds = along = speed = due = 0.0
    for at, wait_s in waits:
        while along < at or wait_s > 0:
            if seconds >= due - 1e-6:
                yield seconds, along, speed
                due += step_s
            seconds += tick_s
            if along >= at:
                speed = 0.0
                wait_s -= tick_s
                continue
            ahead = min(along + 5 + 2 * speed, at)
            bend = turn(path.bearing(along - 2, along + 2), path.bearing(ahead - 2, ahead + 2))
            wanted = pace * max(1.0, trip.speeds[min(bisect_right(ends, along), len(ends) - 1)][1])
            if abs(bend) > 50 or ahead == at:
                wanted = min(wanted, 5)
            speed += min(2 * tick_s, max(-4 * tick_s, wanted - speed))
            along = min(at, along + speed * tick_s)


@dataclass
class Receiver:
    """A receiver whose error is white noise and a slow drift, and which has spells of faults."""

    chance: random.Random
    rate_hz: float = 1
    noise_m: float = 5
    drift_m: float = 0
    has_course: bool = True
    tells_accuracy: bool = False
    faults: list[tuple[float, float, str]] = field(default_factory=list)  # from, to, which

    @classmethod
    def at_random(cls, chance, duration_s):
        faults = []
        for _ in range(chance.choice((0, 1, 2, 3))):
            kind = chance.choice(FAULTS)
            length = 0.01 if kind == "wild" else chance.uniform(5, 25 if kind == "stale" else 50)
            start = chance.uniform(0, max(0, duration_s - length - FINAL_STAND_S))
            faults.append((start, start + length, kind))
        noise_m, drift_m = chance.choice(((3, 0), (5, 0), (10, 0), (3, 6), (4, 10)))
        flags = (chance.random() < 0.6, chance.random() < 0.5)
        return cls(chance, chance.choice(RATES_HZ), noise_m, drift_m, *flags, faults)

    def fixes(self, path, moves):
        """Yield (metres along the path, arguments of `Navigator.update`) for each move."""
        gauss = self.chance.gauss
        step_s = 1 / self.rate_hz
        kept = math.exp(-step_s / 30)  # the drift changes within half a minute
        drift = [gauss(0, self.drift_m), gauss(0, self.drift_m)]
        last = {"point": path.points[-1]}  # the last place that it knew is the destination
        for seconds, along, speed in moves:
            drift = [kept * d + gauss(0, self.drift_m * math.sqrt(1 - kept**2)) for d in drift]
            fault = next((f for low, high, f in self.faults if low <= seconds < high + step_s), "")
            error = {"coarse": 50, "network": 900, "wild": 400}.get(fault, self.noise_m)
            fix = {"point": moved(path.at(along), *(d + gauss(0, error) for d in drift))}
            if fault in ("coarse", "network"):
                fix["accuracy_m"] = error
            else:
                if self.tells_accuracy:
                    fix["accuracy_m"] = math.hypot(self.noise_m, self.drift_m)
                if self.has_course:
                    fix["heading"] = (path.bearing(along - 2, along + 2) + gauss(0, 6)) % 360
                    fix["speed_ms"] = max(0, speed + gauss(0, 0.25 if speed else 0.05))
            if fault == "lost":
                fix = {"point": None}
            elif fault == "stale":
                fix = last
            last = fix
            yield along, fix | {"time": seconds}


@dataclass
class Entry:
    """One fix of a day."""

    seconds: float
    along: float  # the truth
    state: navcore.NavigationState


def lived(router, trip, receiver, **options):
    """The log of a trip up to its arrival. At one fix the navigator is saved and resumed."""
    moves = list(travelled(trip, receiver.chance, 1 / receiver.rate_hz))
    navigator = router.navigate(trip.planned, **options)
    resumed_at = receiver.chance.randrange(len(moves))
    log = []
    for number, (along, fix) in enumerate(receiver.fixes(trip.path, moves)):
        if number == resumed_at:
            navigator = router.resume(navigator.save())
        log.append(Entry(fix["time"], along, navigator.update(**fix)))
        if log[-1].state.status == "arrived":
            break
    return log


def _ends_at(entry):
    return entry.seconds + len(entry.state.announcement.split()) / WORDS_PER_SECOND


def _last_calls(trip, log):
    """Yield for each turn that was called, whether its last call still ran at the junction."""
    route = log[0].state.route
    marks = [entry.along + trip.start_m for entry in log]
    calls = {entry.state.next_step: entry for entry in log if entry.state.announcement}
    for step, at in zip(
        route.steps[1:], accumulate(s.distance_m for s in route.steps), strict=False
    ):
        after = bisect_right(marks, at)
        if step.type in ("depart", "arrive") or not 0 < after < len(log) or step not in calls:
            continue
        before, passed = log[after - 1 : after + 1]
        share = (at - marks[after - 1]) / (marks[after] - marks[after - 1])
        passed_at = before.seconds + share * (passed.seconds - before.seconds)
        said = [e for e in log[:after] if e.state.announcement and e.state.next_step == step]
        if said:
            yield _ends_at(said[-1]) > passed_at


def judged(trip, log):
    """Counts of what went well and badly on one trip."""
    counts = Counter(trips=1, arrived=log[-1].state.status == "arrived")
    reached = 0
    for entry in log:
        now = entry.state.reached_via + (entry.state.status == "arrived")
        for at in trip.stops[reached:now]:
            is_far = apart(trip.path.at(entry.along), trip.path.at(at)) > EARLY_M
            counts["early"] += at - entry.along > (EARLY_M if is_far else 2 * EARLY_M)
        reached = now
    spoken = [entry for entry in log if entry.state.announcement]
    counts["announcements"] = len(spoken)
    counts["cut off"] = sum(_ends_at(first) > then.seconds for first, then in pairwise(spoken))
    reroutes = sum(entry.state.status == "rerouted" for entry in log)
    if not trip.strays:
        counts["km on the route"] = trip.path.length / 1000
        counts["false reroutes"] = bool(reroutes)  # the rest follow from the first
    if not (trip.strays or reroutes):
        late = list(_last_calls(trip, log))
        counts["last calls"] = len(late)
        counts["last calls running"] = sum(late)
    return counts


def bad_day(router, starts, seed):
    """A trip, and its receiver. `starts` are points on the map; the seed decides all the rest."""
    chance = random.Random(seed)
    kind = KINDS[seed % len(KINDS)]
    while True:
        profile = chance.choice([*router.profiles, router.profiles[0]])
        reach_m = {"foot": 500, "bicycle": 1500}.get(profile, 2500)
        try:
            trip = planned_trip(router, kind, chance.choice(starts), chance, profile, reach_m)
            legs = [stop - start for start, stop in pairwise([0, *trip.stops])]
            if min(legs) < 150 or trip.path.length > 10 * reach_m:
                continue
            if chance.random() < 0.5:
                trip = with_detour(router, trip, chance, profile)
            start = chance.random()
            if start < 0.2:
                trip = begun_early(router, trip, chance, profile)
            elif start < 0.4 and not trip.strays:
                trip = begun_late(trip, chance)
        except (navcore.NoRoute, navcore.InputError):
            continue
        seconds = sum((b[0] - a[0]) / max(b[1], 1) for a, b in pairwise([(0, 0), *trip.speeds]))
        return trip, Receiver.at_random(chance, seconds / 1.2)
