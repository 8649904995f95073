"""Searches beside a route: the places that it passes, in order, each with the detour to it."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError, NoRoute
from navcore.geo import Bearing, Point
from navcore.guidance.line import RouteLine
from navcore.inputs.address import Address
from navcore.inputs.place import USABLE, Place, end_of_route
from navcore.places.candidates import Candidates
from navcore.places.gazetteer import Gazetteer
from navcore.places.lexicon import NAMED
from navcore.places.query import Query
from navcore.places.scoring import Hit, Scorer
from navcore.places.search import category_of, is_same_thing, place_for
from navcore.places.store import Viewpoint
from navcore.places.words import words_in

REACH_S = 90  # how far from the route a place may lie, at the route's mean speed
LEAST_REACH_M = 300
MOST_REACH_M = 2000
LONGEST_DETOUR_S = 900
WINDOW_M = 20_000  # before a place and after it, within which its detour may leave the route
MOST_LOOKED_AT = 3000  # records
_MUCH_SHORTER_S = 60
_SAME_LENGTH = 0.98
_AGAIN_M = 30  # where a route passes about as near to a place twice, the first time counts


def _stock(gazetteer: Gazetteer, query: Query) -> list[int]:
    """The places anywhere that may fit a query, sorted."""
    lexicon = gazetteer.lexicon
    if kinds := category_of(query):
        lists = (lexicon.places(NAMED, lexicon.postings(kind).named) for kind in kinds)
        return sorted(set[int]().union(*lists))
    groups = Candidates(gazetteer, query, None, takes_all=True).groups()
    return sorted(
        place for weight, _, places in groups if weight == groups[0][0] for place in places
    )


class _Corridor:
    """The places within reach of one leg of a route."""

    def __init__(self, gazetteer: Gazetteer, leg: RoadPath, start_m: float, reach_m: float) -> None:
        self._gazetteer = gazetteer
        self._leg = leg
        self._start_m = start_m
        self._reach_m = reach_m
        self.line = RouteLine.of(leg, start_m)

    def stretches(self, stock: list[int], from_m: float) -> Iterator[tuple[float, list[int]]]:
        """The end of each stretch of the leg in turn, with the places that may lie beside it."""
        reach = self._reach_m
        start = max(from_m, self._start_m)
        while start <= self.line.end_m:
            view = Viewpoint(self.line.place(start + reach))
            near = self._gazetteer.store.nearest(view, stock, with_houses=True)
            start += 2 * reach
            yield start, [place for _, place in takewhile(lambda pair: pair[0] <= 2 * reach, near)]

    def passing(self, point: Point, from_m: float) -> float | None:
        """Where the leg passes a point, or None if that is out of reach or lies behind."""
        projections = self.line.about_nearest(point, max(from_m, self._start_m), _AGAIN_M)
        least = min((projection.away for projection in projections), default=self._reach_m)
        near = [projection for projection in projections if projection.away <= least + _AGAIN_M]
        if least >= self._reach_m:
            return None
        first = [one for one in near if one.along <= near[0].along + self._reach_m]
        along = min(first, key=lambda projection: projection.away).along
        return None if along == from_m > 0 else along

    def _by(self, start: float, stop: float, via: list[Point]) -> RoadPath:
        """The best route between two distances along the leg, in its own direction at both."""
        line = self.line
        leg = self._leg
        ends = [line.place(start), line.place(stop)]
        bearings: list[Bearing | None] = [Bearing(line.bearing_at(at)) for at in (start, stop)]
        for end, is_whole in enumerate((start <= self._start_m, stop >= line.end_m)):
            if is_whole:
                ends[end] = leg.requested[end]
                bearings[end] = None
        request = leg.request if start <= self._start_m else leg.request.later(line.elapsed(start))
        points = [ends[0], *via, ends[1]]
        return route_through(
            leg.engine, request, points, [bearings[0], *[None] * len(via), bearings[1]]
        )

    def detour_s(self, point: Point, along_m: float, from_m: float) -> float | None:
        """The seconds that a stop at a point adds, or None if no route leads there.

        A tour is no best route, so the window shrinks until the best route across it is the leg.
        """
        window_m = float(WINDOW_M)
        with contextlib.suppress(NoRoute, InputError):
            while True:
                start = max(along_m - window_m, self._start_m, from_m)
                stop = min(along_m + window_m, self.line.end_m)
                direct = self._by(start, stop, []).reply
                if direct.distance >= _SAME_LENGTH * (stop - start) or window_m < LEAST_REACH_M:
                    return max(0.0, self._by(start, stop, [point]).reply.duration - direct.duration)
                window_m /= 2
        return None


def _corridors(gazetteer: Gazetteer, road_path: RoadPath) -> Iterator[_Corridor]:
    speed = road_path.reply.distance / (road_path.reply.duration or 1)
    reach_m = min(max(REACH_S * speed, LEAST_REACH_M), MOST_REACH_M)
    start_m = 0.0
    for leg in road_path.legs:
        yield _Corridor(gazetteer, leg, start_m, reach_m)
        start_m += leg.reply.distance


def _passed(
    gazetteer: Gazetteer, query: Query, road_path: RoadPath, from_m: float
) -> Iterator[tuple[_Corridor, Place]]:
    """The places that fit a query, in the order in which the route passes them."""
    stock = _stock(gazetteer, query)
    scorer = Scorer(gazetteer, query)
    is_category = bool(category_of(query))
    effort = MOST_LOOKED_AT
    for corridor in _corridors(gazetteer, road_path) if stock else ():
        seen = set[int]()
        waiting: list[Place] = []
        for end_m, near in corridor.stretches(stock, from_m):
            for number in sorted(set(near) - seen)[:effort]:
                seen.add(number)
                effort -= 1
                whole = Hit(1.0, number, gazetteer.store.record(number), None, [], is_located=True)
                for hit in [whole] if is_category else scorer.hits(number):
                    place = place_for(gazetteer, query.words, hit)
                    along_m = (
                        corridor.passing(place.location, from_m) if hit.score >= USABLE else None
                    )
                    if along_m is not None:
                        waiting.append(replace(place, along_m=along_m))
            waiting.sort(key=lambda place: (place.along_m, -place.score))
            while waiting and (waiting[0].along_m or 0) <= end_m:
                yield corridor, waiting.pop(0)


def _add(places: list[Place], corridor: _Corridor, place: Place, from_m: float) -> None:
    """List a place if its detour is short. A listed one moves here if that is much shorter."""
    detour_s = corridor.detour_s(end_of_route(place), place.along_m or 0, from_m)
    if detour_s is None or detour_s > LONGEST_DETOUR_S:
        return
    for earlier in places:
        if place == earlier or is_same_thing(place, earlier):
            if detour_s > (earlier.detour_s or 0) - _MUCH_SHORTER_S:
                return
            places.remove(earlier)
            break
    places.append(replace(place, detour_s=detour_s))


def search_along(
    gazetteer: Gazetteer, address: Address, road_path: RoadPath, near: Point | None, limit: int
) -> list[Place]:
    """The first places beside a route that an address may mean; with `near`, from there on."""
    words = words_in(address)
    if not words:
        return []
    from_m = 0.0
    if near:
        projections = RouteLine.of(road_path).about_nearest(near, 0, 0)
        from_m = min(projections, key=lambda one: one.away).along if projections else 0
    places: list[Place] = []
    for is_lenient in (False, True):
        query = Query(gazetteer, words, is_lenient)
        for corridor, place in _passed(gazetteer, query, road_path, from_m):
            _add(places, corridor, place, from_m)
            if len(places) == limit:
                break
        if places or category_of(query):
            break
    return places
