"""Routes and paths. Their larger parts are made when first asked for, even after `close()`."""

from __future__ import annotations

import functools
from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from navcore.api.watching import reads_pack
from navcore.common.lazy import cached, importing, numpy
from navcore.engine.engine import Engine
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.snapping import Waypoint
from navcore.inputs import arguments
from navcore.pack.watch import FileWatch
from navcore.runtime.layouts import PathSummary

if TYPE_CHECKING:
    from datetime import datetime

    import numpy as np
    from numpy.typing import NDArray

    from navcore.engine.routes.moments import Moment
    from navcore.guidance.guide import Guide
    from navcore.guidance.locales import Locale
    from navcore.guidance.progress import RouteProgress
    from navcore.guidance.segments import Segment
    from navcore.guidance.steps import Step
    from navcore.inputs.arguments import PointLike
    from navcore.io.export.visits import Visit

_POINT_BYTES = 16  # two doubles
_VERTEX_BYTES = 8


@functools.cache
def _polyline_encoder() -> Callable[[bytes, object], str]:
    """The encoder, imported once, as a server asks for it with every route."""
    with importing:
        from navcore.io.export import polylines

    return polylines.encode


class _Searched:
    """The counts of the search that found a result."""

    _reply: PathSummary

    @property
    def expanded(self) -> int:
        """How many times the search took a vertex from its queue."""
        return self._reply.expanded

    @property
    def reached(self) -> int:
        """How many vertices the search labelled."""
        return self._reply.reached

    @property
    def reopened(self) -> int:
        """How many times the search found a cheaper way to a vertex that it had expanded."""
        return self._reply.reopened


class Path(_Searched):
    """A shortest path in a bare graph, made by `Router.shortest_path`.

    cost: the sum of its arcs' weights.
    """

    def __init__(self, engine: Engine, reply: PathSummary, vertices: bytes) -> None:
        self._engine = engine
        self._reply = reply
        self._vertices = vertices
        self.cost: int = reply.cost

    @property
    def error_bound(self) -> int:
        """How much less the best path may cost. It is 0 after an exact search."""
        return max(0, self._reply.cost - self._reply.lower)

    @property
    def vertices(self) -> NDArray[Any]:
        """Its vertices from the source to the target: a read-only array of the graph's own ids."""
        return self._engine.ids.ids(self._vertices)

    def __repr__(self) -> str:
        return f"<Path: cost {self.cost}, {len(self._vertices) // _VERTEX_BYTES} vertices>"


class Route(_Searched):
    """A route on the roads, or one leg of it, made by `Router.route` and the calls like it.

    It runs from road to road: the gap from each point to its road is in `waypoints`, and is part
    of no distance or duration. It stays usable after its router is closed. It may be pickled, and
    then needs its pack at the same path. Shapely and GeoPandas read it as a line.

        route = router.route((41.15, -8.61), (41.16, -8.63))
        print(route.distance_m, route.duration_s)
        for step in route.steps:
            print(step.instruction)
    """

    def __init__(
        self, road_path: RoadPath, departure: Moment | None = None, locale: Locale | None = None
    ) -> None:
        self._road_path = road_path
        self._reply = road_path.reply
        self._departure = departure
        self._locale = locale  # None for English and metric units

    @property
    @reads_pack
    def depart_at(self) -> datetime | None:
        """When the route sets out, if it was asked for with `depart_at` or `arrive_by`.

        It has the zone of the time that was given. If that had none, it is the local time at the
        origin.
        """
        if self._departure is None:
            return None
        with importing:
            from navcore.engine.routes.moments import departure_time

        return departure_time(self._road_path, self._departure)

    @property
    @reads_pack
    def arrive_at(self) -> datetime | None:
        """When the route ends, in the time zone of its destination; None if it has no time."""
        if self._departure is None:
            return None
        with importing:
            from navcore.engine.routes.moments import arrival_time

        return arrival_time(self._road_path, self._departure)

    @property
    def distance_m(self) -> float:
        """The length along the roads, in metres."""
        return self._reply.distance

    @property
    def duration_s(self) -> float:
        """The expected travel time in seconds, with the delays at turns and signals."""
        return self._reply.duration

    @property
    def arrival_s(self) -> list[float]:
        """The seconds from the start to each waypoint, with the service at the stops before it."""
        return self._road_path.arrivals_s

    @property
    def cost(self) -> float:
        """What the search minimised: seconds, weighted by the profile's preferences."""
        return self._road_path.cost

    @property
    def error_bound(self) -> float:
        """How much less the best route may cost, in weighted seconds; 0 after an exact search."""
        return self._road_path.error_bound

    @property
    def geometry(self) -> NDArray[np.float64]:
        """The line: a read-only array with a row of (lat, lon) in degrees for each point."""
        points = self._road_path.geometry
        shape = (len(points) // _POINT_BYTES, 2)
        geometry: NDArray[np.float64] = numpy().ndarray(shape, float, points)
        return geometry

    def polyline(self, precision: int = 5) -> str:
        """The geometry as a text in Google's polyline encoding. It needs no NumPy.

        precision: how many decimals of a degree are kept. Google's own is 5.

        It raises InputError for a precision that is out of range.

            text = route.polyline(precision=6)
        """
        return _polyline_encoder()(self._road_path.geometry, precision)

    @reads_pack
    def gpx(self) -> str:
        """The text of a GPX file: the steps as a route, the line as a track, and a trip's stops.

        A stop that was given as a `Place` has its name.

            Path("round.gpx").write_text(route.gpx(), encoding="utf-8")
        """
        with importing:
            from navcore.io.export import formats

        return formats.encode(self._guide, {}, "gpx", RouteInternals(self).visits).decode()

    @property
    def _watch(self) -> FileWatch:
        return self._road_path.engine.pack.watch

    @cached
    def _legs(self) -> tuple[Route, ...]:
        """The legs, if there are several. A route that listed itself would never be freed."""
        if len(self._road_path.legs) == 1:
            return ()
        legs = []
        departure = self._departure
        stays = iter(self._road_path.service_s)
        for leg in self._road_path.legs:
            departure = departure and departure.later(next(stays, 0))
            legs.append(Route(leg, departure, self._locale))
            departure = departure and departure.later(leg.reply.duration)
        return tuple(legs)

    @property
    def legs(self) -> list[Route]:
        """One route from each waypoint to the next. Without via points, that is this route."""
        return list(self._legs or (self,))

    @cached
    def _way_ids(self) -> bytes:
        return array("q", self._road_path.way_ids).tobytes()

    @property
    @reads_pack
    def way_ids(self) -> NDArray[np.int64]:
        """A read-only array of the OSM ways followed, in order, each once for each visit."""
        with importing:
            import numpy as np

        return np.frombuffer(self._way_ids, np.int64)

    @property
    def order(self) -> list[int]:
        """The indices of the stops as they were given, in the order in which they are visited."""
        return list(self._road_path.order or range(len(self._road_path.legs) + 1))

    @property
    @reads_pack
    def waypoints(self) -> list[Waypoint]:
        """Where the origin, each via point and the destination were snapped to."""
        return list(self._road_path.waypoints)

    @cached
    def _guide(self) -> Guide:
        with importing:
            from navcore.guidance.guide import Guide
            from navcore.guidance.locales import PLAIN_LOCALE

        return Guide(self._road_path, self._locale or PLAIN_LOCALE)

    @property
    @reads_pack
    def steps(self) -> list[Step]:
        """Turn-by-turn directions. Each leg's begin with a departure and end with an arrival."""
        return list(self._guide.steps)

    @property
    @reads_pack
    def segments(self) -> list[Segment]:
        """The roads followed, from junction to junction. A pack of format 1 raises InputError."""
        return list(self._guide.segments)

    @property
    @reads_pack
    def elevation_m(self) -> NDArray[np.float64] | None:
        """A read-only array of the height in metres of each point of `geometry`.

        It is NaN where no tile of heights covered the road, and None if the pack has no heights.
        """
        heights = self._guide.heights
        return None if heights is None else numpy().frombuffer(heights.tobytes())

    @property
    @reads_pack
    def ascent_m(self) -> float | None:
        """The metres climbed in all, or None if the pack has no heights."""
        return self._guide.ascent_m

    @property
    @reads_pack
    def descent_m(self) -> float | None:
        """The metres descended in all, or None if the pack has no heights."""
        return self._guide.descent_m

    @reads_pack
    def progress(self, point: PointLike, *, after_m: float = 0) -> RouteProgress:
        """How far along the route a traveller is, and what is left. It keeps no state.

        point: where the traveller is, as (lat, lon).
        after_m: how many metres of the route are known to lie behind. It tells apart two visits
            to one place.

        It raises InputError for a bad argument. To follow a moving vehicle, and to reroute, use
        `Router.navigate`.

            now = route.progress((41.155, -8.62))
            print(now.remaining_m, now.next_step.instruction)
        """
        with importing:
            from navcore.guidance.progress import locate

        here = arguments.point("point", point)
        behind = arguments.number("after_m", after_m, 0, arguments.UNBOUNDED)
        return locate(self._guide.line, self._guide.cues, here, behind)

    @property
    @reads_pack
    def __geo_interface__(self) -> dict[str, Any]:
        """The route as a GeoJSON Feature, whose coordinates have longitude first."""
        with importing:
            from navcore.io.export.formats import line_feature

        internals = RouteInternals(self)
        return line_feature(self._guide, internals.times, internals.visits)

    @reads_pack
    def _repr_svg_(self) -> str:
        """The picture that a notebook shows."""
        with importing:
            from navcore.io.export.formats import totals_text
            from navcore.maps.pictures.overviews import svg

        return svg(self._road_path, totals_text(self._road_path))

    def __repr__(self) -> str:
        profile = self._road_path.profile
        return f"<Route for {profile}: {self.distance_m:,.0f} m, {self.duration_s:,.0f} s>"


class RouteInternals:
    """What a `Route` is made of: the one way from a public route to the engine API."""

    __slots__ = ("_route", "road_path")

    def __init__(self, route: Route) -> None:
        self._route = route
        self.road_path = route._road_path  # as the engine found it

    @property
    def departure(self) -> Moment | None:
        return self._route._departure

    @property
    def times(self) -> dict[str, str]:
        """`depart_at` and `arrive_at` as ISO texts, if the route has a time."""
        departure = self._route._departure
        if departure is None:
            return {}
        depart_at = self._route.depart_at
        arrive_at = self._route.arrive_at
        if not (depart_at and arrive_at):
            return {}
        if depart_at.fold and not depart_at.tzinfo:  # a text would be read as the hour before
            depart_at = departure.instant
        return {"depart_at": depart_at.isoformat(), "arrive_at": arrive_at.isoformat()}

    @property
    def visits(self) -> list[Visit]:
        """The stops of a trip, as they are visited; none for any other route."""
        if not self.road_path.order:
            return []
        with importing:
            from navcore.io.export.visits import visits_of

        return visits_of(self.road_path, self.departure)

    @property
    def guide(self) -> Guide:
        """The route's directions, which are made on first use."""
        return self._route._guide
