"""A trip as the page states it, and its routes."""

from datetime import datetime
from typing import Any

from navcore import Fix, InputError, Route
from navcore.query import support
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.osrm_view import rounded
from navcore.server.messages import Json
from navcore.server.osrm import polylines
from navcore.server.osrm.requests import MAX_AVOIDED_WAYS, UNLIMITED_M
from navcore.server.page.places import way_id
from navcore.server.served import Served

MOST_ROUTES, MOST_FIXES = 3, 20_000
PART_SEPARATOR = ","  # no polyline has one


def _departure(text: Any) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if text else None
    except (ValueError, TypeError):
        raise InputError(f"the departure {arguments.shown(text)} is not a time") from None


def _track(text: Any) -> list[Fix]:
    fixes = []
    try:
        for line in text[: 12 * MOST_FIXES].split(PART_SEPARATOR) if text else ():
            part = [Fix(point) for point in polylines.decode(line, 5)]
            part[0].starts = "track"
            fixes += part
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError("the track in this link is damaged") from None
    return fixes


def _corners(route: Route) -> list[Point]:
    return [(rounded(lat, 6), rounded(lon, 6)) for lat, lon in route.geometry.tolist()]


def marks_of(routes: list[Route]) -> list[Point | None]:
    """For each, a point that no other passes. It names the route while settings change."""
    lines = list(map(_corners, routes)) if len(routes) > 1 else [[]]
    marks: list[Point | None] = []
    for line in lines:
        others = {point for other in lines if other is not line for point in other}
        own = [point for point in line if point not in others]
        marks.append(own[len(own) // 2] if own else None)
    return marks


class Trip:
    def __init__(self, served: Served, given: Any) -> None:
        if not isinstance(given, dict):
            raise InputError("the trip is missing")
        self.router, self._given = served.router, given
        self.stops = arguments.point_list("stops", given.get("stops", []))
        closed = list(map(way_id, arguments.items("closed", given.get("closed", []))))
        if len(self.stops) > served.limits.route_points or len(closed) > MAX_AVOIDED_WAYS:
            raise InputError("the trip has too many stops or closed roads")
        self.profile, self.departure = str(given.get("profile")), _departure(given.get("depart"))
        self.voice: Json = {
            "language": given.get("language", "en"),
            "units": given.get("units", "metric"),
        }
        changes = {
            "avoid_ways": list(set(closed).difference(support.unknown_ways(self.router, closed))),
            "exclude": given.get("exclude"),
            "vehicle": given.get("vehicle"),
            "weighting": served.weightings.get(self.profile),
        }
        self.changes: Json = {name: value for name, value in changes.items() if value}
        self.options: Json = {"profile": self.profile, "radius_m": UNLIMITED_M, **self.changes}
        self.track, self.loop_km = _track(given.get("track")), given.get("loop")

    def _between_stops(self) -> list[Route]:
        first, *via, last = self.stops
        options = {**self.options, **self.voice, "depart_at": self.departure}
        if via or not self._given.get("alternatives"):
            return [self.router.route(first, last, via=via, **options)]
        return self.router.alternatives(first, last, count=MOST_ROUTES, **options)

    def routes(self) -> list[Route]:
        """Alternatives; or for a track, its unbroken parts."""
        if self.track:
            found = support.match_quietly(self.router, self.track, self.profile, **self.voice)
            if not found.routes:
                raise InputError(
                    f"this track's points follow no road for {self.profile}: {found.cause}"
                )
            return found.routes
        if len(self.stops) < (1 if self.loop_km else 2):
            raise InputError("the trip needs more stops")
        if not self.loop_km:
            return self._between_stops()
        metres = 1000 * arguments.number("the length in km", self.loop_km, 0.1, 2000)
        seed = self._given.get("seed", 0)
        return [
            self.router.round_trip(self.stops[0], metres, seed=seed, **self.options, **self.voice)
        ]

    def chosen(self, routes: list[Route]) -> int:
        """The first that passes the mark of the one that was chosen."""
        given = self._given.get("prefer")
        mark = given and arguments.point("the preferred route's mark", given)
        return next((at for at, one in enumerate(routes) if mark and mark in _corners(one)), 0)

    def route(self) -> Route:
        routes = self.routes()
        return routes[self.chosen(routes)]
