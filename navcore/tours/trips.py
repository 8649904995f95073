"""Puts stops into their cheapest order: the asymmetric travelling salesman problem.

A few stops are ordered exactly, by Held and Karp's table, and more by iterated local search.
"""

import math
from array import array
from collections.abc import Iterable
from itertools import chain, pairwise, product
from typing import Any

from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes.placements import TripStop, on_one_network
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.via_points import route_along, route_through
from navcore.errors import InputError, NoRoute, SearchLimit
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.matrix import buckets
from navcore.runtime.constants import COST_ONLY, UNREACHED
from navcore.runtime.layouts import ExactTour, Pricing, TourSearch
from navcore.runtime.runner import KernelRunner, lend

MOST_STOPS = 1000
LONGEST_SERVICE_S = 7 * 86_400
MOST_EXACT = 12  # stops
# Perturbations of the local search, for each stop. A longer tour has more dead ends to get out of.
LEAST_KICKS = 6
MOST_KICKS = 12
STOPS_PER_KICK = 20
LEAST_KICKS_IN_ALL = 200


def _pricing(costs: "array[int]") -> KernelRunner[Pricing]:
    """The kernels that change a square table of costs."""
    runner = KernelRunner(Pricing, lambda _: None)
    lend(runner.state.costs, costs)
    runner.state.size = math.isqrt(len(costs))
    return runner


def best_order(costs: "array[int]") -> list[int]:
    """The order of a closed tour from stop 0, for a square table, row by row. That is changed."""
    size = math.isqrt(len(costs))
    order = array("q", [0]) * size
    runner: KernelRunner[ExactTour] | KernelRunner[TourSearch]
    if size <= MOST_EXACT:
        runner = KernelRunner(ExactTour, lambda _: None)
    else:
        _pricing(costs).run("level")
        runner = KernelRunner(TourSearch, lambda _: None)
        kicks = size * min(max(LEAST_KICKS, size // STOPS_PER_KICK), MOST_KICKS)
        kicks = max(kicks, LEAST_KICKS_IN_ALL)
        runner.state.kicks = runner.state.kicks_left = kicks
        runner.state.seed = 1
        runner.state.best = UNREACHED
    lend(runner.state.costs, costs)
    lend(runner.state.order, order)
    runner.run()
    return order.tolist()


def cheapest_order(seconds: "array[float]", closed: bool, keep_last: bool) -> list[int]:
    """The order of the stops, from stop 0, for a square table, row by row.

    It takes a leg of infinite cost only if it finds no order without one.
    """
    costs = array("q", [0]) * len(seconds)
    pricing = _pricing(costs)
    lend(pricing.state.seconds, seconds)
    pricing.state.is_closed = closed
    pricing.state.keeps_last = keep_last
    pricing.run("price")
    return best_order(costs)


def _seconds_between(engine: Engine, request: Request, places: list[Point]) -> "array[float]":
    """The cost from each place to each, row by row. It is infinite where there is no route."""
    size = len(places)
    seconds = array("d", [math.nan]) * size**2
    gaps = array("d", [math.nan]) * size
    cells = buckets.Cells(seconds, seconds[:], seconds[:], gaps, gaps[:])
    ends = buckets.Ends(array("d", chain.from_iterable(places)), size)
    for rows, columns in buckets.fill(engine, request, ends, ends, cells):
        for row, column in product(range(size)[rows], range(size)[columns]):
            seconds[row * size + column] = math.nan
    if math.isfinite(sum(seconds)):
        return seconds
    # A route may move a stop off a road that is shut, or give up its kerb. A table does neither.
    may_give_way = request.obeys_rules or request.kerb_side
    for cell, cost in enumerate(seconds):
        if math.isnan(cost) or (may_give_way and math.isinf(cost)):
            try:
                leg = route_through(engine, request, [places[end] for end in divmod(cell, size)])
                seconds[cell] = leg.cost
            except NoRoute:
                seconds[cell] = math.inf
            except SearchLimit:
                raise SearchLimit(
                    "the costs between these stops need more than memory_limit_mb"
                ) from None
    return seconds


def _unreachable(request: Request, stop: TripStop, cause: str) -> NoRoute:
    return NoRoute(f"no trip for {request.profile.name}: {stop.name} {stop.point} {cause}")


def check_count(points: list[Point]) -> None:
    if not 2 <= len(points) <= MOST_STOPS:
        raise InputError(f"stops must have from 2 to {MOST_STOPS:,} points, not {len(points):,}")


def checked_service(given: Any, count: int) -> list[float]:
    """The argument `service_s`, as a number for each of so many stops."""
    if isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        return [arguments.number("service_s", given, 0, LONGEST_SERVICE_S)] * count
    listed = arguments.items("service_s", given)
    if len(listed) != count:
        raise InputError(f"service_s has {len(listed):,} numbers for {count:,} stops")
    return [
        arguments.number(f"service_s[{number}]", seconds, 0, LONGEST_SERVICE_S)
        for number, seconds in enumerate(listed)
    ]


def trip(
    engine: Engine,
    request: Request,
    points: list[Point],
    service_s: list[float],
    closed: bool,
    keep_last: bool,
) -> RoadPath:
    """The route from the first point through all the others, in their cheapest order.

    It stays at each for its `service_s`. Its clock starts as it leaves the first.
    """
    stops = [
        TripStop(engine, request, point, f"stop {number}") for number, point in enumerate(points)
    ]
    for stop, seconds_there in zip(stops[1:], service_s[1:], strict=True):
        stop.service_s = seconds_there
    places = on_one_network(stops, closed)
    seconds = _seconds_between(engine, request.but(wanted=COST_ONLY), places)
    for stop, cost in zip(stops, seconds, strict=False):
        if math.isinf(cost):
            raise _unreachable(request, stop, "cannot be reached from stop 0")
    order = cheapest_order(seconds, closed, keep_last)
    visits = [*order, 0] if closed else order
    for number, following in pairwise(visits):
        if math.isinf(seconds[number * len(stops) + following]):
            raise _unreachable(request, stops[number], f"has no route on to stop {following}")
    road_path = route_along(engine, request, [stops[number] for number in visits])
    road_path.order = tuple(order)
    if any(service_s[1:]):
        road_path.service_s = tuple(stops[number].service_s for number in visits[:-1])
    return road_path
