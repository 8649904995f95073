"""Puts stops into their cheapest order."""

from itertools import pairwise

import numpy as np

from navcore._arrays import Array
from navcore._errors import InputError, NoRoute, SearchLimit
from navcore.kernels.data.arcs import COST_PER_SECOND, UNREACHED
from navcore.kernels.data.options import COST_ONLY
from navcore.kernels.native.machine import Machine, lend
from navcore.kernels.search.tours import ExactTour, TourSearch
from navcore.query.bulk.tables import table
from navcore.query.engine.engine import Engine
from navcore.query.engine.requests import Request
from navcore.query.inputs.arguments import Point
from navcore.query.routes.course import Course
from navcore.query.routes.legs import route_through
from navcore.query.routes.snapping import off_road, snap

MOST_STOPS, MOST_EXACT, MOST_KICKS = 1000, 12, 20_000


def best_order(costs: Array) -> list[int]:
    """Of a closed tour from stop 0, on a square of whole numbers."""
    size, costs = len(costs), np.ascontiguousarray(costs, np.int64)
    order = np.zeros(size, np.int64)
    machine: Machine[ExactTour] | Machine[TourSearch] = Machine(ExactTour, lambda _: None)
    if size > MOST_EXACT:
        machine = Machine(TourSearch, lambda _: None)
        # A day's stops are ordered at once, and more get the effort that they need.
        machine.state.kicks = machine.state.kicks_left = min(
            max(500, size**5 // 20_000_000), MOST_KICKS
        )
        machine.state.seed, machine.state.best = 1, UNREACHED
    lend(machine.state.costs, costs)
    lend(machine.state.order, order)
    machine.run()
    return order.tolist()


def cheapest_order(seconds: Array, closed: bool, keep_last: bool) -> list[int]:
    """From stop 0. It takes a leg of infinite cost only if it finds no order without."""
    is_barred = np.isinf(seconds)
    costs = np.rint(np.where(is_barred, 0, seconds) * COST_PER_SECOND).astype(np.int64)
    if not closed:
        costs[:, 0], is_barred[:, 0] = 0, False
    costs[is_barred] = costs.max() * len(costs) + 1
    costs[1:-1, 0] += keep_last * (costs.max() + 1) * len(costs)
    return best_order(costs)


def _unreachable(
    engine: Engine, request: Request, stops: list[Point], stop: int, cause: str
) -> Exception:
    error: Exception = NoRoute(
        f"no trip for {request.profile.name}: stop {stop} {stops[stop]} {cause}"
    )
    if snap(engine, request, stops[stop]) is None:
        error = off_road(engine, request, f"stop {stop}", stops[stop])
    return error


def trip(
    engine: Engine, request: Request, stops: list[Point], closed: bool, keep_last: bool
) -> Course:
    if not 2 <= len(stops) <= MOST_STOPS:
        raise InputError(f"stops must have from 2 to {MOST_STOPS:,} points, not {len(stops):,}")
    points = np.array(stops)
    seconds = table(engine, request.but(wanted=COST_ONLY), points, points).cost
    if np.isnan(seconds).any():
        raise SearchLimit("the costs between these stops need more than memory_limit_mb")
    for stop in np.flatnonzero(np.isinf(seconds[0]))[:1].tolist():
        raise _unreachable(engine, request, stops, stop, "cannot be reached from stop 0")
    order = cheapest_order(seconds, closed, keep_last)
    for one, other in pairwise(order + [0] * closed):
        if np.isinf(seconds[one, other]):
            raise _unreachable(engine, request, stops, one, f"has no route on to stop {other}")
    visited = [stops[one] for one in order + [0] * closed]
    course = route_through(engine, request, visited, [None] * len(visited))
    course.order = tuple(order)
    return course
