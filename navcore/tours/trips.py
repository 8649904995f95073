"""Puts stops into their cheapest order: the asymmetric travelling salesman problem.

A few stops are ordered exactly, by Held and Karp's table, and more by iterated local search.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes.placements import TripStop, on_one_network
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.via_points import route_along
from navcore.errors import InputError, NoRoute, SearchLimit
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.matrix.tables import table
from navcore.runtime.constants import COST_ONLY, UNREACHED
from navcore.runtime.layouts import ExactTour, TourSearch
from navcore.runtime.runner import KernelRunner, lend

MOST_STOPS = 1000
LONGEST_SERVICE_S = 7 * 86_400
MOST_EXACT = 12  # stops
# Perturbations of the local search, for each stop. A longer tour has more dead ends to get out of.
LEAST_KICKS = 6
MOST_KICKS = 12
STOPS_PER_KICK = 20
LEAST_KICKS_IN_ALL = 200
_CHEAPEST_LEGS = 4  # into a stop, which show how hard it is to reach


def _levelled(costs: Array) -> Array:
    """Costs under which all stops are about as easy to reach, and tours rank as before.

    Every tour enters each stop once, so a sum taken off all legs into one changes no order. It lets
    a stop at the end of a long road be among the cheapest next ones of others.
    """
    legs = costs.T.copy()
    np.fill_diagonal(legs, UNREACHED)
    legs.partition(_CHEAPEST_LEGS - 1)
    effort = legs[:, :_CHEAPEST_LEGS].sum(axis=1) // _CHEAPEST_LEGS
    levelled: Array = costs - (effort - effort.sum() // len(effort))
    return levelled


def best_order(costs: Array) -> list[int]:
    """The order of a closed tour from stop 0, for a square matrix of whole numbers."""
    size = len(costs)
    costs = np.ascontiguousarray(costs, np.int64)
    order = np.zeros(size, np.int64)
    runner: KernelRunner[ExactTour] | KernelRunner[TourSearch]
    if size <= MOST_EXACT:
        runner = KernelRunner(ExactTour, lambda _: None)
    else:
        costs = _levelled(costs)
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


def cheapest_order(seconds: Array, closed: bool, keep_last: bool) -> list[int]:
    """The order of the stops, from stop 0.

    It takes a leg of infinite cost only if it finds no order without one.
    """
    is_barred = np.isinf(seconds)
    costs = np.rint(np.where(is_barred, 0, seconds) * COST_PER_SECOND).astype(np.int64)
    if not closed:  # an open trip is a tour whose way home is free
        costs[:, 0] = 0
        is_barred[:, 0] = False
    costs[is_barred] = costs.max() * len(costs) + 1
    if keep_last:  # only the last stop may lead home
        costs[1:-1, 0] += (costs.max() + 1) * len(costs)
    return best_order(costs)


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
    places = np.array(on_one_network(stops, closed))
    seconds = table(engine, request.but(wanted=COST_ONLY), places, places).cost
    if np.isnan(seconds).any():
        raise SearchLimit("the costs between these stops need more than memory_limit_mb")
    for number in np.flatnonzero(np.isinf(seconds[0]))[:1].tolist():
        raise _unreachable(request, stops[number], "cannot be reached from stop 0")
    order = cheapest_order(seconds, closed, keep_last)
    visits = [*order, 0] if closed else order
    for number, following in pairwise(visits):
        if np.isinf(seconds[number, following]):
            raise _unreachable(request, stops[number], f"has no route on to stop {following}")
    road_path = route_along(engine, request, [stops[number] for number in visits])
    road_path.order = tuple(order)
    if any(service_s[1:]):
        road_path.service_s = tuple(stops[number].service_s for number in visits[:-1])
    return road_path
