"""An open pack with its pool of workspaces. `Router` is its public face."""

from __future__ import annotations

import contextlib
import math
import os
import weakref
from collections.abc import Iterator
from ctypes import string_at
from functools import cached_property
from typing import Any

from navcore._errors import InputError, NoRoute, PackError
from navcore.kernels.answers import travel
from navcore.kernels.bounds.regions import RegionBound
from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.roads import UNITS_PER_DEGREE, Roads
from navcore.kernels.data.state import COST_ONLY, Anchor
from navcore.kernels.language.status import DONE, NO_DESTINATION, NO_ORIGIN, NO_ROUTE
from navcore.kernels.locate import snap
from navcore.kernels.search.astar import Bound
from navcore.kernels.search.pcd import ClusterSearch
from navcore.pack.node_ids import NodeIds
from navcore.pack.read import Pack
from navcore.query.engine.binding import bind
from navcore.query.engine.plans import Plan, Profile, make_plan
from navcore.query.engine.workspace import REQUEST, Workspace
from navcore.query.inputs.arguments import Point, shown
from navcore.query.results import Route, Waypoint
from navcore.query.roads.ways import Atlas, distance_m

_MOST_PLANS = 256
_NOWHERE = (0.0, 0.0)


class Engine:
    def __init__(self, path: str, limit_bytes: int) -> None:
        pack = self.pack = Pack(path)
        self.limit_bytes, self.absolute_path = limit_bytes, os.path.abspath(path)
        self.has_roads, roads = pack.manifest.roads is not None, bind(pack, Roads, None)
        self.profiles = {name: Profile(pack, name, roads) for name in pack.manifest.profiles}
        self.first_profile = next(iter(self.profiles.values()))
        self.atlas = Atlas(pack)
        self.ids = NodeIds(
            pack, self.first_profile.graph.first_id, self.first_profile.graph.vertex_count
        )
        self._plans: dict[tuple[Any, ...], Plan] = {}
        # Taking from a list and adding to it are atomic, so there is no lock for a fork to inherit.
        self._idle: list[Workspace] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return reopen, (self.absolute_path, self.limit_bytes, self.pack.fingerprint)

    def with_limit(self, limit_bytes: int) -> Engine:
        """The same mapping, with workspaces of its own."""
        other = Engine.__new__(Engine)
        vars(other).update(vars(self), limit_bytes=limit_bytes, _idle=[])
        return other

    def road_profile(self, name: object) -> Profile:
        if not self.has_roads:
            raise InputError(
                f"{self.pack.path}: it holds a bare graph, with no roads; use "
                "shortest_path or `navcore path`"
            )
        if name is None:
            return self.first_profile
        if not isinstance(name, str) or name not in self.profiles:
            known = list(self.profiles)
            raise InputError(
                f"{self.pack.path}: it has no profile {shown(name)}, only {', '.join(known)}; "
                "add one with `navcore compile --profile`"
            )
        return self.profiles[name]

    def graph_profile(self) -> Profile:
        if self.has_roads:
            raise InputError(
                f"{self.pack.path}: it holds roads, whose vertices have no ids; "
                "use route or `navcore route`"
            )
        return self.first_profile

    def plan(self, key: tuple[Any, ...]) -> Plan:
        """The key is whether it is for roads, the profile's name, then `make_plan`'s arguments."""
        try:
            return self._plans[key]
        except (KeyError, TypeError):
            plan = make_plan(
                self.road_profile(key[1]) if key[0] else self.graph_profile(), *key[2:]
            )
        if len(self._plans) >= _MOST_PLANS:
            self._plans.clear()
        with contextlib.suppress(TypeError):
            self._plans[key] = plan
        return plan

    @cached_property
    def cost_plan(self) -> Plan:
        return make_plan(self.graph_profile()).but(wanted=COST_ONLY)

    def _take(self, plan: Plan) -> Workspace:
        try:
            space = self._idle.pop()
        except IndexError:
            space = Workspace(self.pack, self.limit_bytes)
        if space.plan is not plan:
            space.follow(plan)
        return space

    @contextlib.contextmanager
    def workspace(self, plan: Plan) -> Iterator[Workspace]:
        space = self._take(plan)
        try:
            yield space
        finally:
            space.query.batch.statuses.count = space.query.batch.next = 0
            self._idle.append(space)

    def travel(
        self, plan: Plan, origin: Point, destination: Point, source: int, target: int
    ) -> tuple[int, tuple[Any, ...], bytes, bytes]:
        """The status, the reply, and its two arrays. Every query's hot path, so it is kept flat."""
        space = self._take(plan)
        try:
            REQUEST.pack_into(space.view, 0, *origin, *destination, source, target, 0)
            status = plan.entry(space.address, plan.guide_address)
            if status:
                status = space.finish(status, plan.entry, plan.guide)
            reply = space.reply()
            return (
                status,
                reply,
                string_at(reply[7], reply[8]),
                string_at(reply[9], reply[10]) if reply[10] else b"",
            )
        finally:
            self._idle.append(space)

    def between(
        self, plan: Plan, source: int, target: int
    ) -> tuple[int, tuple[Any, ...], bytes, bytes]:
        return self.travel(plan, _NOWHERE, _NOWHERE, source, target)

    def leg(
        self,
        plan: Plan,
        origin: Point,
        destination: Point,
        roles: tuple[str, str] = ("the origin", "the destination"),
    ) -> Route:
        status, reply, points, pieces = self.travel(plan, origin, destination, -1, -1)
        if status == DONE:
            return Route(self, plan.profile.name, (origin, destination), reply, points, pieces)
        if status == NO_ROUTE and plan.options.heading >= 0:  # nothing serves but to turn round
            return self.leg(plan.but(heading=-1), origin, destination, roles)
        if status == NO_ORIGIN:
            raise self.off_road(plan, roles[0], origin)
        if status == NO_DESTINATION:
            raise self.off_road(plan, roles[1], destination)
        closures = " with these closures" * plan.changes.active
        raise NoRoute(f"no route for {plan.profile.name} from {origin} to {destination}{closures}")

    def snap(self, plan: Plan, point: Point) -> Anchor | None:
        plan = plan.but(Bound, snap.nearest)
        with self.workspace(plan) as space:
            space.ask(point)
            return space.anchor() if space.run(plan.entry, plan.guide) == DONE else None

    def nearest(self, plan: Plan, point: Point) -> Waypoint:
        anchor = self.snap(plan, point)
        if anchor is None:
            raise self.off_road(plan, "the point", point)
        location, road = (
            (anchor.lat / UNITS_PER_DEGREE, anchor.lon / UNITS_PER_DEGREE),
            self.atlas.road(anchor.segment),
        )
        return Waypoint(location, distance_m(point, location), road.way_id, road.name)

    def lower_bound(self, profile: Profile, method: object, source: int, target: int) -> float:
        kind = profile.guide_for(
            profile.methods()[0] if isinstance(method, str) and method == "auto" else method
        )
        if not issubclass(kind, Bound):  # a hierarchy knows the cost itself
            status, reply, _, _ = self.between(Plan(profile, kind), source, target)
            return math.inf if status else reply[0]
        plan = Plan(profile, RegionBound if kind is ClusterSearch else kind, travel.lower_bound)
        lower: int = self.between(plan, source, target)[1][1]
        return lower if lower < UNREACHED else math.inf

    def off_road(self, plan: Plan, role: str, point: Point) -> InputError | NoRoute:
        unchanged = Plan(plan.profile, Bound, radius_m=plan.options.radius)
        message = f"{role} {point} is more than {plan.options.radius:g} m from any"
        if plan.changes.active and self.snap(unchanged, point):
            return NoRoute(f"{message} road that these closures leave open")
        message += f" road for {plan.profile.name} in {self.pack.path}"
        if not self.snap(Plan(plan.profile, Bound), point) and self.snap(
            Plan(plan.profile, Bound), point[::-1]
        ):
            message += "; latitude and longitude look swapped"
        return InputError(message)


_reopened: weakref.WeakValueDictionary[tuple[str, int, int], Engine] = weakref.WeakValueDictionary()


def reopen(path: str, limit_bytes: int, fingerprint: int) -> Engine:
    """The same pack in another process. Routers and results unpickled together share it."""
    engine = _reopened.get((path, limit_bytes, fingerprint)) or Engine(path, limit_bytes)
    if engine.pack.fingerprint != fingerprint:
        raise PackError(f"{path}: it is not the same pack as the one that the router was opened on")
    _reopened[path, limit_bytes, fingerprint] = engine
    return engine
