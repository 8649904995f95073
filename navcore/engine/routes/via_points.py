"""The best trip through stops in a given order.

A stop has one place, where one leg ends and the next begins. How a leg arrives there can bind the
next: a turn may be banned, or turning round may be. So the legs are not outcome one by one, but by
dynamic programming over each stop's placements and approaches. The trip that gives up the fewest
wishes wins, and among those the cheapest.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.plans import plan_through_closures
from navcore.engine.requests import Request
from navcore.engine.routes.legs import conditions_of, find_leg, find_road_path, no_route
from navcore.engine.routes.placements import Placement, TripStop, stops_at
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.starts import exits_ahead, why_stranded
from navcore.engine.trips import Placed
from navcore.errors import NoRoute, SearchLimit
from navcore.geo import Bearing, Point
from navcore.runtime.constants import ANY_APPROACH, ARRIVES, BOTH, EITHER, LEAVES

MOST_EXITS = 16  # that are tried from a closed road


class Leg(NamedTuple):
    """A route from one stop to the next, and the ends that it was searched between."""

    road_path: RoadPath
    origin: Placed
    destination: Placed


class _Arrival(NamedTuple):
    """A trip as far as one stop."""

    placement: Placement
    approach: int
    request: Request  # for the next leg, whose clock has moved on
    leg: Leg | None = None  # the last one
    before: _Arrival | None = None

    def legs(self) -> list[Leg]:
        legs = []
        arrival: _Arrival | None = self
        while arrival and arrival.leg:
            legs.append(arrival.leg)
            arrival = arrival.before
        return legs[::-1]


class _Entry(NamedTuple):
    """An arrival that waits to be taken on to one placement of the next stop."""

    concessions: int  # how many better placements the trip has passed over
    stop: int  # the number of the one that it has reached; -1 before the origin
    cost: int
    serial: int  # breaks ties
    arrival: _Arrival | None
    choice: int = 0  # the number of that placement


class _Choices:
    """A stop's different placements, each found when it is first needed."""

    def __init__(self, placements: Iterator[Placement]) -> None:
        self._rest = placements
        self._known: list[Placement] = []

    def get(self, number: int) -> Placement | None:
        """The placement at that rank, from 0 for the best; None past the last."""
        while len(self._known) <= number:
            placement = next(self._rest, None)
            if placement is None:
                return None
            if placement not in self._known:
                self._known.append(placement)
        return self._known[number]


def _choices_of(stops: list[TripStop], number: int) -> _Choices:
    """The placements of one stop.

    Beside a stop on a large network, a road that is cut off is not even tried.
    """
    stop = stops[number]
    is_first = number == 0
    is_last = number == len(stops) - 1
    is_unreachable = not is_first and stops[number - 1].reach == EITHER and not stop.reach & ARRIVES
    is_trap = not is_last and stops[number + 1].reach == EITHER and not stop.reach & LEAVES
    if is_first:
        reach = LEAVES
    elif is_last:
        reach = ARRIVES
    else:
        reach = BOTH
    return _Choices(stop.placements(reach, must_move=is_unreachable or is_trap))


class _TripSearch:
    """Dijkstra's search over arrivals, by concessions, then by stops passed, then by cost."""

    def __init__(self, engine: Engine, request: Request, stops: list[TripStop]) -> None:
        self._engine = engine
        self._stops = stops
        self._request = request.but(tolerance=request.tolerance // (len(stops) - 1))
        self.choices = [_choices_of(stops, number) for number in range(len(stops))]
        self._queue = [_Entry(concessions=0, stop=-1, cost=0, serial=0, arrival=None)]
        self._serials = count(1)
        self._limit: SearchLimit | None = None
        self._slack = [0] * len(stops)  # the most that any search to a stop may have been off by

    def _off_closed_roads(
        self, request: Request, requested: tuple[Point, Point], origin: Placed, destination: Placed
    ) -> RoadPath | None:
        """The leg of a vehicle on a closed road, by the first exit from which there is a route."""
        engine = self._engine
        through_closures = plan_through_closures(request)
        for vertex in islice(exits_ahead(engine, request, requested[0]), MOST_EXITS):
            there = find_road_path(engine, request, requested, origin, vertex, through_closures)
            if not isinstance(there, RoadPath):
                continue
            onward = request.later(there.reply.duration)
            rest = find_road_path(engine, onward, requested, vertex, destination)
            if isinstance(rest, RoadPath):
                return RoadPath.joined([there, rest], as_legs=False)
        return None

    def _leg(self, start: _Arrival, number: int, destination: Placed) -> Leg | None:
        """The leg from an arrival to the stop of that number, if there is one."""
        origin = Placed(start.placement.leaving, start.approach)
        requested = self._stops[number - 1].point, self._stops[number].point
        outcome: RoadPath | int | None
        try:
            if start.placement.drives_off:
                outcome = self._off_closed_roads(start.request, requested, origin, destination)
            else:
                outcome = find_road_path(
                    self._engine, start.request, requested, origin, destination
                )
        except SearchLimit as error:
            if not start.request.obeys_rules:
                raise
            self._limit = error  # a search for a road that is shut at the time has no other end
            return None
        if not isinstance(outcome, RoadPath):
            return None
        self._slack[number] = max(self._slack[number], outcome.reply.cost - outcome.reply.lower)
        return Leg(outcome, origin, destination)

    def _arrivals(
        self, start: _Arrival | None, number: int, placement: Placement
    ) -> Iterator[_Arrival]:
        """The best arrival by each approach, at one placement of the stop of that number."""
        if start is None:
            yield _Arrival(placement, ANY_APPROACH, self._request)
            return
        is_last = number == len(self._stops) - 1
        approaches = (ANY_APPROACH,) if is_last else placement.approaches
        service_s = self._stops[number].service_s
        for approach in approaches:
            if leg := self._leg(start, number, Placed(placement.arriving, approach)):
                onward = start.request.later(leg.road_path.reply.duration + service_s)
                yield _Arrival(placement, approach, onward, leg, start)

    def _extend(self, entry: _Entry) -> None:
        """Queue the arrivals that follow from an entry, and the entry's next best choice."""
        number = entry.stop + 1
        placement = self.choices[number].get(entry.choice)
        if placement is None:
            return
        second_best = entry._replace(concessions=entry.concessions + 1, choice=entry.choice + 1)
        heapq.heappush(self._queue, second_best)
        for arrival in self._arrivals(entry.arrival, number, placement):
            cost = entry.cost + (arrival.leg.road_path.reply.cost if arrival.leg else 0)
            further = _Entry(entry.concessions, number, cost, next(self._serials), arrival)
            heapq.heappush(self._queue, further)

    def _failure(self, number: int) -> NoRoute:
        """The error for a trip that gets no farther than the stop of that number."""
        request = self._request
        start, end = self._stops[number : number + 2]
        cause = conditions_of(request)
        if number > 0 and not request.may_turn:
            cause += f" without turning round at {start.name}"
        if end is not self._stops[-1] and end.reach == LEAVES and start.reach == EITHER:
            cause += f"; no road near {end.name} can be both reached and left"
        if number == 0 and request.leaving and request.leaving.is_driving:
            cause = why_stranded(self._engine, request, start.point) or cause
        return no_route(request, start.point, end.point, cause)

    def _with_error_bounds(self, legs: list[Leg]) -> list[Leg]:
        """Widen the legs' error bounds, as the best trip may use a leg that was passed over."""
        for leg, slack in zip(legs, self._slack[1:], strict=True):
            leg.road_path.reply.lower = leg.road_path.reply.cost - slack
        return legs

    def run(self) -> list[Leg]:
        """The legs of the best trip. It raises NoRoute or SearchLimit if it finds none."""
        settled = set()
        farthest = 0
        while self._queue:
            entry = heapq.heappop(self._queue)
            if entry.arrival and entry.choice == 0:
                if entry.stop == len(self._stops) - 1:
                    return self._with_error_bounds(entry.arrival.legs())
                state = entry.stop, entry.arrival.placement, entry.arrival.approach
                if state in settled:
                    continue
                settled.add(state)
                farthest = max(farthest, entry.stop)
            self._extend(entry)
        if self._limit:
            raise self._limit
        raise self._failure(farthest)


def best_legs(engine: Engine, request: Request, stops: list[TripStop]) -> list[Leg]:
    """The legs of the best trip through the stops. One that is closed ends where it began."""
    legs = _TripSearch(engine, request, stops).run()
    first = stops[0]
    last = stops[-1]
    is_closed = first.point == last.point and first.bearing is None and first.reach != EITHER
    if is_closed and legs[0].road_path.point(0) != legs[-1].road_path.last_point:
        search = _TripSearch(engine, request, stops)
        search.choices[0] = _Choices(first.placements(BOTH, must_move=True))
        search.choices[-1] = _Choices(last.placements(BOTH, must_move=True))
        return search.run()
    return legs


def route_along(engine: Engine, request: Request, stops: list[TripStop]) -> RoadPath:
    """The best route through the stops."""
    legs = [leg.road_path for leg in best_legs(engine, request, stops)]
    road_path = RoadPath.joined(legs, as_legs=True) if len(legs) > 1 else legs[0]
    road_path.request = request
    return road_path


def route_through(
    engine: Engine, request: Request, points: list[Point], bearings: Sequence[Bearing | None] = ()
) -> RoadPath:
    """The best route through the points. `bearings`, if given, has one for each."""
    has_wishes = request.leaving or request.kerb_side or request.obeys_rules or any(bearings)
    if len(points) == 2 and not has_wishes:
        return find_leg(engine, request, *points)
    return route_along(engine, request, stops_at(engine, request, points, bearings))
