"""The match service. OSRM gives a leg for each fix, so the matched paths are cut at the fixes."""

from itertools import pairwise
from typing import NamedTuple

from navcore import Route, Waypoint
from navcore.api.match import Match
from navcore.engine.routes import cutting
from navcore.engine.routes.road_path import RoadPath
from navcore.geo import Point, bearing_at, distance_m
from navcore.guidance.locales import checked_locale
from navcore.matching import matcher
from navcore.matching.track import recording_of, track_of
from navcore.server.messages import Json, Refusal
from navcore.server.osrm.options import whole
from navcore.server.osrm.replies import Style, waypoint_reply
from navcore.server.osrm.requests import ServiceRequest
from navcore.server.osrm.stops import OpenRoads, Wishes

_TRACK_REACH_M = 70  # a track with no fix so near a road is off the map


class Tracepoint(NamedTuple):
    """Where one fix was matched."""

    waypoint: Waypoint
    matching: int  # the number of its route
    stop: int | None  # its number among that route's stops, if a leg ends at it
    rivals: int  # how many other places were nearly as likely


def _times(request: ServiceRequest) -> list[int] | None:
    """The fixes' times, unless there are none or they are to be ignored."""
    options = request.options
    times = options.parsed("timestamps", lambda text: list(map(whole, text.split(";"))))
    if times and len(times) != len(request.points):
        message = "Number of elements in timestamps does not match number of coordinates"
        raise Refusal("InvalidOptions", message)
    if times and times != sorted(times):
        raise Refusal("InvalidValue", "Timestamps need to be monotonically increasing.")
    return times if options.choice("gaps", "split", "ignore") == "split" else None


class _Matchings:
    """A request's track, matched: a route for each unbroken part, and a place for each fix."""

    def __init__(
        self,
        request: ServiceRequest,
        roads: OpenRoads,
        times: list[int] | None,
        stops: list[int] | None,
    ) -> None:
        """A leg ends at each fix that is among `stops`, or without those at every one."""
        engine = request.served.engine
        self._points = request.fixes()
        self._stops = set(stops) if stops else None
        words = request.locale
        recording = recording_of(self._points, times, request.given_radiuses)
        track = track_of(recording.fixes, recording.errors)
        locale = checked_locale(words["language"], words["units"], engine.pack.manifest.languages)
        bearings = [bearing_at(self._points[row]) for row in track.rows]
        self._found = matcher.match(engine, roads.request, track, bearings if any(bearings) else ())
        self.match = Match(engine, roads.request.profile.name, track, self._found, locale)
        self.tracepoints: list[Tracepoint | None] = [None] * len(self._points)
        self.routes: list[Route] = []
        self.confidences: list[float] = []
        for path, fixes in zip(self._found.road_paths, self._found.fixes, strict=True):
            self.routes.append(Route(self._cut_into_legs(path, fixes), None, locale))
            self.confidences.append(matcher.confidence_of(track, self._found, fixes))

    def _cut_into_legs(self, path: RoadPath, fixes: range) -> RoadPath:
        """Cut the next route at its stops, and note the tracepoint of each of its fixes."""
        waypoints = self.match.waypoints
        cutter = cutting.Cutter(path)
        ends: list[tuple[cutting.Mark, Point]] = []
        mark = cutter.start
        for fix in fixes:
            waypoint = waypoints[fix]
            if waypoint is None:
                continue
            if fix == fixes[-1]:
                mark = cutter.end
            elif ends:
                mark = cutter.after(mark, waypoint.location, self._found.segments[fix])
            is_stop = self._stops is None or fix in self._stops or fix in (fixes[0], fixes[-1])
            gap_m = distance_m(self._points[fix], mark.location)
            self.tracepoints[fix] = Tracepoint(
                waypoint=waypoint._replace(location=mark.location, distance_m=gap_m),
                matching=len(self.routes),
                stop=len(ends) if is_stop else None,
                rivals=self._found.rivals[fix],
            )
            if is_stop:
                ends.append((mark, self._points[fix]))
        legs = [
            cutter.leg(start, end, (origin, destination))
            for (start, origin), (end, destination) in pairwise(ends)
        ]
        return RoadPath.joined(legs, as_legs=True)


def _tracepoint_reply(request: ServiceRequest, point: Tracepoint, decimals: int) -> Json:
    return waypoint_reply(request, point.waypoint, decimals) | {
        "matchings_index": point.matching,
        "waypoint_index": point.stop,
        "alternatives_count": point.rivals,
    }


def match(request: ServiceRequest) -> Json:
    request.need_two_points()
    style = Style(request)
    stops = request.kept_points()
    times = _times(request)
    request.options.flag("tidy")  # only checked, as fixes that crowd are always thinned
    roads = OpenRoads(request.served.engine, request.profile, **request.closures)
    matchings = _Matchings(request, roads, times, stops)
    if not matchings.routes:
        cause = f"Its points make no route: {matchings.match.cause}."
        if any(roads.stops(point, _TRACK_REACH_M, Wishes()) for point in request.points):
            raise Refusal("NoMatch", f"Could not match the trace. {cause}")
        raise Refusal("NoSegment", f"Could not find a matching segment for any coordinate. {cause}")
    if not all(matchings.tracepoints[fix] for fix in stops or ()):
        raise Refusal("NoMatch", "Requested waypoint parameter could not be matched.")
    reply: Json = {
        "matchings": [
            style.route(route) | {"confidence": round(confidence, 4)}
            for route, confidence in zip(matchings.routes, matchings.confidences, strict=True)
        ]
    }
    if not request.skips_waypoints:
        reply["tracepoints"] = [
            _tracepoint_reply(request, point, style.decimals) if point else None
            for point in matchings.tracepoints
        ]
    return reply
