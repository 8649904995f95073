"""`Router`, the public interface to an open pack. It only checks arguments and delegates."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any

from navcore.api.cost_arguments import CostArguments
from navcore.api.results import Path, Route
from navcore.api.watching import reads_pack
from navcore.common.lazy import importing
from navcore.common.text import PathLike, as_path
from navcore.common.threads import checked_threads
from navcore.engine.costs.weighting import Weighting, make_weighting, profile_for, weighted
from navcore.engine.engine import Engine, EngineOwner
from navcore.engine.requests import DEFAULT_RADIUS_M, Request, checked_request, with_kerb_side
from navcore.engine.routes import legs, snapping
from navcore.engine.routes.bounds import lower_bound
from navcore.engine.routes.snapping import Waypoint
from navcore.errors import InputError, NoRoute
from navcore.geo import Bearing, Point, bearing_at, meant_by
from navcore.inputs import arguments
from navcore.pack.opening import open_pack
from navcore.runtime.constants import COST_ONLY

if TYPE_CHECKING:
    from datetime import datetime

    from PIL.Image import Image

    from navcore.api.match import Match
    from navcore.api.navigator import NavigationState, Navigator
    from navcore.engine.routes.moments import Moment
    from navcore.engine.routes.road_path import RoadPath
    from navcore.guidance.locales import Locale
    from navcore.inputs.arguments import PointLike, PointsLike
    from navcore.inputs.place import Place
    from navcore.inputs.point_kinds import DataFrame
    from navcore.io.tracks.fixes import Fix
    from navcore.matrix.costs import Costs
    from navcore.traffic.reading import Traffic

# The defaults. An argument that is one of these very objects needs no check.
_NONE: Any = ()
_AUTO = "auto"
_MAX = "max"
_EXACT = 0
_ENGLISH = "en"
_METRIC = "metric"
_USUAL_SPEED = 1
_TIME = "time"


def _moment(engine: Engine, request: Request, name: str, given: object, point: Point) -> Moment:
    """The argument `depart_at` or `arrive_by`, which belongs to a point."""
    with importing:
        from navcore.engine.routes.moments import moment_at

    with engine.pack.watch:
        return moment_at(engine, request.profile, name, given, point)


@functools.cache
def _route_through() -> Callable[..., RoadPath]:
    """The search through stops with wishes, imported on first use: a plain route needs none."""
    with importing:
        from navcore.engine.routes.via_points import route_through

    return route_through


def _heading(heading: object) -> Bearing | None:
    """The argument `heading` as the bearing of a moving vehicle."""
    if heading is None:
        return None
    return Bearing(arguments.number("heading", heading, -360, 720) % 360, is_driving=True)


def _locale(engine: Engine, language: object, units: object) -> Locale | None:
    """The arguments `language` and `units`, checked. None stands for the defaults."""
    if language is _ENGLISH and units is _METRIC:
        return None
    with importing:
        from navcore.guidance.locales import checked_locale

    return checked_locale(language, units, engine.pack.manifest.languages)


def _between(engine: Engine, request: Request, source: Any, target: Any) -> legs.Answer:
    """Search between two vertex ids of a bare graph."""
    plan = engine.plan(request)
    answer = legs.travel(engine, plan, engine.ids.vertex(source), engine.ids.vertex(target))
    if answer.status:
        raise NoRoute(f"no path from {source} to {target}")
    return answer


class Router(EngineOwner):
    """An open pack, which answers queries. It may be shared between threads, forked and pickled.

    path: a pack made by `compile_map`, `compile_graph` or `from_networkx`. It is mapped, not read.
    memory_limit_mb: the most scratch memory that each running query may take.
    verify: whether to check the whole pack first, as `navcore.verify` does.
    threads: how many work on one table, batch or weighting; by default one for each core.

    A point is (lat, lon) in degrees, as a pair or an array; or a shapely Point, a data frame's
    row, or a `Place`. Several points are any iterable of those, a two-column array, a MultiPoint,
    or a data frame with columns for latitude and longitude or a geometry column in WGS 84.

    Opening raises InputError for a missing file or a bad option, and PackError for a file that is
    no pack. Any query may raise InputError for a bad argument or a closed router, PackError if it
    meets damage, and SearchLimit if it needs more than the memory limit. The router stays usable.

        with navcore.Router("porto.navpack") as router:
            route = router.route((41.15, -8.61), (41.16, -8.63))
    """

    def __init__(
        self,
        path: PathLike,
        *,
        memory_limit_mb: float = 64,
        verify: bool = False,
        threads: int | None = None,
    ) -> None:
        limit_mb = arguments.number("memory_limit_mb", memory_limit_mb, 0.001, 1e9)
        verify = arguments.flag("verify", verify)
        threads = checked_threads(threads)
        super().__init__(
            Engine(open_pack(as_path(path, "the pack")), int(limit_mb * 2**20), threads)
        )
        if verify:
            with importing:
                from navcore.inspection.verify import verify_pack

            verify_pack(self._engine.pack)

    @property
    def profiles(self) -> list[str]:
        """The names of the pack's profiles, such as "car". The first is the default."""
        return list(self._engine.profiles)

    @property
    def bounding_box(self) -> tuple[float, float, float, float] | None:
        """(south, west, north, east) round the roads, in degrees. None without coordinates.

        West is the larger if the map lies across longitude 180.
        """
        box = self._engine.pack.manifest.bounding_box
        return (box[0], box[1], box[2], box[3]) if box else None

    def close(self) -> None:
        """Let go of the pack, as leaving a `with` block does.

        Running queries finish, and results stay usable. Later calls raise InputError.
        """
        self._open = None

    def __enter__(self) -> Router:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Router on {self._open.pack.path}>" if self._open else "<Router, closed>"

    @reads_pack
    def weighting(
        self,
        profile: str | None = None,
        *,
        exclude: Iterable[str] = _NONE,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
    ) -> Weighting:
        """Changed costs, worked out once for any number of queries.

        profile: one of `profiles`; by default the first.
        exclude: what to keep off: any of "toll", "ferry", "motorway", "unpaved", "border",
            "steps" and "tunnel".
        avoid_ways: the OSM ids of ways to close. A warning names those that the pack lacks.
        avoid_areas: polygons whose roads are closed: lists of (lat, lon), GeoJSON, or anything
            with `__geo_interface__`.
        traffic: speeds from `Traffic.read`.
        vehicle: a dict. max_speed_kmh, from 0.5 to 1,000, caps the speed on every road. height_m,
            width_m, length_m, weight_t and axle_load_t close the roads with a lower limit. hazmat
            is True for dangerous goods, or the load's tunnel code, from "B" to "E".
        cost_factor: by tag, as in `Segment.tags`, how many times its duration a road counts:
            {"highway=primary": 3, "route=bicycle": 0.7}. It steers, and changes no duration.
        speed_factor: multiplies every speed, by 0.1 to 10.
        minimise: "time"; or "distance", for the shortest route, whose cost is in metres.

        The calls on roads take these options too, or the result as `weighting`. Its profile is
        then the default, and other options apply on top: what either closes is closed, the
        lower speed holds, and factors multiply.

        It raises InputError for a bad option, a tag that can have no effect, and an area whose
        axes look swapped.

            lorry = router.weighting("car", exclude=["unpaved"], vehicle={"height_m": 3.8})
            route = router.route(depot, shop, weighting=lorry)
        """
        engine = self._engine
        road_profile = engine.road_profile(profile)
        given = CostArguments(
            None,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        return make_weighting(engine, road_profile, given.checked(engine, road_profile))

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
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        kerb_side: bool = False,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Route:
        """The best legal route from one point to another.

        origin, destination: points, such as (lat, lon) in degrees. Each is snapped to a road.
        via: points to pass, in order. The route has a leg from each stop to the next.
        profile: one of `profiles`; by default the first.
        radius_m: the farthest that a point may lie from a road, in metres.
        heading: the direction in which the vehicle is moving at the origin, in degrees from north.
            It turns round only if there is no other route.
        continue_straight: never turn round at a via point.
        kerb_side: arrive with each stop on the driver's kerb, where a route allows it.
        depart_at: a datetime, for the best route from then, under timed rules and traffic.
            One without a zone is read on the map's own clock.
        arrive_by: a datetime, for the latest departure that arrives by then. Give only one time.
        exclude, avoid_ways, avoid_areas, traffic, vehicle, cost_factor, speed_factor, minimise,
            weighting: see `Router.weighting`.
        language, units: of the steps: a code such as "pt", and "metric" or "imperial".

        These choose the search:

        method: "auto" is the fastest that is exact. The others are shortcuts, cells, astar, hsh,
            fsh, r2r, pcd, alt, alp and dijkstra; all but the last need an index in the pack.
        bidirectional: whether to search from both ends; by default the method decides.
        stop: "max" is exact. "intersection" and "sum" stop a bidirectional A* sooner, and may miss
            the best route.
        tolerance: how many weighted seconds more than the best the route may cost.

        It raises NoRoute if no legal route joins the points, InputError for a bad argument or a
        point far from any road, and SearchLimit if the search outgrows the memory limit.

            route = router.route((41.15, -8.61), (41.16, -8.63), exclude=["toll"])
            print(route.distance_m, route.duration_s, route.steps[0].instruction)
        """
        # A plain route is so quick that each call counts, so defaults are told by identity.
        # Only its kernel reads the pack, so only the other paths need to keep the watch.
        engine = self._engine
        start = arguments.point("the origin", origin)
        end = arguments.point("the destination", destination)
        road_profile = profile_for(engine, profile, weighting)
        is_english = language is _ENGLISH and units is _METRIC
        locale = None if is_english else _locale(engine, language, units)

        is_default_search = method is _AUTO and stop is _MAX and tolerance is _EXACT
        if is_default_search and bidirectional is None and radius_m is DEFAULT_RADIUS_M:
            request = engine.plain_requests[road_profile]
        else:
            request = checked_request(
                road_profile, method, bidirectional, stop, tolerance, radius_m
            )
        moment = None
        if depart_at is not None and arrive_by is not None:
            raise InputError("give depart_at or arrive_by, not both")
        if depart_at is not None:
            moment = _moment(engine, request, "depart_at", depart_at, start)
        elif arrive_by is not None:
            moment = _moment(engine, request, "arrive_by", arrive_by, end)
        is_timed = moment is not None
        if moment is not None:  # for `arrive_by` any departure will do, until its search sets one
            request = request.but(departure=moment.clock)
        closes_nothing = avoid_ways is avoid_areas is exclude is _NONE
        slows_nothing = traffic is None and vehicle is None and weighting is None
        prefers_nothing = cost_factor is None and speed_factor is _USUAL_SPEED and minimise is _TIME
        if is_timed or not (closes_nothing and slows_nothing and prefers_nothing):
            given = CostArguments(
                weighting,
                exclude,
                avoid_ways,
                avoid_areas,
                traffic,
                vehicle,
                cost_factor,
                speed_factor,
                minimise,
            )
            with engine.pack.watch:
                request = given.apply(engine, request)

        is_one_leg = via is _NONE and heading is None and continue_straight is kerb_side is False
        if is_one_leg and not is_timed and type(origin) is type(destination) is tuple:
            return Route(legs.find_leg(engine, request, start, end), None, locale)

        vias = list(via) if isinstance(via, Iterator) else via
        points = [start, *arguments.each_point("via", vias), end]
        listed_vias = vias if isinstance(vias, list) else [None] * (len(points) - 2)
        bearings = list(map(bearing_at, [origin, *listed_vias, destination]))
        find = functools.partial(_route_through(), engine, points=points, bearings=bearings)
        request = with_kerb_side(request, kerb_side).but(
            leaving=_heading(heading),
            may_turn=not arguments.flag("continue_straight", continue_straight),
        )
        if arrive_by is None or moment is None:
            with engine.pack.watch:
                return Route(find(request), moment, locale)
        with importing:
            from navcore.engine.routes.arrival import arriving_by

        with engine.pack.watch:
            road_path, sets_out_at = arriving_by(request, moment, find)
        return Route(road_path, sets_out_at, locale)

    @reads_pack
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
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> list[Route]:
        """The best route, and then sensible others by rising cost.

        count: the most routes to give, with the best: from 1 to 16. There may be fewer.

        Each other route costs at most 25% more than the best, shares at most 75% with any other,
        and makes no pointless detour. The other arguments, and the errors, are those of `route`.

            best, *others = router.alternatives(home, work, count=3)
        """
        with importing:
            from navcore.engine.routes.alternatives import MAX_COUNT, find_alternatives

        engine = self._engine
        count = arguments.whole("count", count, 1, MAX_COUNT)
        start = arguments.point("the origin", origin)
        end = arguments.point("the destination", destination)
        road_profile = profile_for(engine, profile, weighting)
        request = checked_request(road_profile, method, radius_m=radius_m)
        departure = None
        if depart_at is not None:
            departure = _moment(engine, request, "depart_at", depart_at, start)
            request = request.but(departure=departure.clock)
        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        request = given.apply(engine, request).but(leaving=_heading(heading))
        locale = _locale(engine, language, units)
        bearings = [bearing_at(origin), bearing_at(destination)]
        road_paths = find_alternatives(engine, request, [start, end], bearings, count)
        return [Route(road_path, departure, locale) for road_path in road_paths]

    @reads_pack
    def match(
        self,
        points: PointsLike | Iterable[Fix] | PathLike | IO[Any],
        times: Iterable[float | datetime | str | None] | None = None,
        accuracy_m: float | Iterable[float] | None = None,
        profile: str | None = None,
        *,
        encoding: str | None = None,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Match:
        """The routes that a GPS track most likely followed.

        points: points, a data frame, fixes, or any file that `read_fixes` reads.
        times: one for each point, in seconds or as datetimes or texts, in place of the track's
            own. Points are put in order of time.
        accuracy_m: how many metres off the points may be, as one number or one for each; by
            default 10.
        encoding: of a file that is not Unicode.
        profile, language, units: as for `route`.

        The options of `weighting` close roads to the match, and give its routes their costs and
        durations. A navigator that follows it keeps them.

        Rows of several vehicles give separate routes; `match_many` also says whose they are.
        A warning names the rows that cannot be read. If no route fits, `routes` is empty, and
        `cause` and a warning say why. It raises InputError for a bad argument or file.

            found = router.match("drive.gpx")
            print(found.confidence, [route.distance_m for route in found.routes])
        """
        with importing:
            from navcore.api.match import Matcher, warn_of_losses
            from navcore.matching.track import recording_of

        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        matcher = Matcher.checked(self._engine, profile, language, units, given)
        recording = recording_of(points, times, accuracy_m, encoding=encoding)
        match = matcher.match_whole(recording)
        warn_of_losses(recording, {None: match})
        return match

    @reads_pack
    def match_many(
        self,
        tracks: DataFrame | Iterable[Fix] | PathLike | IO[Any],
        by: str | Sequence[str] | None = None,
        *,
        accuracy_m: float | Iterable[float] | None = None,
        profile: str | None = None,
        encoding: str | None = None,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> dict[Any, Match]:
        """A `Match` for each vehicle or trip, by its id, found on all threads.

        tracks: a data frame, fixes, or any file that `read_fixes` reads.
        by: the column of ids, or several, whose keys are then tuples. Without it, columns with
            usual names such as `vehicle` or `trip_id` are used.

        The other arguments are those of `match`. A match's `waypoints` line up with the rows
        that have its id. It raises InputError for a bad argument or file, and if there are no ids.

            for van, found in router.match_many(frame, by="vehicle").items():
                print(van, sum(route.distance_m for route in found.routes))
        """
        with importing:
            from navcore.api.match import Matcher, named_tracks, warn_of_losses
            from navcore.matching.track import recording_of

        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        matcher = Matcher.checked(self._engine, profile, language, units, given)
        recording = recording_of(tracks, None, accuracy_m, by, encoding)
        matches = matcher.match_each(named_tracks(recording))
        warn_of_losses(recording, matches)
        return matches

    @reads_pack
    def learn_speeds(
        self, matches: Match | Iterable[Match] | Mapping[Any, Match], *, local_times: bool = False
    ) -> Traffic:
        """Speeds by way, direction and time of the week, learnt from tracks that have times.

        matches: from `match` or `match_many` on this pack, in any collection.
        local_times: the tracks' times have no zone, and are those of the clocks there. Otherwise
            such times count as UTC.

        Roads among the tracks that few or none took go by those that are like them. The speeds are
        for the kind of traveller that each track was matched as. It raises InputError for a bad
        argument, and if no match has a route with times.

            traffic = router.learn_speeds(router.match_many("fleet.csv", by="vehicle"))
            traffic.write("speeds.csv")
        """
        with importing:
            from navcore.api.learning import learn_speeds

        return learn_speeds(self._engine, matches, local_times)

    @reads_pack
    def trip(
        self,
        stops: PointsLike,
        closed: bool = True,
        keep_last: bool = False,
        *,
        service_s: float | Iterable[float] = 0,
        depart_at: datetime | None = None,
        kerb_side: bool = False,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Route:
        """A route from the first stop through all others, in the cheapest order that it finds.

        stops: up to 1,000 points. Up to 12 get the best order, and more the best that a seeded
            search finds. The route's `order` lists them as they are visited.
        closed: whether to come back to the first stop.
        keep_last: whether the last stop must be visited last.
        service_s: the seconds spent at each stop: one number, or one for each. The trip starts as
            it leaves the first, so that one's counts for nothing. `arrival_s` includes them, and
            `duration_s` does not.
        depart_at: a datetime. Each leg obeys the timed rules and traffic of its own time, and has
            an `arrive_at`. The order is chosen by the costs at the departure.

        The other arguments, and the errors, are those of `route`. Errors count stops from 0.

            tour = router.trip([depot, *customers])
            print(tour.order, tour.duration_s)
        """
        with importing:
            from navcore.tours.trips import check_count, checked_service, trip

        engine = self._engine
        locale = _locale(engine, language, units)
        points = arguments.point_list("stops", stops, lambda count: f"stop {count - 1}")
        check_count(points)
        request = checked_request(profile_for(engine, profile, weighting), radius_m=radius_m)
        moment = None
        if depart_at is not None:
            moment = _moment(engine, request, "depart_at", depart_at, points[0])
            request = request.but(departure=moment.clock)
        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        request = with_kerb_side(given.apply(engine, request), kerb_side)
        stays = checked_service(service_s, len(points))
        closed = arguments.flag("closed", closed)
        keep_last = arguments.flag("keep_last", keep_last)
        return Route(trip(engine, request, points, stays, closed, keep_last), moment, locale)

    @reads_pack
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
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        language: str = _ENGLISH,
        units: str = _METRIC,
    ) -> Route:
        """A loop of about a given length, with as little as possible travelled twice.

        start: the point at which it begins and ends.
        distance_m: the length wished for, from 100 to 2,000,000 metres. Where roads are few, the
            loop is the nearest to it that was found.
        heading: the direction in which the loop should lie, in degrees from north.
        seed: each gives another loop, and always the same one.

        The other arguments, and the errors, are those of `route`.

            ride = router.round_trip(home, distance_m=30_000, heading=90, profile="bicycle")
        """
        with importing:
            from navcore.tours.loops import round_trip

        engine = self._engine
        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        request = given.request(engine, profile, radius_m)
        locale = _locale(engine, language, units)
        here = arguments.point("the start", start)
        bearing = _heading(heading)
        degrees = None if bearing is None else bearing.degrees
        length = arguments.number("distance_m", distance_m, 100, 2_000_000)
        seed = arguments.whole("seed", seed, 0, 2**63)
        return Route(round_trip(engine, request, here, length, degrees, seed), None, locale)

    @reads_pack
    def navigate(
        self,
        route: Route | Match | None = None,
        *,
        verbosity: str = "normal",
        profile: str | None = None,
    ) -> Navigator:
        """A navigator to feed with GPS fixes, which guides along a route and reroutes off it.

        route: any route or match that was found on this pack. New routes keep its options. A match
            is one trip, with what lies off the map followed as it was drawn. Without a route, the
            navigator only tells which road the traveller is on, and its speed limit.
        verbosity: "normal"; or "terse", for one short call at each turn.
        profile: whose roads to look among when there is no route; by default the first.

        It raises InputError for a bad argument, and for a match that has no route.

            navigator = router.navigate(router.route(home, work))
            state = navigator.update((41.151, -8.611), heading=270, speed_ms=12)
        """
        with importing:
            from navcore.api.navigator import navigate

        return navigate(self._engine, route, verbosity, profile)

    @reads_pack
    def resume(self, saved: str | bytes) -> Navigator:
        """A navigator that goes on with a saved trip.

        saved: the text from `Navigator.save`. It may be from an older pack of the same area.

        It raises InputError if the text is damaged or the trip lies off this map, and NoRoute if a
        newer map has no way to one of its stops.

            navigator = router.resume(path.read_text())
        """
        with importing:
            from navcore.api.navigator import resume

        return resume(self._engine, saved)

    @reads_pack
    def search(
        self,
        text: str,
        near: PointLike | None = None,
        limit: int = 5,
        *,
        along: Route | None = None,
    ) -> list[Place]:
        """The places that a text may mean, the best first. The list may be empty.

        text: an address, or the name of a street, a town or another place.
        near: a point, close to which places are preferred.
        limit: the most places to give, from 1 to 100.
        along: a route. The result is then the places beside it, in the order in which it passes
            them, each with `along_m` and `detour_s`. With `near`, it starts from there on.

        Each place has a `score`, and is sure from 0.8. It raises InputError for a bad argument, a
        text of more than 500 characters or 40 words, and a pack that was compiled without places.

            place = router.search("Rua de Santa Catarina 112", near=home)[0]
            route = router.route(home, place)
        """
        with importing:
            from navcore.api.searching import search

        return search(self._engine, text, near, limit, along)

    @reads_pack
    def geocode(
        self,
        addresses: DataFrame | Iterable[str | Mapping[str, Any] | None],
        *,
        near: PointLike | None = None,
    ) -> list[Place | None]:
        """The place that each address most likely means, or None if none scores 0.5.

        addresses: texts, mappings, or a data frame. The keys or columns are `address`, or any of
            `number`, `street`, `unit`, `town`, `postcode`, `state` and `country`, under their usual
            headings. Others are passed over.
        near: a point, close to which places are preferred.

        Look at any place whose `score` is below 0.8 before you use it. It raises InputError for a
        bad argument or a text past a limit, and for a pack that was compiled without places.

            places = router.geocode([{"street": "Rua de Santa Catarina", "number": 112}])
        """
        with importing:
            from navcore.api.geocoding import geocode

        return geocode(self._engine, addresses, near)

    @reads_pack
    def reverse(self, point: PointLike) -> Place | None:
        """What lies at a point: the building that holds it, or the nearest address within 100 m,
        or the nearest street within 5 km, or None.

        point: where to look, such as (lat, lon) in degrees.

        It raises InputError for a bad point.

            if place := router.reverse((41.15, -8.61)):
                print(place.label)
        """
        with importing:
            from navcore.places.reverse import reverse

        return reverse(self._engine, meant_by(arguments.point("the point", point)))

    @reads_pack
    def tile(self, z: int, x: int, y: int) -> bytes:
        """A vector tile of the map, in the Shortbread schema. An empty one has no bytes.

        z: the zoom, from 0 to 22. From 14 on a tile has all that there is.
        x, y: its column from the west and its row from the north, as on any web map.

        It raises InputError for a tile that does not exist.

            open("tile.mvt", "wb").write(router.tile(14, 7800, 6132))
        """
        with importing:
            from navcore.api.maps import tile

        return tile(self._engine, z, x, y)

    @reads_pack
    def features(self, box: Sequence[float], zoom: float = 15) -> dict[str, Any]:
        """The map in a box as a GeoJSON FeatureCollection, cut to that box.

        box: (south, west, north, east) in degrees.
        zoom: how much to give, from 0 to 22. From 14 on it is everything.

        A feature has the fields of the Shortbread schema, and its layer's name as "layer". It
        raises InputError for a bad argument.

            found = router.features((41.14, -8.62, 41.15, -8.60))["features"]
            water = [one for one in found if one["properties"]["layer"] == "water_polygons"]
        """
        with importing:
            from navcore.api.maps import features

        return features(self._engine, box, zoom)

    @reads_pack
    def draw(
        self,
        centre: PointLike | NavigationState,
        size: tuple[int, int] = (320, 240),
        zoom: float = 16,
        heading: float | None = 0,
        route: Route | None = None,
        style: str = "day",
    ) -> Image:
        """A Pillow image of the map round a point. It needs the extra `draw`.

        centre: what lies in its middle. A navigator's state shows the traveller and their route.
        size: its width and height in pixels, each up to 4,096.
        zoom: as on a web map, from 0 to 22: 12 shows a town, and 17 a street. It may be fractional.
        heading: the bearing that points up. None is north.
        route: one to show. If the centre lies on it, a pointer and the next turn's arrow show too.
        style: "day", "night", or "mono" for a one-bit display.

        It raises InputError for a bad argument.

            router.draw(state, heading=state.bearing).save("now.png")
        """
        with importing:
            from navcore.api.maps import draw

        return draw(self._engine, centre, size, zoom, heading, route, style)

    def nearest(
        self,
        point: PointLike,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        exclude: Iterable[str] = _NONE,
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
    ) -> Waypoint:
        """The nearest place to a point on a road that the profile may use.

        The options are those of `route`. It raises InputError if there is no road within
        `radius_m` metres, and NoRoute if the options close all that there are.

            waypoint = router.nearest((41.15, -8.61), profile="foot")
            print(waypoint.name, waypoint.location, waypoint.distance_m)
        """
        engine = self._engine
        is_plain = avoid_ways is _NONE is exclude and vehicle is None is weighting
        is_plain &= cost_factor is None and speed_factor is _USUAL_SPEED and minimise is _TIME
        if is_plain and radius_m is DEFAULT_RADIUS_M:  # told by identity, as in `route`
            request = engine.plain_requests[engine.road_profile(profile)]
        else:
            given = CostArguments(
                weighting,
                exclude,
                avoid_ways,
                None,
                None,
                vehicle,
                cost_factor,
                speed_factor,
                minimise,
            )
            with engine.pack.watch:
                request = given.request(engine, profile, radius_m, searches=False)
        if bearing := bearing_at(point):
            request = request.but(leaving=bearing)
        return snapping.nearest(engine, request, arguments.point("the point", point))

    @reads_pack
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
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        depart_at: datetime | None = None,
        kerb_side: bool = False,
    ) -> Costs:
        """The duration, distance and cost from every origin to every destination.

        origins: points, one for each row of the result's matrices.
        destinations: points, one for each column; by default the origins.

        The options are those of `route`. A cell is `inf` if there is no route or no road nearby,
        and NaN if its search hit the memory limit. It warns if a point's axes look swapped, or if
        no origin or no destination is near a road, and raises InputError for a bad argument.

            costs = router.table(depots, customers)
            nearest_depot = costs.duration_s.argmin(axis=0)
        """
        with importing:
            from navcore.matrix.departures import on_local_clocks
            from navcore.matrix.gaps import review_gaps
            from navcore.matrix.tables import checked_ends, table

        engine = self._engine
        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        request = with_kerb_side(
            given.request(engine, profile, radius_m, depart_at=depart_at), kerb_side
        )
        starts, ends = checked_ends(origins, destinations)
        costs = on_local_clocks(table, True, depart_at, engine, request, starts.array, ends.array)
        review_gaps(engine, request, starts, ends, costs)
        return costs

    @reads_pack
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
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        depart_at: datetime | None = None,
    ) -> Costs:
        """The duration, distance and cost from each origin to its own destination.

        origins, destinations: equally many points. The result has a number for each pair.

        The options are those of `route`. `inf`, NaN, warnings and errors are as for `table`, but
        a point off the globe also gives `inf`.

            trips["seconds"] = router.route_many(pickups, dropoffs).duration_s
        """
        with importing:
            from navcore.matrix.batches import checked_pairs, route_many
            from navcore.matrix.departures import on_local_clocks
            from navcore.matrix.gaps import review_gaps

        engine = self._engine
        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        request = given.request(engine, profile, radius_m, depart_at=depart_at)
        starts, ends = checked_pairs(origins, destinations)
        costs = on_local_clocks(
            route_many, False, depart_at, engine, request, starts.array, ends.array
        )
        review_gaps(engine, request, starts, ends, costs)
        return costs

    @reads_pack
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
        vehicle: Mapping[str, float | str] | None = None,
        cost_factor: Mapping[str, float] | None = None,
        speed_factor: float = _USUAL_SPEED,
        minimise: str = _TIME,
        weighting: Weighting | None = None,
        depart_at: datetime | None = None,
        inbound: bool = False,
    ) -> dict[str, Any]:
        """The areas that can be reached from a point in given times, as GeoJSON.

        seconds: one travel time, or several.
        inbound: give the areas from which the point is reached. With `depart_at`, every road is
            then taken as it is at that time.

        The result is a FeatureCollection with a feature for each time, in the order given. Its
        properties are `seconds`, `profile`, and `gap_m`, the metres from the point to its road.
        The options are those of `route`. It raises InputError for a bad argument or a point far
        from any road, and SearchLimit if the search outgrows the memory limit.

            areas = router.isochrone(school, seconds=[300, 900], profile="foot")
        """
        with importing:
            from navcore.isochrones.areas import isochrone

        engine = self._engine
        given = CostArguments(
            weighting,
            exclude,
            avoid_ways,
            avoid_areas,
            traffic,
            vehicle,
            cost_factor,
            speed_factor,
            minimise,
        )
        centre = arguments.point("the point", point)
        request = given.request(
            engine, profile, radius_m, searches=False, depart_at=depart_at, origin=centre
        )
        inbound = arguments.flag("inbound", inbound)
        return isochrone(engine, request.but(leaving=bearing_at(point)), centre, seconds, inbound)

    def shortest_path(
        self,
        source: Any,
        target: Any,
        *,
        method: str = _AUTO,
        bidirectional: bool | None = None,
        stop: str = _MAX,
        tolerance: float = _EXACT,
        changes: Mapping[tuple[Any, Any], int | None] | tuple[Any, Any, Any] | None = None,
    ) -> Path:
        """A shortest path between two vertices of a bare graph.

        source, target: vertex ids, as the compiled graph had them.
        method, bidirectional, stop, tolerance: as for `route`, in the graph's own units.
        changes: maps (tail, head) to a higher weight for that arc, or to None to close it. For
            many arcs, a tuple of arrays (tails, heads, weights) is quicker; `inf` closes one.

        It raises NoRoute if there is no path, and InputError for an unknown id, a lower weight,
        or a pack of roads.

            path = router.shortest_path(1, 42, changes={(1, 2): None})
            print(path.cost, path.vertices)
        """
        engine = self._engine
        profile = engine.graph_profile()
        if method is _AUTO and stop is _MAX and tolerance is _EXACT and bidirectional is None:
            request = engine.plain_requests[profile]
        else:
            request = checked_request(profile, method, bidirectional, stop, tolerance)
        if changes is not None:
            with importing:
                from navcore.api.arc_changes import checked_arc_changes

            with engine.pack.watch:
                request = weighted(engine, request, checked_arc_changes(engine, changes))
        answer = _between(engine, request, source, target)
        return Path(engine, answer.reply, answer.vertices)

    def cost(self, source: Any, target: Any) -> int:
        """The cost of a shortest path in a bare graph, without the work of listing its vertices.

        The arguments and the errors are those of `shortest_path`.

            cost = router.cost(1, 42)
        """
        engine = self._engine
        request = Request(engine.graph_profile(), wanted=COST_ONLY)
        return _between(engine, request, source, target).reply.cost

    @reads_pack
    def lower_bound(self, source: Any, target: Any, *, method: str = "hsh") -> float:
        """The least that a path in a bare graph can cost, by one method's index alone.

        source, target: vertex ids, as the compiled graph had them.
        method: one of those of `route`.

        It is `inf` if the index knows that there is no path. It raises InputError for an unknown
        id, a pack of roads, or a pack that lacks the method's index.

            tightness = router.lower_bound(1, 42, method="alt") / router.cost(1, 42)
        """
        engine = self._engine
        request = checked_request(engine.graph_profile(), method)
        start = engine.ids.vertex(source)
        end = engine.ids.vertex(target)
        return lower_bound(engine, request.profile, request.method, start, end)
