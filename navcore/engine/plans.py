"""Turns a request into a plan: which search to run, and the structs that steer it."""

from typing import Any, NamedTuple

from navcore.engine.requests import STOPS, Request
from navcore.errors import InputError
from navcore.format import flags
from navcore.geo import Bearing
from navcore.kernels import registry
from navcore.kernels.bounds.base import Bound
from navcore.kernels.bounds.overlay import OverlayBound
from navcore.kernels.bounds.potentials import PotentialBound
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.options import Heading, QueryOptions
from navcore.kernels.graph.cells import Cells
from navcore.kernels.graph.graph import Graph
from navcore.kernels.queries.routes import RouteQuery
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.cells import CellSearch
from navcore.kernels.search.shortcuts import ShortcutSearch
from navcore.runtime.constants import STOP_MAX, UNREACHED

# Above this, a long trip's bounds lie so far apart that reading them costs more than they save.
MOST_GUIDED_VERTICES = 4_000_000


class Plan(NamedTuple):
    """Shared between threads. A workspace works on copies of its structs."""

    request: Request
    search: Any
    trip: Any  # the struct that answers one trip by that search
    options: QueryOptions
    changes: Changes
    graph: Graph


def uses_cells(request: Request) -> bool:
    if request.changes:
        return request.changes.has_cells
    return request.departure is None and request.profile.has(Cells)


def _automatic(request: Request) -> str:
    """The fastest method that is exact for the request."""
    unfit = set() if uses_cells(request) else {"cells"}
    if request.is_changed or request.stop != "max" or request.bidirectional is False:
        unfit.add("shortcuts")
    return request.profile.first_method(unfit)


def method_of(request: Request) -> str:
    return _automatic(request) if request.method == "auto" else request.method


def _fastest(request: Request, method: str) -> Any:
    profile = request.profile
    if method == "cells" and request.departure is not None and profile.has(Cells):
        return AStar[OverlayBound]
    if request.obeys_rules:  # no index but the cells knows of the roads that open at times
        profile.search_for(method)
        return AStar[Bound]
    if method == "shortcuts" and profile.graph.vertex_count > MOST_GUIDED_VERTICES:
        return ShortcutSearch if profile.has(ShortcutSearch) else profile.search_for(method)
    if (
        request.method == "auto"
        and method != "cells"
        and request.is_changed
        and request.stop == "max"
    ):
        # The hierarchy knows nothing of the U-turns that closures add.
        if profile.has(PotentialBound) and not (request.changes and request.changes.adds_turns):
            return AStar[PotentialBound]
    return profile.search_for(method)


def _search(request: Request) -> tuple[Any, bool]:
    """Its struct, and whether it runs from both ends."""
    method = method_of(request)
    search, two_sided = _fastest(request, method), request.bidirectional
    if method == "shortcuts" and request.is_changed:
        raise InputError("method 'shortcuts' cannot follow changed costs; use method 'auto'")
    if method == "shortcuts" and two_sided is False:
        raise InputError(
            "method 'shortcuts' always searches from both ends; leave out bidirectional"
        )
    if two_sided is None and request.method == "auto" and search is CellSearch:
        # With bounds, each side would search nearly all the way.
        two_sided = not request.profile.entry.indexes["cells"].numbers["trees"]
    if two_sided is None:
        # With changes, the backward side is what notices a destination that was cut off.
        two_sided = (
            request.method == "auto"
            or request.stop != "max"
            or request.is_changed
            or method in registry.TWO_SIDED_BY_DEFAULT
        )
    if two_sided and request.departure is None:
        search = registry.TWO_SIDED.get(search, search)
    return search, two_sided


def heading_of(bearing: Bearing | None) -> Heading:
    return Heading(**bearing._asdict()) if bearing else Heading(-1)


def _changes(request: Request, graph: Graph) -> Changes:
    changes = request.changes.copy() if request.changes else Changes(slowdown=1)
    changes.link("graph", graph)
    changes.link("roads", request.profile.roads)
    changes.is_lifted, changes.obeys_rules = request.is_lifted, request.obeys_rules
    if request.obeys_rules:
        usual = request.profile.graph
        changes.usual_forward, changes.usual_backward = usual.kind_forward, usual.kind_backward
    if request.departure is not None:
        # Costs become durations. Bounds measure weight, so they are scaled to hold.
        least, most = request.profile.entry.duration_per_weight or (0, 1e9)
        changes.active = changes.timed = 1
        changes.departure, changes.bound_scale = request.departure, min(1.0, least)
        changes.slowdown *= max(1.0, most)
    return changes


def make_plan(request: Request) -> Plan:
    search, two_sided = _search(request)
    epsilon = -1
    if two_sided and request.stop == "intersection" and not request.is_changed:
        if getattr(search.ARGUMENT, "HAS_EPSILON", False):
            epsilon = request.profile.entry.indexes["regions"].numbers["epsilon"]
    options = QueryOptions(
        two_sided=two_sided,
        stop=STOPS[request.stop] if two_sided else STOP_MAX,
        tolerance=request.tolerance,
        epsilon=epsilon if epsilon >= 0 else UNREACHED,
        wanted=request.wanted,
        radius=request.radius_m,
        leaving=heading_of(request.leaving),
        no_heading=heading_of(None),
        may_turn=request.may_turn,
        ferry_flags=flags.FERRY,
        tunnel_flags=flags.TUNNEL,
        fenced_flags=flags.MOTORWAY,
        left_hand_flags=flags.LEFT_HAND,
    )
    graph, trip = request.profile.graph, registry.specialised(RouteQuery, search)
    if request.departure is not None:
        graph = request.profile.timed_graph or graph
    graph = request.changes.applied_to(graph) if request.changes else graph
    return Plan(request, search, trip, options, _changes(request, graph), graph)
