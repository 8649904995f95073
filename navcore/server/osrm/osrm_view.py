"""A router as OSRM's protocol needs it: stops with wishes, legs cut at will, and a track's legs."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from navcore.api.cost_arguments import CostArguments
from navcore.api.match import Match
from navcore.api.results import Route, RouteInternals
from navcore.api.router import Router
from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M
from navcore.engine.routes import cutting
from navcore.engine.routes.placements import on_one_network, stops_at
from navcore.engine.routes.road_path import RoadPath, joined_lines
from navcore.engine.routes.snapping import Waypoint
from navcore.geo import Point, bearing_at
from navcore.geo import bearing_from as bearing_from
from navcore.geo import distance_m as distance_m
from navcore.guidance.locales import checked_locale
from navcore.io.export import polylines
from navcore.matching import matcher as matching
from navcore.matching.track import recording_of, track_of
from navcore.runtime.constants import ARRIVES as ARRIVES
from navcore.runtime.constants import LEAVES as LEAVES
from navcore.server.osrm import stops
from navcore.server.osrm.details import LegDetails
from navcore.server.osrm.stops import Stop as Stop
from navcore.server.osrm.stops import Wishes as Wishes
from navcore.tours.trips import cheapest_order as cheapest_order

polyline, rounded = polylines.encode, polylines.rounded


def keeps_node_ids(router: Router) -> bool:
    return Engine.of(router).network.has_node_ids


def turns_freely(router: Router, profile: str) -> bool:
    """Walkers and cyclists do, at a via point."""
    entry = Engine.of(router).road_profile(profile).entry
    return entry.reversal == 0 or (isinstance(entry.modes, list) and "bicycle" in entry.modes)


def details(route: Route, leg: int = 0) -> LegDetails:
    return LegDetails(RouteInternals(route).guide, leg)


def line_of(route: Route, is_simplified: bool) -> bytes:
    """Pairs of doubles. Each leg is simplified alone, so that its ends stay."""
    road_path = RouteInternals(route).road_path
    if not is_simplified:
        return road_path.geometry
    lines = [polylines.simplified(leg.geometry) for leg in road_path.legs]
    return joined_lines(lines)


def with_stops_at(route: Route, kept: Sequence[int]) -> Route:
    """The same way, with legs only between the points of these numbers."""
    legs = RouteInternals(route).road_path.legs
    merged = [cutting.merged(list(legs[first:stop])) for first, stop in pairwise(kept)]
    return Route(
        RoadPath.joined(merged, as_legs=True), route.depart_at, RouteInternals(route).guide.locale
    )


class Tracepoint(NamedTuple):
    waypoint: Waypoint
    matching: int
    number: int | None  # among its matching's stops
    rivals: int


class Matchings(NamedTuple):
    routes: list[Route]
    confidences: list[float]
    tracepoints: list[Tracepoint | None]
    cause: str | None  # why there is no route


class Roads:
    """Those of one profile, under some closures."""

    def __init__(self, router: Router, profile: str, **closures: Any) -> None:
        self._engine, options = Engine.of(router), CostArguments(**closures)
        self._request = options.request(self._engine, profile, DEFAULT_RADIUS_M, searches=False)

    def stop(self, point: Point, radius_m: float, wishes: Wishes) -> Stop | None:
        return stops.snapped(self._engine, self._request.but(radius_m=radius_m), point, wishes)

    def on_one_network(self, points: list[Point], radius_m: float) -> list[Point]:
        """Where a tour through the points has its stops, so that it can be ordered by a table."""
        stops = stops_at(self._engine, self._request.but(radius_m=radius_m), points)
        return on_one_network(stops, closed=True)

    def nodes_around(self, stop: Stop) -> list[int]:
        return stops.nodes_around(self._engine, stop)

    def match(
        self,
        points: list[Point],
        times: list[int] | None,
        errors: list[float | None],
        stops: set[int] | None,
        locale: dict[str, str],
    ) -> Matchings:
        """A leg ends at each fix that is among `stops`, or at every one."""
        engine = self._engine
        recording = recording_of(points, times, errors)
        track = track_of(recording.fixes, recording.errors)
        spoken = checked_locale(locale["language"], locale["units"], engine.pack.manifest.languages)
        bearings = [bearing_at(points[row]) for row in track.rows]
        found = matching.match(engine, self._request, track, bearings if any(bearings) else ())
        match = Match(engine, self._request.profile.name, track, found, spoken)
        waypoints = match.waypoints
        result = Matchings([], [], [None] * len(points), None if found.road_paths else match.cause)
        for number, (road_path, fixes) in enumerate(
            zip(found.road_paths, found.fixes, strict=True)
        ):
            cutter, ends = cutting.Cutter(road_path), list[tuple[cutting.Mark, Point]]()
            mark = cutter.start
            for fix, waypoint in ((fix, own) for fix in fixes if (own := waypoints[fix])):
                if fix == fixes[-1]:
                    mark = cutter.end
                elif ends:
                    mark = cutter.after(mark, waypoint.location, found.segments[fix])
                is_stop = stops is None or fix in stops or fix in (fixes[0], fixes[-1])
                away = distance_m(points[fix], mark.location)
                waypoint = waypoint._replace(location=mark.location, distance_m=away)
                place = len(ends) if is_stop else None
                result.tracepoints[fix] = Tracepoint(waypoint, number, place, found.rivals[fix])
                ends += [(mark, points[fix])] * is_stop
            legs = [cutter.leg(a, b, (start, end)) for (a, start), (b, end) in pairwise(ends)]
            result.routes.append(Route(RoadPath.joined(legs, as_legs=True), None, spoken))
            result.confidences.append(matching.confidence_of(track, found, fixes))
        return result
