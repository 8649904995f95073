"""What a time of departure adds to tables and batches: local clocks, and roads that are shut."""

import contextlib
import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes.moments import moment_at
from navcore.engine.routes.placements import TripStop
from navcore.engine.routes.via_points import route_through
from navcore.errors import NavcoreError
from navcore.matrix.costs import Costs, copy_into, empty_costs
from navcore.runtime.constants import WHOLE

Solver = Callable[[Engine, Request, Array, Array], Costs]


def may_be_shut(engine: Engine, request: Request, points: Array, is_asked: Array) -> Array:
    """For each point that is asked about, whether its road may be shut at the request's time."""
    answers = np.zeros(len(points), bool)
    for row in np.flatnonzero(is_asked).tolist():
        with contextlib.suppress(NavcoreError):
            answers[row] = TripStop(engine, request, tuple(points[row].tolist()), "").may_be_shut
    return answers


def route_shut_ends(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Route again the pairs that failed with an end on a timed road, as a route moves that end."""
    has_roads = ~(np.isinf(costs.origin_gap_m) | np.isinf(costs.destination_gap_m))
    has_failed = has_roads & ~np.isfinite(costs.cost)
    may_move = may_be_shut(engine, request, origins, has_failed)
    may_move |= may_be_shut(engine, request, destinations, has_failed)
    for row in np.flatnonzero(may_move).tolist():
        ends = [tuple(origins[row].tolist()), tuple(destinations[row].tolist())]
        with contextlib.suppress(NavcoreError):
            path = route_through(engine, request.but(wanted=WHOLE), ends)
            start, end = path.waypoints
            costs.cost[row] = path.cost
            costs.distance_m[row] = path.reply.distance
            costs.duration_s[row] = path.reply.duration
            costs.origin_gap_m[row] = start.distance_m
            costs.destination_gap_m[row] = end.distance_m


def on_local_clocks(
    solve: Solver,
    is_table: bool,
    depart_at: datetime | None,
    engine: Engine,
    request: Request,
    origins: Array,
    destinations: Array,
) -> Costs:
    """What `solve` gives, with a time that has no zone read on each origin's own clock."""
    is_local = depart_at is not None and depart_at.utcoffset() is None and request.is_timed
    if not (is_local and len({place.zone for place in engine.network.territories}) > 1):
        return solve(engine, request, origins, destinations)

    def clock_at(lat: float, lon: float) -> int:
        point = (lat, lon) if math.isfinite(lat + lon) else None
        return moment_at(engine, request.profile, "depart_at", depart_at, point).clock

    clocks = np.array([clock_at(*point) for point in origins.tolist()])
    costs = empty_costs(len(origins), len(destinations)) if is_table else empty_costs(len(origins))
    for clock in set(clocks.tolist()):
        rows = np.flatnonzero(clocks == clock)
        columns = slice(None) if is_table else rows
        part = solve(engine, request.but(departure=clock), origins[rows], destinations[columns])
        copy_into(costs, rows, columns, part)
    return costs
