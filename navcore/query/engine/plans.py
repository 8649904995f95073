"""Turns a request into a plan: which search to run, and the structs that steer it."""

from typing import Any, NamedTuple

from navcore._errors import InputError
from navcore.kernels import registry
from navcore.kernels.answers.trips import Trip
from navcore.kernels.bounds.potentials import PotentialBound
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.options import STOP_MAX, Heading, Options
from navcore.kernels.search.astar import AStar
from navcore.query.engine.requests import STOPS, Bearing, Request


class Plan(NamedTuple):
    """Shared between threads. A workspace works on copies of its structs."""

    request: Request
    search: Any
    trip: Any  # the struct that answers one trip by that search
    options: Options
    changes: Changes


def _automatic(request: Request) -> tuple[str, Any]:
    profile, is_exact = request.profile, request.stop == "max"
    if request.is_changed and is_exact and profile.has(AStar[PotentialBound]):
        return "astar", AStar[PotentialBound]
    climbs = is_exact and request.bidirectional is not False and not request.is_changed
    method = next(name for name in profile.methods() if name != "shortcuts" or climbs)
    return method, profile.search_for(method)


def _search(request: Request) -> tuple[Any, bool]:
    """Its struct, and whether it runs from both ends."""
    method, two_sided = request.method, request.bidirectional
    if method == "auto":
        method, search = _automatic(request)
    else:
        search = request.profile.search_for(method)
    if method == "shortcuts" and request.is_changed:
        raise InputError("method 'shortcuts' cannot follow changed costs; use method 'auto'")
    if method == "shortcuts" and two_sided is False:
        raise InputError(
            "method 'shortcuts' always searches from both ends; leave out bidirectional"
        )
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


def _heading(bearing: Bearing | None) -> Heading:
    return Heading(degrees=bearing.degrees, cosine=bearing.cosine) if bearing else Heading(-1)


def _changes(request: Request) -> Changes:
    changes = request.changes.copy() if request.changes else Changes(slowdown=1)
    changes.link("graph", request.profile.graph)
    changes.link("roads", request.profile.roads)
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
    options = Options(
        two_sided=two_sided,
        stop=STOPS[request.stop] if two_sided else STOP_MAX,
        tolerance=request.tolerance,
        epsilon=epsilon if epsilon >= 0 else UNREACHED,
        wanted=request.wanted,
        radius=request.radius_m,
        leaving=_heading(request.leaving),
        arriving=_heading(request.arriving),
    )
    return Plan(request, search, registry.specialised(Trip, search), options, _changes(request))
