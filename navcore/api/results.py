"""Routes and paths. Their larger parts are made when first asked for, even after `close()`."""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING, Any

from navcore.common.lazy import cached, importing, numpy
from navcore.engine.engine import Engine
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.snapping import Waypoint
from navcore.inputs import arguments
from navcore.runtime.layouts import PathSummary

if TYPE_CHECKING:
    from datetime import datetime

    import numpy as np
    from numpy.typing import NDArray

    from navcore.guidance.guide import Guide
    from navcore.guidance.locales import Locale
    from navcore.guidance.progress import RouteProgress
    from navcore.guidance.segments import Segment
    from navcore.guidance.steps import Step
    from navcore.inputs.arguments import PointLike


class _Searched:
    _reply: PathSummary

    @property
    def expanded(self) -> int:
        """How many times the search took a vertex from its queue."""
        return self._reply.expanded

    @property
    def reached(self) -> int:
        """How many vertices it labelled."""
        return self._reply.reached

    @property
    def reopened(self) -> int:
        """How many times it found a cheaper way to a vertex that it had expanded."""
        return self._reply.reopened


class Path(_Searched):
    """A shortest path in a bare graph."""

    def __init__(self, engine: Engine, reply: PathSummary, vertices: bytes) -> None:
        self._engine, self._reply, self._vertices = engine, reply, vertices
        self.cost: int = reply.cost

    @property
    def error_bound(self) -> int:
        """The best path costs at most this much less."""
        return max(0, self._reply.cost - self._reply.lower)

    @property
    def vertices(self) -> NDArray[Any]:
        """A read-only array of the source's own ids."""
        return self._engine.ids.ids(self._vertices)

    def __repr__(self) -> str:
        return f"<Path: cost {self.cost}, {len(self._vertices) // 8} vertices>"


class Route(_Searched):
    """A route between points, or one leg of it."""

    def __init__(
        self, road_path: RoadPath, depart_at: datetime | None = None, locale: Locale | None = None
    ) -> None:
        self._road_path, self._reply, self._depart_at = road_path, road_path.reply, depart_at
        self._locale = locale

    @property
    def depart_at(self) -> datetime | None:
        """When it sets out, if it was asked for with `depart_at` or `arrive_by`."""
        return self._depart_at

    @property
    def distance_m(self) -> float:
        return self._reply.distance

    @property
    def duration_s(self) -> float:
        return self._reply.duration

    @property
    def cost(self) -> float:
        """What the search minimised, in weighted seconds."""
        return self._road_path.cost

    @property
    def error_bound(self) -> float:
        """The best route costs at most this much less."""
        return self._road_path.error_bound

    @property
    def geometry(self) -> NDArray[np.float64]:
        """A read-only array with a row of (lat, lon) for each point."""
        points = self._road_path.geometry
        geometry: NDArray[np.float64] = numpy().ndarray((len(points) >> 4, 2), float, points)
        return geometry

    def polyline(self, precision: int = 5) -> str:
        """The geometry in Google's encoding, with so many decimals. It needs no NumPy."""
        with importing:
            from navcore.io.export import polylines

        return polylines.encode(self._road_path.geometry, precision)

    @cached
    def _legs(self) -> tuple[Route, ...]:
        legs, clock = [], self._depart_at
        for leg in self._road_path.legs if len(self._road_path.legs) > 1 else ():
            legs.append(Route(leg, clock, self._locale))
            if clock is not None:
                with importing:
                    from navcore.engine.costs.clock import shifted

                clock = shifted(clock, leg.reply.duration)
        return tuple(legs)

    @property
    def legs(self) -> list[Route]:
        """One route from each waypoint to the next."""
        return list(self._legs or (self,))

    @cached
    def _way_ids(self) -> bytes:
        return array("q", self._road_path.way_ids).tobytes()

    @property
    def way_ids(self) -> NDArray[np.int64]:
        """A read-only array of the OSM ways followed, in order, each once for each visit."""
        with importing:
            import numpy as np

        return np.frombuffer(self._way_ids, np.int64)

    @property
    def order(self) -> list[int]:
        """The indices of its stops as they were given, in the order in which it visits them."""
        return list(self._road_path.order or range(len(self._road_path.legs) + 1))

    @property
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
    def steps(self) -> list[Step]:
        """Directions. Each leg's begin with a departure and end with an arrival."""
        return list(self._guide.steps)

    @property
    def segments(self) -> list[Segment]:
        """Its roads, from junction to junction."""
        return list(self._guide.segments)

    @property
    def elevation_m(self) -> NDArray[np.float64] | None:
        """A read-only array that goes with `geometry`; None if the pack has no heights."""
        heights = self._guide.heights
        return None if heights is None else numpy().frombuffer(heights.tobytes())

    @property
    def ascent_m(self) -> float | None:
        return self._guide.ascent_m

    @property
    def descent_m(self) -> float | None:
        return self._guide.descent_m

    def progress(self, point: PointLike, *, after_m: float = 0) -> RouteProgress:
        """Where a traveller at `point` is, who has come at least `after_m` along the route."""
        with importing:
            from navcore.guidance.progress import locate

        here = arguments.point("point", point)
        behind = arguments.number("after_m", after_m, 0, 1e300)
        return locate(self._guide.line, self._guide.cues, here, behind)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        with importing:
            from navcore.io.export.formats import line_feature

        return line_feature(self._guide, self.depart_at)

    def _repr_svg_(self) -> str:
        with importing:
            from navcore.io.export.pictures import svg

        return svg(self._road_path)

    def __repr__(self) -> str:
        profile = self._road_path.profile
        return f"<Route for {profile}: {self.distance_m:,.0f} m, {self.duration_s:,.0f} s>"


class RouteInternals:
    """What a `Route` is made of: the one way from a public route to the internal API."""

    __slots__ = ("_route", "road_path")

    def __init__(self, route: Route) -> None:
        self._route = route
        self.road_path = route._road_path  # as the engine found it

    @property
    def guide(self) -> Guide:
        """The route's directions, which are made on first use."""
        return self._route._guide
