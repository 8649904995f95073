"""A trip as the page states it, and its routes."""

from datetime import datetime
from typing import Any

from navcore import Fix, InputError, Match, Navigator, Place, Route
from navcore.api.cost_arguments import CostArguments
from navcore.api.match import Matcher, matching_of
from navcore.api.results import RouteInternals
from navcore.common.lazy import cached
from navcore.engine.costs.vehicles import idle_keys
from navcore.engine.requests import Request
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.matching.track import recording_of
from navcore.navigation import tours
from navcore.navigation.trip_line import TripLine
from navcore.server.legs import with_via_numbers
from navcore.server.messages import Json
from navcore.server.osrm import polylines
from navcore.server.osrm.requests import MAX_AVOIDED_WAYS, UNLIMITED_M
from navcore.server.page.choices import Choices, checked_mark
from navcore.server.page.places import way_id
from navcore.server.served import Served

MOST_ROUTES = 3
MOST_FIXES = 20_000  # of a track in a link
LONGEST_NAME = 200  # characters, of a stop
PART_SEPARATOR = ","  # no polyline has one
_SETTING_WORDS = {
    "avoid_ways": "Closed roads have",
    "exclude": "What you avoid has",
    "vehicle": "The vehicle has",
    "cost_factor": "What you like and dislike has",
    "speed_factor": "Your speed has",
    "minimise": "Asking for the shortest route has",
}
_VEHICLE_WORDS = {
    "height_m": "A height of {:g} m",
    "width_m": "A width of {:g} m",
    "length_m": "A length of {:g} m",
    "weight_t": "A weight of {:g} t",
    "axle_load_t": "An axle load of {:g} t",
    "max_speed_kmh": "A top speed of {:g} km/h",
}


def _departure(text: Any) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if text else None
    except (ValueError, TypeError):
        raise InputError(f"the departure {arguments.shown(text)} is not a time") from None


def _track(text: Any) -> list[Fix]:
    """The fixes of a link's track, which has a polyline for each part."""
    fixes = []
    try:
        for line in text[: 12 * MOST_FIXES].split(PART_SEPARATOR) if text else ():
            part = [Fix(point) for point in polylines.decode(line, 5)]
            part[0].starts = "track"
            fixes += part
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError("the track in this link is damaged") from None
    return fixes


def _named(points: list[Point], given: Any) -> list[Point]:
    """The stops, of which directions call those by name that have one."""
    names = arguments.items("names", given) or [""] * len(points)
    if len(names) != len(points) or not all(isinstance(name, str) for name in names):
        raise InputError("the trip must have a name, or an empty text, for each stop")
    stops = [
        Place(name, "point", point, name=name[:LONGEST_NAME]) if name else point
        for point, name in zip(points, names, strict=True)
    ]
    return arguments.point_list("stops", stops)


class PageTrip:
    """The trip that the page sends with each call: stops, a round trip or a track, and settings.

    `options` are the keywords for the router, and `changes` those of them that change costs.
    """

    def __init__(self, served: Served, given: Any) -> None:
        if not isinstance(given, dict):
            raise InputError("the trip is missing")
        self.router = served.router
        self._engine = served.engine
        self._given = given
        points = arguments.point_list("stops", given.get("stops", []))
        self.stops = _named(points, given.get("names"))
        closed = list(map(way_id, arguments.items("closed", given.get("closed", []))))
        if len(self.stops) > served.limits.route_points or len(closed) > MAX_AVOIDED_WAYS:
            raise InputError("the trip has too many stops or closed roads")
        self.profile = str(given.get("profile"))
        self.departure = _departure(given.get("depart"))
        self.locale: Json = {
            "language": given.get("language", "en"),
            "units": given.get("units", "metric"),
        }
        self._unknown_ways = served.unknown_ways(closed)
        changes = {
            "avoid_ways": list(set(closed).difference(self._unknown_ways)),
            "exclude": given.get("exclude"),
            "vehicle": given.get("vehicle"),
            "cost_factor": given.get("cost_factor"),
            "speed_factor": given.get("speed_factor") != 1 and given.get("speed_factor"),
            "minimise": given.get("minimise") != "time" and given.get("minimise"),
            "weighting": served.weightings.get(self.profile),
        }
        self.changes: Json = {name: value for name, value in changes.items() if value}
        self.options: Json = {"profile": self.profile, "radius_m": UNLIMITED_M, **self.changes}
        self.track = _track(given.get("track"))
        self.loop_km = given.get("loop")

    def with_costs(self, request: Request) -> Request:
        """A resumed drive's request, under the trip's costs and the server's own."""
        # A navigator prepares costs for a search when it reroutes, but knows of no weighting.
        searches = "weighting" in self.changes
        return CostArguments(**self.changes).apply(self._engine, request, searches)

    def _via_numbers(self) -> list[int]:
        """The via points' numbers on the page, which also counts its empty rows."""
        rows = arguments.items("rows", self._given.get("rows")) or range(len(self.stops))
        if len(rows) != len(self.stops):
            raise InputError("the trip must have a row for each stop")
        return [arguments.whole("a stop's row", row, 0, 10**6) for row in rows[1:-1]]

    @property
    def has_alternatives(self) -> bool:
        is_direct = len(self.stops) == 2 and not (self.track or self.loop_km)
        return is_direct and bool(self._given.get("alternatives"))

    def _route_by(self, via: list[Point], *, continue_straight: bool = False) -> Route:
        options = {**self.options, **self.locale, "depart_at": self.departure}
        first, *_, last = self.stops
        return self.router.route(
            first, last, via=via, continue_straight=continue_straight, **options
        )

    def _between_stops(self) -> list[Route]:
        if self.has_alternatives:
            options = {**self.options, **self.locale, "depart_at": self.departure}
            return self.router.alternatives(*self.stops, count=MOST_ROUTES, **options)
        return [with_via_numbers(self._route_by(self.stops[1:-1]), self._via_numbers())]

    @cached
    def match(self) -> Match:
        """The roads that its track follows."""
        # Not through Router.match, whose warnings would only reach the server's log.
        matcher = Matcher.checked(self._engine, self.profile, **self.locale)
        match = matcher.match_whole(recording_of(self.track, None, None))
        if not match.routes:
            raise InputError(
                f"this track's points follow no road for {self.profile}: {match.cause}"
            )
        return match

    def _routes(self) -> list[Route]:
        """The alternatives; or for a track, its unbroken parts."""
        if self.track:
            return self.match.routes
        if len(self.stops) < (1 if self.loop_km else 2):
            raise InputError("the trip needs more stops")
        if not self.loop_km:
            return self._between_stops()
        metres = 1000 * arguments.number("the length in km", self.loop_km, 0.1, 2000)
        seed = self._given.get("seed", 0)
        return [
            self.router.round_trip(self.stops[0], metres, seed=seed, **self.options, **self.locale)
        ]

    def choices(self) -> Choices:
        given = self._given.get("prefer")
        mark = checked_mark(given) if given else None
        if not self.has_alternatives:
            return Choices(self._routes(), mark)
        return Choices(
            self._routes(), mark, lambda via: self._route_by([via], continue_straight=True)
        )

    def route(self) -> Route:
        """The one that is chosen."""
        choices = self.choices()
        return choices.routes[choices.chosen]

    def navigator(self) -> Navigator:
        """A navigator at the start of the chosen route, or of the whole track."""
        return self.router.navigate(self.match if self.track else self.route())

    def track_line(self) -> TripLine:
        """All parts of its track as one line, with the stretches that follow no road."""
        return tours.track_line(
            tours.stretches_of(*matching_of(self.match)),
            RouteInternals(self.match.routes[0]).guide.locale,
        )

    def notes(self) -> list[str]:
        """A sentence for each of its settings that has no effect."""
        notes = [f"This map has no way {way} to close." for way in self._unknown_ways[:3]]
        if self.departure and (self.track or self.loop_km):
            kind = "a track" if self.track else "a round trip"
            notes.append(f"The time to leave has no effect on {kind}.")
        if self.track:
            settings = [words for name, words in _SETTING_WORDS.items() if name in self.changes]
            return notes + [f"{words} no effect on a track." for words in settings]
        vehicle = self.changes.get("vehicle", {})
        for key in idle_keys(self._engine.road_profile(self.profile), vehicle):
            value = _VEHICLE_WORDS[key].format(float(vehicle[key]))
            cause = "is nowhere faster" if key == "max_speed_kmh" else "uses no road that bars it"
            notes.append(f"{value} has no effect: here the {self.profile} profile {cause}.")
        return notes
