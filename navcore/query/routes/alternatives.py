"""Alternative routes: the best way through a well-chosen vertex (Abraham and others)."""

import bisect
import contextlib
from collections.abc import Iterator
from itertools import accumulate, islice

import numpy as np

from navcore._errors import SearchLimit
from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.state import TOTALS
from navcore.kernels.search import explore
from navcore.kernels.search.astar import Bound
from navcore.kernels.search.shortcuts import ShortcutSearch
from navcore.query.bulk.batches import Array
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan, Profile
from navcore.query.inputs.arguments import Point
from navcore.query.results import Route
from navcore.query.routes.trips import later

MAX_COUNT = 16
MAX_STRETCH = 1.25
MAX_SHARED = 0.75  # of the shorter route's length, and of the cheaper one's cost
LOCAL_SHARE = 0.075  # of the best cost, on each side of the vertex, must be a best path itself
TRIES_PER_ROUTE = 60


def _both_sides(
    engine: Engine, plan: Plan, origin: Point, destination: Point
) -> tuple[Array, Array, Array, Array]:
    """Both sides' labels, and the places in each of the vertices that they have in common."""
    with engine.workspace(plan) as space:
        space.ask(origin, destination)
        space.run(plan.entry, plan.guide)
        ahead, behind = (
            space.copy_of(side.labels.items) for side in (space.query.forward, space.query.backward)
        )
    _, first, second = np.intersect1d(ahead["vertex"], behind["vertex"], return_indices=True)
    return ahead, behind, first, second


def _vertex_entered(profile: Profile, arc: int) -> int:
    children, gaps = (
        profile.column("shortcuts/arc", "child"),
        profile.column("shortcuts/arc", "gap"),
    )
    for _ in range(profile.graph.vertex_count):
        if gaps[arc] <= 0:
            return int(children[arc])
        arc = children[arc] - gaps[arc]
    raise profile.pack.damage()


def _peaks(
    engine: Engine, plan: Plan, origin: Point, destination: Point, horizon: int
) -> Iterator[int]:
    """The vertices of the hierarchy that lie above both ends, the most promising first."""
    ahead, behind, first, second = _both_sides(
        engine, plan.but(ShortcutSearch, explore.climb_both), origin, destination
    )
    costs = ahead["cost"][first] + behind["cost"][second]
    order = np.argsort(costs, kind="stable")
    # Costs up the hierarchy are only upper bounds, so some beyond the horizon are worth a try.
    for arc in ahead["tag"][first[order[costs[order] <= 1.2 * horizon]]].tolist():
        if arc >= 0:
            yield _vertex_entered(plan.profile, arc)


def _plateaus(
    engine: Engine, plan: Plan, origin: Point, destination: Point, horizon: int
) -> Iterator[int]:
    """A vertex from each stretch that the two search trees share, the longest first."""
    kind = SeparatorBound if plan.profile.has(SeparatorBound) else Bound
    ahead, behind, first, second = _both_sides(
        engine, plan.but(kind, explore.flood, two_sided=1, horizon=horizon), origin, destination
    )
    # Along such a stretch the cost of the whole trip stays the same.
    totals, costs = ahead["cost"][first] + behind["cost"][second], ahead["cost"][first]
    order = np.lexsort((costs, totals))
    order = order[totals[order] <= horizon]
    starts = np.flatnonzero(np.diff(totals[order], prepend=-1))
    lasts = np.append(starts[1:], len(order))[: len(starts)] - 1
    longest = np.argsort(costs[order[starts]] - costs[order[lasts]], kind="stable")
    yield from ahead["vertex"][first[order[(starts + lasts)[longest] // 2]]].tolist()


def _part(
    engine: Engine, plan: Plan, ends: tuple[Point, Point], source: int, target: int
) -> Route | None:
    status, reply, points, pieces = engine.travel(plan, *ends, source, target)
    return (
        Route(engine, plan.profile.name, ends, reply, points, pieces)
        if status == 0 and pieces
        else None
    )


def _too_alike(one: Route, other: Route) -> bool:
    theirs = {piece.segment >> 1 for piece in other._pieces}
    shared = [piece for piece in one._pieces if piece.segment >> 1 in theirs]
    return sum(piece.distance for piece in shared) > MAX_SHARED * min(
        one.distance_m, other.distance_m
    ) or (sum(piece.cost for piece in shared) > MAX_SHARED * min(one.cost, other.cost))


def _loops(route: Route) -> int:
    ends = accumulate(piece.points for piece in route._pieces)
    places = [route._points[0], *(route._points[min(end, len(route._points) - 1)] for end in ends)]
    return len(places) - len(set(places))


def _is_direct(engine: Engine, plan: Plan, route: Route, joint: int, reach: float) -> bool:
    """Whether the stretch around the joint is a best path, so that the detour has a point."""
    pieces = route._pieces
    costs = list(accumulate(piece.cost for piece in pieces))
    first = max(0, bisect.bisect_right(costs, costs[joint] - reach) - 1)
    last = min(len(pieces) - 1, bisect.bisect_left(costs, costs[joint] + reach))
    target = pieces[last].vertex if last + 1 < len(pieces) else -1
    plan = later(plan, sum(piece.duration for piece in pieces[: first + 1])).but(wanted=TOTALS)
    status, reply, _, _ = engine.travel(plan, *route._asked, pieces[first].vertex, target)
    return status == 0 and reply[0] >= round(100 * (costs[last] - costs[first])) - 1


def _route_via(
    engine: Engine, plan: Plan, best: Route, vertex: int, horizon: int
) -> tuple[Route, int] | None:
    """The best route through a vertex, and that vertex's piece, unless it costs too much."""
    there = _part(engine, plan, best._asked, -1, vertex)
    back = there and _part(engine, later(plan, there.duration_s), best._asked, vertex, -1)
    if not there or not back or there._reply[0] + back._reply[0] > horizon:
        return None
    return Route._joined([there, back], as_legs=False), len(there._pieces) - 1


def _add_routes(
    engine: Engine, plan: Plan, routes: list[Route], candidates: Iterator[int], count: int
) -> None:
    best = routes[0]
    seen = {piece.vertex for piece in best._pieces}
    for vertex in islice(
        (one for one in candidates if one not in seen), TRIES_PER_ROUTE * (count - 1)
    ):
        found = _route_via(engine, plan, best, vertex, _horizon(best))
        if not found or any(_too_alike(found[0], other) for other in routes):
            continue
        if _loops(found[0]) <= _loops(best) and _is_direct(
            engine, plan, *found, LOCAL_SHARE * best.cost
        ):
            routes.append(found[0])
            seen.update(piece.vertex for piece in found[0]._pieces)
            if len(routes) == count:
                return


def _horizon(best: Route) -> int:
    return int(MAX_STRETCH * best._reply[0])


def find_alternatives(
    engine: Engine, plan: Plan, origin: Point, destination: Point, count: int
) -> list[Route]:
    best = engine.leg(plan, origin, destination)
    routes = [best]
    if count == 1 or best.cost == 0:
        return routes
    scouting = plan.but()
    if plan.changes.timed:  # both trees need costs that do not depend on the clock
        scouting.changes = Changes()
    # The hierarchy's peaks come almost free. Plateaus take a wide search, but miss nothing.
    with contextlib.suppress(SearchLimit):  # the best route is still an answer
        for source in (_peaks, _plateaus) if plan.profile.has(ShortcutSearch) else (_plateaus,):
            if len(routes) == 1:
                _add_routes(
                    engine,
                    plan,
                    routes,
                    source(engine, scouting, origin, destination, _horizon(best)),
                    count,
                )
    return [best, *sorted(routes[1:], key=lambda route: route.cost)]
