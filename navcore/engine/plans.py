"""Query planning: which search answers a request, and the structs that steer it.

The method `auto` is the first in `registry.METHODS` whose index the pack has and which is exact
for the request. The contraction hierarchy holds only for the compiled costs. Cells hold for any
metric that has been customised. The bounds of A* hold once they are discounted by the most
that any cost falls.
"""

from typing import Any, NamedTuple

from navcore.common.lazy import importing
from navcore.engine.requests import STOPS, Request
from navcore.errors import InputError
from navcore.format import flags
from navcore.geo import Bearing
from navcore.runtime import registry
from navcore.runtime.constants import STOP_MAX, UNREACHED
from navcore.runtime.layouts import (
    AStar,
    Bound,
    Cells,
    CellSearch,
    Changes,
    Graph,
    Heading,
    OverlayBound,
    PotentialBound,
    QueryOptions,
    RouteQuery,
    ShortcutSearch,
)
from navcore.runtime.runner import lend

# Above this, a long trip's bounds lie so far apart that reading them costs more than they save.
MOST_GUIDED_VERTICES = 4_000_000

_NO_HEADING = -1
# Past this discount, two searches over the cells without bounds are quicker than one with them.
_MOST_GUIDED_DISCOUNT = 0.45


class Plan(NamedTuple):
    """How to answer a request. Threads share it, so a workspace works on copies of its structs."""

    request: Request
    search: Any  # the struct of the chosen search
    trip: Any  # the struct that answers one trip by that search
    options: QueryOptions
    changes: Changes
    graph: Graph
    offsets: bytes  # of the territories' clocks, which `changes` points at


def uses_cells(request: Request) -> bool:
    """Whether the cells have matrices that hold for the request's costs."""
    if request.changes:
        return request.changes.has_cells
    return not request.is_timed and request.profile.has(Cells)


def method_of(request: Request) -> str:
    """The method that is named, or for `auto` the fastest that is exact for the request."""
    if request.method != "auto":
        return request.method
    unfit = set()
    if not uses_cells(request):
        unfit.add("cells")
    if request.is_changed or request.stop != "max" or request.bidirectional is False:
        unfit.add("shortcuts")
    return request.profile.first_method(unfit)


def _has_preferences(request: Request) -> bool:
    """Whether some road costs other than its duration."""
    changes = request.changes
    is_rated = changes is not None and bool(changes.kind_factors or changes.options.by_distance)
    return is_rated or not request.profile.costs_are_times


def _bounds_are_weak(request: Request) -> bool:
    return request.changes is not None and request.changes.discount > _MOST_GUIDED_DISCOUNT


def _fastest(request: Request, method: str) -> Any:
    """The struct of the fastest search that carries out a method."""
    profile = request.profile
    if method == "cells" and request.is_timed and profile.has(Cells):
        return AStar[OverlayBound]
    # No index but the cells knows of the roads that open at times. And under preferences a label's
    # clock depends on its path, so a bound that reopens labels could change the answer.
    if request.obeys_rules or (request.is_timed and _has_preferences(request)):
        profile.search_for(method)  # to refuse a method whose index is missing
        return AStar[Bound]
    if method == "shortcuts" and profile.graph.vertex_count > MOST_GUIDED_VERTICES:
        return ShortcutSearch if profile.has(ShortcutSearch) else profile.search_for(method)
    is_free_to_choose = request.method == "auto" and request.stop == "max"
    if is_free_to_choose and method != "cells" and request.is_changed:
        # The hierarchy knows nothing of the U-turns that closures add.
        if profile.has(PotentialBound) and not (request.changes and request.changes.adds_turns):
            return AStar[PotentialBound]
    return profile.search_for(method)


def _is_two_sided(request: Request, method: str, search: Any) -> bool:
    """Whether to search from both ends."""
    if request.bidirectional is not None:
        return request.bidirectional
    if request.method == "auto" and search is CellSearch:
        # With bounds, each side would search nearly all the way.
        has_bounds = request.profile.entry.indexes["cells"].numbers["trees"] > 0
        return not has_bounds or _bounds_are_weak(request)
    # With changes, the backward side is what notices a destination that was cut off.
    return (
        request.method == "auto"
        or request.stop != "max"
        or request.is_changed
        or method in registry.TWO_SIDED_BY_DEFAULT
    )


def _search(request: Request) -> tuple[Any, bool]:
    """The struct of the request's search, and whether it runs from both ends."""
    method = method_of(request)
    search = _fastest(request, method)
    if method == "shortcuts" and request.is_changed:
        raise InputError("method 'shortcuts' cannot follow changed costs; use method 'auto'")
    if method == "shortcuts" and request.bidirectional is False:
        raise InputError(
            "method 'shortcuts' always searches from both ends; leave out bidirectional"
        )
    two_sided = _is_two_sided(request, method, search)
    if two_sided and not request.is_timed:
        search = registry.TWO_SIDED.get(search, search)
    return search, two_sided


def heading_of(bearing: Bearing | None) -> Heading:
    """A bearing as the kernels read it."""
    return Heading(**bearing._asdict()) if bearing else Heading(_NO_HEADING)


def _options(request: Request, search: Any, two_sided: bool) -> QueryOptions:
    epsilon = -1  # how far short the bound can fall, if that is known
    if two_sided and request.stop == "intersection" and not request.is_changed:
        if getattr(search.ARGUMENT, "HAS_EPSILON", False):
            epsilon = request.profile.entry.indexes["regions"].numbers["epsilon"]
    return QueryOptions(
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


def _graph(request: Request) -> Graph:
    """The profile's graph, as the request's clock and vehicle see it."""
    graph = request.profile.graph
    if request.departure is not None:
        graph = request.profile.timed_graph or graph
    if request.changes:
        graph = request.changes.applied_to(graph)
    return graph


def _zone_offsets(request: Request) -> bytes:
    """What the clocks of each territory show during the request's trip, if it has a time."""
    if request.departure is None or not request.is_timed:
        return b""
    with importing:
        from navcore.engine.costs.clock import zone_offsets

    zones = [territory.zone for territory in request.profile.network.territories]
    return zone_offsets(zones, request.departure)


def _changes(request: Request, graph: Graph, offsets: bytes) -> Changes:
    """The request's metric and clock, as the kernels read them."""
    changes = request.changes.copy() if request.changes else Changes(slowdown=1)
    changes.link("graph", graph)
    changes.link("roads", request.profile.roads)
    if request.obeys_rules:
        changes.obeys_rules = True
        changes.usual_forward = request.profile.graph.kind_forward
        changes.usual_backward = request.profile.graph.kind_backward
    if request.departure is not None and request.is_timed:
        changes.active = changes.is_rated = changes.timed = True
        changes.clocks.departure = request.departure
        lend(changes.clocks.offsets, offsets)
        if usual := request.profile.traffic:
            usual.lend_to(changes.usual_traffic)
            changes.discount = 1 - (1 - changes.discount) / usual.fastest
            changes.slowdown = 0
    if _bounds_are_weak(request) and method_of(request) == "cells":
        changes.discount = 1
    return changes


def make_plan(request: Request) -> Plan:
    """A new plan for a request. `Engine.plan` caches them."""
    search, two_sided = _search(request)
    trip = registry.specialised(RouteQuery, search)
    graph = _graph(request)
    options = _options(request, search, two_sided)
    offsets = _zone_offsets(request)
    return Plan(request, search, trip, options, _changes(request, graph, offsets), graph, offsets)


def plan_through_closures(request: Request) -> Plan:
    """A plan under which closures do not hold, for a vehicle that must get off a closed road."""
    plan = make_plan(request.but(method="dijkstra", bidirectional=None, tolerance=0))
    plan.changes.is_lifted = True
    return plan
