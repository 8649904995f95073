"""The engine: an open pack with its cache of plans and its pool of workspaces.

A query borrows a workspace, runs a kernel in it, and gives it back. All else that it reads is
immutable or a cache, so any number of threads may share one engine without a lock.
"""

from __future__ import annotations

import contextlib
import os
import weakref
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple, TypeVar

from navcore.common.lazy import Recent, importing
from navcore.common.threads import stop_if_abandoned
from navcore.engine.plans import Plan, make_plan
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.network import RoadNetwork
from navcore.engine.trips import TripWorkspace
from navcore.engine.workspace import Workspace
from navcore.errors import InputError, PackError
from navcore.inputs.arguments import shown
from navcore.pack.node_ids import NodeIds
from navcore.pack.opening import open_pack
from navcore.pack.read import Pack
from navcore.pack.watch import FileWatch
from navcore.runtime.binding import bind
from navcore.runtime.layouts import RoadsView
from navcore.runtime.structs import Struct

S = TypeVar("S", bound=Struct)
W = TypeVar("W", bound=Workspace[Any])

MOST_PLANS = 256
IDLE_BYTES = 2 << 20  # what all idle workspaces together may keep for the next query


class Opening(NamedTuple):
    """What another process needs to open the same pack in the same way."""

    path: str
    limit_bytes: int
    threads: int | None
    fingerprint: int


class Engine:
    """An open pack, ready for queries. It is pickled as its `Opening`.

    `limit_bytes` caps the scratch memory of each query. `threads` is how many may work on one
    query; None means one for each core.
    """

    def __init__(self, pack: Pack, limit_bytes: int, threads: int | None = None) -> None:
        self.pack = pack
        self.limit_bytes = limit_bytes
        self.threads = threads
        self.opening = Opening(os.path.abspath(pack.path), limit_bytes, threads, pack.fingerprint)
        self.has_roads = pack.manifest.roads is not None  # or else it holds a bare graph
        self.network = RoadNetwork(pack)
        roads = bind(pack, RoadsView, None) if self.has_roads else RoadsView()
        self.profiles = {
            name: CompiledProfile(pack, name, self.network, roads)
            for name in pack.manifest.profiles
        }
        self.first_profile = next(iter(self.profiles.values()))
        graph = self.first_profile.graph
        self.ids = NodeIds(pack, graph.first_id, graph.vertex_count)
        self.plain_requests = {profile: Request(profile) for profile in self.profiles.values()}
        self.remembered: dict[Hashable, Any] = {}  # recent metrics; see `costs.weighting`
        self._plans: Recent[Request, Plan] = Recent(MOST_PLANS)
        # Taking from a list and adding to it are atomic, so there is no lock for a fork to inherit.
        self._idle: dict[tuple[type, CompiledProfile], list[Workspace[Any]]] = {}

    @staticmethod
    def of(router: object) -> Engine:
        """The engine behind a `Router`: the one way from the public API to the engine API.

        It raises InputError for a router that is closed, and for anything that is no router.
        """
        if not isinstance(router, EngineOwner):
            raise InputError(f"router must be a navcore.Router, not {type(router).__name__}")
        return router._engine

    def __reduce__(self) -> tuple[Any, ...]:
        return reopen, (self.opening,)

    def road_profile(self, name: object) -> CompiledProfile:
        """The profile of that name, or for None the first. A bare graph is refused."""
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

    def graph_profile(self) -> CompiledProfile:
        """The only profile of a bare graph. A pack of roads is refused."""
        if self.has_roads:
            raise InputError(
                f"{self.pack.path}: it holds roads, whose vertices have no ids; "
                "use route or `navcore route`"
            )
        return self.first_profile

    def plan(self, request: Request) -> Plan:
        """The plan for a request, from the cache if it is there."""
        plan = self._plans.get(request)
        if plan is None:
            plan = make_plan(request)
            if request.changes is None:  # a metric may be large, and belongs to the caller
                self._plans.keep(request, plan)
        return plan

    def take_as(self, make: type[W], kind: Any, plan: Plan) -> W:
        """Borrow a workspace for the struct `kind`, until it is handed to `give_back`.

        `make` is the class of a new one, and must always be the same for one struct.
        """
        space: W
        stop_if_abandoned()
        try:
            space = self._idle[kind, plan.request.profile].pop()  # type: ignore[assignment]
        except (KeyError, IndexError):
            space = make(kind, plan.request.profile)
            self._idle.setdefault((kind, space.profile), [])
        space.follow(plan, self.limit_bytes)
        return space

    def take(self, plan: Plan) -> TripWorkspace:
        """Borrow a workspace for the plan's own search, until it is handed to `give_back`."""
        return self.take_as(TripWorkspace, plan.trip, plan)

    def take_empty(self, kind: type[S], request: Request) -> Workspace[S]:
        """Borrow a workspace for any struct, with all its buffers empty."""
        space: Workspace[S] = self.take_as(Workspace, kind, self.plan(request))
        for buffer in space.scratch.buffers:
            buffer.count = 0
        return space

    @contextlib.contextmanager
    def workspace(self, kind: type[S], request: Request) -> Iterator[Workspace[S]]:
        """`take_empty` for the length of a `with` block."""
        space = self.take_empty(kind, request)
        try:
            yield space
        finally:
            self.give_back(space)

    def give_back(self, space: Workspace[Any]) -> None:
        """Return a borrowed workspace to the pool."""
        if space.plan and space.plan.request.changes:
            space.plan = None  # or the pool would keep the caller's metric alive
        if space.has_grown:
            space.has_grown = False
            space.scratch.forget_needs()
            self._make_room(space)
        self._idle[space.kind, space.profile].append(space)

    def idle_bytes(self) -> int:
        """The scratch memory that the pool holds."""
        pools = list(self._idle.values())  # copied, as other threads may change them
        return sum(space.scratch.bytes for pool in pools for space in list(pool))

    def _make_room(self, space: Workspace[Any]) -> None:
        """Drop the oldest idle workspaces until this one fits in the pool."""
        most = min(IDLE_BYTES, self.limit_bytes)
        if space.scratch.bytes > most:
            space.scratch.release()
        for pool in list(self._idle.values()):
            with contextlib.suppress(IndexError):
                while self.idle_bytes() + space.scratch.bytes > most:
                    pool.pop(0)


class EngineOwner:
    """The base of `Router`, so that what takes a router need not import it."""

    def __init__(self, engine: Engine) -> None:
        self._open: Engine | None = engine

    @property
    def _engine(self) -> Engine:
        engine = self._open
        if engine is None:
            raise InputError("the router is closed")
        return engine

    @property
    def _watch(self) -> FileWatch:
        return self._engine.pack.watch


def outlive_bus_errors() -> None:
    """Have a pack that is cut short in mid-query give PackError, throughout this process."""
    with importing:
        from navcore.pack.bus_errors import install_handler

    install_handler()


_reopened: weakref.WeakValueDictionary[Opening, Engine] = weakref.WeakValueDictionary()


def reopen(opening: Opening) -> Engine:
    """Open the same pack in another process. Routers and results unpickled together share it."""
    engine = _reopened.get(opening)
    if engine is None:
        engine = Engine(open_pack(opening.path), opening.limit_bytes, opening.threads)
    if engine.pack.fingerprint != opening.fingerprint:
        raise PackError(
            f"{opening.path}: it is not the same pack as the one that the router was opened on"
        )
    _reopened[opening] = engine
    return engine
