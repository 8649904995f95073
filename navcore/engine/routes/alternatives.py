"""Alternative routes: finds the best one, and has the kernels try via vertices for others."""

import contextlib
from array import array
from collections.abc import Iterator
from ctypes import sizeof
from itertools import islice, pairwise
from typing import Any

from navcore.engine.engine import Engine
from navcore.engine.plans import uses_cells
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.routes.placements import stops_at
from navcore.engine.routes.plateaus import plateaus
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.via_points import Leg, best_legs
from navcore.engine.trips import put
from navcore.engine.workspace import Workspace
from navcore.errors import SearchLimit
from navcore.geo import Bearing, Point
from navcore.runtime.layouts import Degrees, PathEdge, PathSummary, Peaks, Rival, Trials
from navcore.runtime.runner import lend
from navcore.runtime.structs import specialised

MAX_COUNT = 16
MAX_STRETCH = 1.25
TRIES_PER_ROUTE = 60


class _PeaksWorkspace(Workspace[Peaks]):
    """The workspace that lists the hierarchy's vertices above both ends of a leg."""

    def __init__(self, kind: type[Peaks], profile: CompiledProfile) -> None:
        super().__init__(kind, profile)
        self._origin = self.state.ends.origin
        self._destination = self.state.ends.destination
        self._vertices = self.scratch.block_of(self.state.vertices)

    def peaks(self, leg: Leg, horizon: int) -> bytes:
        put(self._origin, leg.origin)
        put(self._destination, leg.destination)
        self.state.horizon = horizon
        self.run()
        return self._vertices.copy()


class _TrialsWorkspace(Workspace[Trials[Any]]):
    """The workspace that tries via vertices, and keeps the routes that pass."""

    def __init__(self, kind: type[Trials[Any]], profile: CompiledProfile) -> None:
        super().__init__(kind, profile)
        trials = self.state
        self._origin = trials.trip.ends.origin
        self._destination = trials.trip.ends.destination
        self._routes = self.scratch.block_of(trials.rivals.routes)
        self._path_edges = self.scratch.block_of(trials.rivals.path_edges)
        self._geometry = self.scratch.block_of(trials.rivals.geometry)

    def try_all(self, leg: Leg, candidates: bytes, horizon: int, count: int) -> None:
        """Try candidates until there are `count` routes, with the leg's own."""
        trials = self.state
        put(self._origin, leg.origin)
        put(self._destination, leg.destination)
        lend(trials.best, leg.road_path.packed_path_edges)
        lend(trials.candidates, candidates)
        trials.horizon = horizon
        trials.wanted = count
        trials.tries_left = TRIES_PER_ROUTE * (count - 1)
        trials.has_begun = False
        self.run()

    def others(self, best: RoadPath) -> list[RoadPath]:
        """The routes that passed."""
        packed = self._routes.copy()
        routes = (Rival * (len(packed) // sizeof(Rival) - 1)).from_buffer_copy(packed)
        edges = self._path_edges.copy()
        geometry = self._geometry.copy()
        return [
            RoadPath(
                best.engine,
                best.request,
                best.requested,
                PathSummary.from_buffer_copy(route.summary),
                geometry[before.point_stop * sizeof(Degrees) : route.point_stop * sizeof(Degrees)],
                edges[before.edge_stop * sizeof(PathEdge) : route.edge_stop * sizeof(PathEdge)],
            )
            for before, route in pairwise(routes)
        ]


def _candidates(
    engine: Engine, request: Request, leg: Leg, horizon: int, count: int
) -> Iterator[bytes]:
    """Lists of via vertices, each with the most promising first.

    The hierarchy's peaks come almost free. Plateaus take a wider search, but miss less.
    """
    if request.is_timed:  # both need costs that do not depend on the clock
        request = request.but(changes=None, departure=None)
    if request.profile.has(Peaks) and not (request.changes and uses_cells(request)):
        space = engine.take_as(_PeaksWorkspace, Peaks, engine.plan(request))
        try:
            peaks = space.peaks(leg, horizon)
        finally:
            engine.give_back(space)
        yield peaks
    middles = plateaus(engine, request, leg.origin, leg.destination, horizon)
    yield array("q", islice(middles, 2 * TRIES_PER_ROUTE * count)).tobytes()


def _others(engine: Engine, request: Request, leg: Leg, count: int) -> list[RoadPath]:
    """The alternatives to a leg, from the first list of candidates that gives any."""
    horizon = int(MAX_STRETCH * leg.road_path.reply.cost)
    plan = engine.plan(request)
    for candidates in _candidates(engine, request, leg, horizon, count):
        space = engine.take_as(_TrialsWorkspace, specialised(Trials, plan.search), plan)
        try:
            space.try_all(leg, candidates, horizon, count)
            if others := space.others(leg.road_path):
                return others
        finally:
            engine.give_back(space)
    return []


def find_alternatives(
    engine: Engine,
    request: Request,
    ends: list[Point],
    bearings: list[Bearing | None],
    count: int,
) -> list[RoadPath]:
    """The best route between two points, and then others between the very same places."""
    (leg,) = best_legs(engine, request, stops_at(engine, request, ends, bearings))
    best = leg.road_path
    others = []
    if count > 1 and best.cost > 0:
        with contextlib.suppress(SearchLimit):  # the best route is still an answer
            others = _others(engine, request, leg, count)
    return [best, *sorted(others, key=lambda route: route.reply.cost)]
