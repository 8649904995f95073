"""The public interface to an open pack."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from navcore._errors import InputError, NoRoute
from navcore._text import PathLike, as_path
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import DEFAULT_RADIUS_M, Plan, make_plan
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.arguments import point as checked_point
from navcore.query.results import Path, Route, Waypoint

if TYPE_CHECKING:
    from datetime import datetime

    from numpy.typing import ArrayLike

    from navcore.query.bulk.batches import Costs
    from navcore.query.costs.traffic import Traffic

_NONE: Any = ()


class Router:
    """Answers from one pack. It may be shared between threads, forked and pickled.

    `memory_limit_mb` caps the scratch memory of each running query. With `verify`, the whole
    pack is checked first.
    """

    def __init__(
        self, path: PathLike, *, memory_limit_mb: float = 64, verify: bool = False
    ) -> None:
        limit = arguments.number("memory_limit_mb", memory_limit_mb, 0.001, 1e9)
        verify = arguments.flag("verify", verify)
        self._open: Engine | None = Engine(as_path(path, "the pack"), int(limit * 2**20))
        if verify:
            from navcore.query.inspect.verify import verify_engine

            verify_engine(self._engine)

    @property
    def _engine(self) -> Engine:
        engine = self._open
        if engine is None:
            raise InputError("the router is closed")
        return engine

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

    def route(
        self,
        origin: Point,
        destination: Point,
        *,
        via: Iterable[Point] = _NONE,
        profile: str | None = None,
        method: str = "auto",
        bidirectional: bool | None = None,
        stop: str = "max",
        tolerance: float = 0,
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        depart_at: datetime | None = None,
        heading: float | None = None,
    ) -> Route:
        """The best legal route. docs/api.md describes the options."""
        engine = self._engine
        origin, destination = (
            checked_point("the origin", origin),
            checked_point("the destination", destination),
        )
        is_plain = (
            via is _NONE and avoid_ways is _NONE and avoid_areas is _NONE and exclude is _NONE
        )
        if is_plain and traffic is None and depart_at is None and heading is None:
            return engine.leg(
                engine.plan((True, profile, method, bidirectional, stop, tolerance, radius_m)),
                origin,
                destination,
            )
        from navcore.query.routes.trips import plan_trip, route_through

        search = (method, bidirectional, stop, tolerance, radius_m)
        plan = plan_trip(
            engine, profile, search, avoid_ways, avoid_areas, exclude, traffic, depart_at, heading
        )
        stops = [
            checked_point(f"via point {number}", one)
            for number, one in enumerate(arguments.items("via", via), 1)
        ]
        return route_through(engine, plan, [origin, *stops, destination])

    def alternatives(
        self,
        origin: Point,
        destination: Point,
        *,
        count: int = 3,
        profile: str | None = None,
        method: str = "auto",
        radius_m: float = DEFAULT_RADIUS_M,
        avoid_ways: Iterable[int] = _NONE,
        avoid_areas: Any = _NONE,
        exclude: Iterable[str] = _NONE,
        traffic: Traffic | None = None,
        depart_at: datetime | None = None,
        heading: float | None = None,
    ) -> list[Route]:
        """The best route, then up to `count - 1` sensible others by rising cost."""
        from navcore.query.routes.alternatives import MAX_COUNT, find_alternatives
        from navcore.query.routes.trips import plan_trip

        engine, search = self._engine, (method, None, "max", 0, radius_m)
        ends = checked_point("the origin", origin), checked_point("the destination", destination)
        plan = plan_trip(
            engine, profile, search, avoid_ways, avoid_areas, exclude, traffic, depart_at, heading
        )
        return find_alternatives(engine, plan, *ends, arguments.whole("count", count, 1, MAX_COUNT))

    def _plain_plan(self, profile: str | None, radius_m: float) -> Plan:
        return self._engine.plan((True, profile, "auto", None, "max", 0, radius_m))

    def nearest(
        self, point: Point, *, profile: str | None = None, radius_m: float = DEFAULT_RADIUS_M
    ) -> Waypoint:
        """The nearest place on a road that the profile may use."""
        return self._engine.nearest(
            self._plain_plan(profile, radius_m), checked_point("the point", point)
        )

    def table(
        self,
        origins: ArrayLike,
        destinations: ArrayLike | None = None,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
    ) -> Costs:
        """Duration, distance and cost from every origin to every destination."""
        from navcore.query.bulk.tables import checked_ends, table

        return table(
            self._engine, self._plain_plan(profile, radius_m), *checked_ends(origins, destinations)
        )

    def route_many(
        self,
        origins: ArrayLike,
        destinations: ArrayLike,
        *,
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
    ) -> Costs:
        """Duration, distance and cost from each origin to its own destination, on all cores."""
        from navcore.query.bulk.batches import checked_pairs, route_many

        return route_many(
            self._engine, self._plain_plan(profile, radius_m), *checked_pairs(origins, destinations)
        )[0]

    def isochrone(
        self,
        point: Point,
        *,
        seconds: float | Iterable[float] = (300, 600),
        profile: str | None = None,
        radius_m: float = DEFAULT_RADIUS_M,
    ) -> dict[str, Any]:
        """A GeoJSON FeatureCollection with the area that can be reached within each time."""
        from navcore.query.bulk.isochrones import isochrone

        return isochrone(
            self._engine,
            self._plain_plan(profile, radius_m),
            checked_point("the point", point),
            seconds,
        )

    def shortest_path(
        self,
        source: Any,
        target: Any,
        *,
        method: str = "auto",
        bidirectional: bool | None = None,
        stop: str = "max",
        tolerance: float = 0,
        changes: Mapping[tuple[Any, Any], int | None] | None = None,
    ) -> Path:
        """A shortest path in a bare graph, between two of the source's own vertex ids."""
        engine = self._engine
        if changes is None:
            plan = engine.plan((False, None, method, bidirectional, stop, tolerance))
        else:
            from navcore.query.costs.changes import arc_changes

            graph = engine.graph_profile()
            plan = make_plan(
                graph, method, bidirectional, stop, tolerance, changes=arc_changes(engine, changes)
            )
        status, reply, vertices, _ = engine.between(
            plan, engine.ids.vertex(source), engine.ids.vertex(target)
        )
        if status:
            raise NoRoute(f"no path from {source} to {target}")
        return Path(engine, reply, vertices)

    def cost(self, source: Any, target: Any) -> int:
        """The cost of a shortest path, without the work of listing it."""
        engine = self._engine
        status, reply, _, _ = engine.between(
            engine.cost_plan, engine.ids.vertex(source), engine.ids.vertex(target)
        )
        if status:
            raise NoRoute(f"no path from {source} to {target}")
        return int(reply[0])

    def lower_bound(self, source: Any, target: Any, *, method: str = "hsh") -> float:
        """What a method's index alone says the cost is at least; `inf` if it knows of no path."""
        engine = self._engine
        graph = engine.graph_profile()
        return engine.lower_bound(
            graph, method, engine.ids.vertex(source), engine.ids.vertex(target)
        )
