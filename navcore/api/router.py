"""The public interface to an open pack. It only checks arguments and delegates."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any

from navcore.api.cost_arguments import CostArguments, arc_terms, road_terms
from navcore.api.results import Path, Route, RouteInternals
from navcore.common.lazy import importing
from navcore.common.text import PathLike, as_path
from navcore.common.threads import checked_threads
from navcore.engine.costs.weighting import Weighting, make_weighting, profile_for, weighted
from navcore.engine.engine import Engine, EngineOwner
from navcore.engine.requests import DEFAULT_RADIUS_M, Request, checked_request
from navcore.engine.routes import legs, snapping
from navcore.engine.routes.bounds import lower_bound
from navcore.engine.routes.snapping import Waypoint
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError, NoRoute
from navcore.geo import Bearing, bearing_at, meant_by
from navcore.inputs import arguments
from navcore.pack.read import Pack
from navcore.runtime.constants import COST_ONLY

if TYPE_CHECKING:
    from datetime import datetime

    from navcore.api.match import Match
    from navcore.api.navigator import Navigator
    from navcore.guidance.locales import Locale
    from navcore.inputs.arguments import PointLike, PointsLike
    from navcore.inputs.place import Place
    from navcore.inputs.point_kinds import DataFrame
    from navcore.io.tracks.fixes import Fix
    from navcore.matrix.costs import Costs
    from navcore.traffic.reading import Traffic

# The defaults. An argument that is one of these very objects needs no check.
_NONE: Any = ()
_ENGLISH = "en"
_METRIC = "metric"
_AUTO, _MAX, _EXACT = "auto", "max", 0


def _departure(engine: Engine, depart_at: object) -> int | None:
    if depart_at is None:
        return None
    with importing:
        from navcore.engine.costs.clock import checked_moment, clock_of

    return clock_of(engine.pack, checked_moment(engine.pack, "depart_at", depart_at))


def _heading(heading: object) -> Bearing | None:
    return (
        None
        if heading is None
        else Bearing(arguments.number("heading", heading, -360, 720) % 360, is_driving=True)
    )


def _locale(engine: Engine, language: object, units: object) -> Locale:
    with importing:
        from navcore.guidance.locales import checked_locale

    return checked_locale(language, units, engine.pack.manifest.languages)


class Router(EngineOwner):
    """Answers from one pack. It may be shared between threads, forked and pickled.

    `memory_limit_mb` caps the scratch memory of each running query, and `threads` how many work
    on one table or batch. With `verify`, the whole pack is checked first.
    """

    def __init__(
        self,
        path: PathLike,
        *,
        memory_limit_mb: float = 64,
        verify: bool = False,
        threads: int | None = None,
    ) -> None:
        limit = arguments.number("memory_limit_mb", memory_limit_mb, 0.001, 1e9)
        verify, threads = arguments.flag("verify", verify), checked_threads(threads)
        super().__init__(Engine(Pack(as_path(path, "the pack")), int(limit * 2**20), threads))
        if verify:
            with importing:
                from navcore.inspection.verify import verify_pack

            verify_pack(self._engine.pack)

    @property
    def profiles(self) -> list[str]:
        """The profiles in the pack; the first is the default."""
        return list(self._engine.profiles)

    def close(self) -> None:
        """Let go of the pack. Running queries finish, and results stay usable."""
        self._open = None

    def __enter__(self) -> Router:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Router on {self._open.pack.path}>" if self._open else "<Router, closed>"

    def weighting(
        self,
        profile: str | None = None,
        *,
        exclude: Iterable[str] = _NONE,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
    ) -> Weighting:
        """Changed costs, worked out once for any number of queries."""
        engine = self._engine
        own = engine.road_profile(profile)
        terms = road_terms(engine, own, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        return make_weighting(engine, own, terms)

    def route(
        self,
        origin: PointLike,
        destination: PointLike,
        *,
        via: PointsLike = _NONE,
        profile: str | None = None,
        method: str = _AUTO,
        bidirectional: bool | None = None,
        stop: str = _MAX,
        tolerance: float = _EXACT,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        depart_at: datetime | None = None,
        heading: float | None = None,
        continue_straight: bool = False,
        arrive_by: datetime | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
        kerb_side: bool = False,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Route:
        """The best legal route. docs/api.md describes the options."""
        engine = self._engine
        start, end = (
            arguments.point("the origin", origin),
            arguments.point("the destination", destination),
        )
        own = profile_for(engine, profile, weighting)
        is_english = language is _ENGLISH and units is _METRIC
        locale = None if is_english else _locale(engine, language, units)
        is_default = method is _AUTO and stop is _MAX and tolerance is _EXACT
        if is_default and bidirectional is None and radius_m is DEFAULT_RADIUS_M:
            request = engine.plain_requests[own]
        else:
            request = checked_request(own, method, bidirectional, stop, tolerance, radius_m)
        if depart_at is not None or arrive_by is not None:
            if depart_at is not None and arrive_by is not None:
                raise InputError("give depart_at or arrive_by, not both")
            request = request.but(departure=_departure(engine, depart_at) or 0)
        is_plain = avoid_ways is avoid_areas is exclude is _NONE and request.departure is None
        if not (is_plain and traffic is None and vehicle is None and weighting is None):
            options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
            request = options.apply(engine, request)
        is_one_leg = via is _NONE and heading is None and continue_straight is kerb_side is False
        is_untimed = depart_at is None and arrive_by is None
        if is_one_leg and is_untimed and type(origin) is type(destination) is tuple:
            return Route(legs.find_leg(engine, request, start, end), None, locale)
        stops = list(via) if isinstance(via, Iterator) else via
        points = [start, *arguments.each_point("via", stops), end]
        listed = stops if isinstance(stops, list) else [None] * (len(points) - 2)
        find = functools.partial(
            route_through,
            engine,
            points=points,
            bearings=list(map(bearing_at, [origin, *listed, destination])),
        )
        request = request.but(
            leaving=_heading(heading),
            may_turn=not arguments.flag("continue_straight", continue_straight),
            kerb_side=arguments.flag("kerb_side", kerb_side) and own.entry.reversal != 0,
        )
        if arrive_by is None:
            return Route(find(request), depart_at, locale)
        with importing:
            from navcore.engine.routes.arrival import arriving_by

        return Route(*arriving_by(engine.pack, request, arrive_by, find), locale)

    def alternatives(
        self,
        origin: PointLike,
        destination: PointLike,
        *,
        count: int = 3,
        profile: str | None = None,
        method: str = _AUTO,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        depart_at: datetime | None = None,
        heading: float | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> list[Route]:
        """The best route, then up to `count - 1` sensible others by rising cost."""
        with importing:
            from navcore.engine.routes.alternatives import MAX_COUNT, find_alternatives

        engine, count = self._engine, arguments.whole("count", count, 1, MAX_COUNT)
        start, end = (
            arguments.point("the origin", origin),
            arguments.point("the destination", destination),
        )
        request = checked_request(
            profile_for(engine, profile, weighting), method, radius_m=radius_m
        )
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request = options.apply(engine, request.but(departure=_departure(engine, depart_at)))
        request = request.but(leaving=_heading(heading))
        locale = _locale(engine, language, units)
        bearings = [bearing_at(origin), bearing_at(destination)]
        found = find_alternatives(engine, request, [start, end], bearings, count)
        return [Route(road_path, depart_at, locale) for road_path in found]

    def match(
        self,
        points: PointsLike | Iterable[Fix] | PathLike | IO[Any],
        times: Iterable[float | datetime | str | None] | None = None,
        accuracy_m: float | Iterable[float] | None = None,
        profile: str | None = None,
        *,
        encoding: str | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Match:
        """The routes that a track most likely followed.

        points: points, a data frame, fixes, or any file that `read_fixes` reads.
        times: one for each point, in place of the track's own. Points are put in order of time.
        accuracy_m: how far off the points may be, as one number or one for each; by default 10.
        encoding: of a file that is not Unicode.

        Rows of several vehicles give separate routes; `match_many` also says whose they are.
        A warning names the rows that cannot be read. If no route fits, `routes` is empty, and
        `cause` and a warning say why.

            found = router.match("drive.gpx")
            print(found.confidence, [route.distance_m for route in found.routes])
        """
        with importing:
            from navcore.api.match import Matcher, warn_of_losses
            from navcore.matching.track import recording_of

        matcher = Matcher.checked(self._engine, profile, language, units)
        recording = recording_of(points, times, accuracy_m, encoding=encoding)
        found = matcher.match_whole(recording)
        warn_of_losses(recording, {None: found})
        return found

    def match_many(
        self,
        tracks: DataFrame | Iterable[Fix] | PathLike | IO[Any],
        by: str | Sequence[str] | None = None,
        *,
        accuracy_m: float | Iterable[float] | None = None,
        profile: str | None = None,
        encoding: str | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> dict[Any, Match]:
        """A `Match` for each vehicle or trip of a data frame or a file, found on all threads.

        by: the column of ids, or several, whose keys are then tuples. Without it, columns with
            usual names such as `vehicle` or `trip_id` are used.

        The other arguments are those of `match`. A match's `waypoints` line up with the rows
        that have its id.

            for van, found in router.match_many(frame, by="vehicle").items():
                print(van, sum(route.distance_m for route in found.routes))
        """
        with importing:
            from navcore.api.match import Matcher, named_tracks, warn_of_losses
            from navcore.matching.track import recording_of

        matcher = Matcher.checked(self._engine, profile, language, units)
        recording = recording_of(tracks, None, accuracy_m, by, encoding)
        matches = matcher.match_each(named_tracks(recording))
        warn_of_losses(recording, matches)
        return matches

    def trip(
        self,
        stops: PointsLike,
        closed: bool = True,
        keep_last: bool = False,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Route:
        """From the first stop through all others, in the cheapest order that it finds."""
        with importing:
            from navcore.tours.trips import trip

        engine = self._engine
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request, locale = (
            options.request(engine, profile, radius_m),
            _locale(engine, language, units),
        )
        points = arguments.point_list("stops", stops, lambda count: f"stop {count - 1}")
        ends = arguments.flag("closed", closed), arguments.flag("keep_last", keep_last)
        return Route(trip(engine, request, points, *ends), None, locale)

    def round_trip(
        self,
        start: PointLike,
        distance_m: float = 20_000,
        heading: float | None = None,
        seed: int = 0,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Route:
        """A loop of about that length, which lies towards `heading`. Each seed gives another."""
        with importing:
            from navcore.tours.loops import round_trip

        engine = self._engine
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request, locale = (
            options.request(engine, profile, radius_m),
            _locale(engine, language, units),
        )
        here, towards = arguments.point("the start", start), _heading(heading)
        length = arguments.number("distance_m", distance_m, 100, 2_000_000)
        seed = arguments.whole("seed", seed, 0, 2**63)
        loop = round_trip(engine, request, here, length, towards and towards.degrees, seed)
        return Route(loop, None, locale)

    def navigate(self, route: Route) -> Navigator:
        """Something to feed with GPS fixes, which guides along the route and mends it."""
        with importing:
            from navcore.api.navigator import Navigator

        pack = self._engine.pack
        if not isinstance(route, Route):
            raise InputError(f"route must come from Router.route, not be {arguments.shown(route)}")
        if RouteInternals(route).road_path.engine.pack.fingerprint != pack.fingerprint:
            raise InputError(f"{pack.path}: this route was found on another pack; find it again")
        return Navigator(route)

    def search(self, text: str, near: PointLike | None = None, limit: int = 5) -> list[Place]:
        """The places that a text may mean, the best first."""
        with importing:
            from navcore.places.search import MOST_RESULTS, checked_text, search

        centre = None if near is None else meant_by(arguments.point("near", near))
        count = arguments.whole("limit", limit, 1, MOST_RESULTS)
        return [one.place for one in search(self._engine.pack, checked_text(text), centre, count)]

    def reverse(self, point: PointLike) -> Place | None:
        """The nearest address within 100 m, or else the nearest street."""
        with importing:
            from navcore.places.reverse import reverse

        return reverse(self._engine, meant_by(arguments.point("the point", point)))

    def nearest(
        self,
        point: PointLike,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        exclude: Iterable[str] = _NONE,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
    ) -> Waypoint:
        """The nearest place on a road that the profile may use."""
        engine = self._engine
        options = CostArguments(weighting, exclude, avoid_ways, vehicle=vehicle)
        request = options.request(engine, profile, radius_m, searches=False).but(
            leaving=bearing_at(point)
        )
        return snapping.nearest(engine, request, arguments.point("the point", point))

    def table(
        self,
        origins: PointsLike,
        destinations: PointsLike | None = None,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
    ) -> Costs:
        """Duration, distance and cost from every origin to every destination."""
        with importing:
            from navcore.matrix.gaps import review_gaps
            from navcore.matrix.tables import checked_ends, table

        engine = self._engine
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request = options.request(engine, profile, radius_m)
        starts, ends = checked_ends(origins, destinations)
        costs = table(engine, request, starts.array, ends.array)
        review_gaps(engine, request, starts, ends, costs)
        return costs

    def route_many(
        self,
        origins: PointsLike,
        destinations: PointsLike,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
    ) -> Costs:
        """Duration, distance and cost from each origin to its own destination."""
        with importing:
            from navcore.matrix.batches import checked_pairs, route_many
            from navcore.matrix.gaps import review_gaps

        engine = self._engine
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request = options.request(engine, profile, radius_m)
        starts, ends = checked_pairs(origins, destinations)
        costs = route_many(engine, request, starts.array, ends.array)
        review_gaps(engine, request, starts, ends, costs)
        return costs

    def isochrone(
        self,
        point: PointLike,
        *,
        seconds: float | Iterable[float] = (300, 600),
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float] | None = None,
        weighting: Weighting | None = None,
    ) -> dict[str, Any]:
        """A GeoJSON FeatureCollection with the area that can be reached within each time."""
        with importing:
            from navcore.isochrones.areas import isochrone

        engine = self._engine
        options = CostArguments(weighting, exclude, avoid_ways, avoid_areas, traffic, vehicle)
        request = options.request(engine, profile, radius_m, searches=False)
        centre = arguments.point("the point", point)
        return isochrone(engine, request.but(leaving=bearing_at(point)), centre, seconds)

    def _between(self, engine: Engine, request: Request, source: Any, target: Any) -> legs.Answer:
        plan = engine.plan(request)
        found = legs.travel(engine, plan, engine.ids.vertex(source), engine.ids.vertex(target))
        if found.status:
            raise NoRoute(f"no path from {source} to {target}")
        return found

    def shortest_path(
        self,
        source: Any,
        target: Any,
        *,
        method: str = _AUTO,
        bidirectional: bool | None = None,
        stop: str = _MAX,
        tolerance: float = _EXACT,
        changes: Mapping[tuple[Any, Any], int | None] | None = None,
    ) -> Path:
        """A shortest path in a bare graph, between two of the source's own vertex ids."""
        engine = self._engine
        if method is _AUTO and stop is _MAX and tolerance is _EXACT and bidirectional is None:
            request = engine.plain_requests[engine.graph_profile()]
        else:
            request = checked_request(
                engine.graph_profile(), method, bidirectional, stop, tolerance
            )
        if changes is not None:
            request = weighted(engine, request, arc_terms(engine, changes))
        found = self._between(engine, request, source, target)
        return Path(engine, found.reply, found.vertices)

    def cost(self, source: Any, target: Any) -> int:
        """The cost of a shortest path, without the work of listing it."""
        engine = self._engine
        request = Request(engine.graph_profile(), wanted=COST_ONLY)
        return self._between(engine, request, source, target).reply.cost

    def lower_bound(self, source: Any, target: Any, *, method: str = "hsh") -> float:
        """What a method's index alone says the cost is at least; `inf` if it knows of no path."""
        engine = self._engine
        request = checked_request(engine.graph_profile(), method)
        ends = engine.ids.vertex(source), engine.ids.vertex(target)
        return lower_bound(engine, request.profile, request.method, *ends)
