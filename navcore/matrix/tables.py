"""Many-to-many tables as arrays. `buckets` fills most cells, and single routes the others."""

import math

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.inputs import arguments
from navcore.inputs.arguments import Points
from navcore.matrix import buckets
from navcore.matrix.batches import route_many
from navcore.matrix.bearings import NO_BEARINGS, Bearings, route_facing
from navcore.matrix.costs import Costs, cells_of, copy_into, empty_costs
from navcore.matrix.departures import may_be_shut

_MOST_DEGREES = np.array([90.0, 180.0])
_CELLS_AT_ONCE = 1 << 12  # of those that are left to single routes


def _checked_points(name: str, given: object) -> Points:
    points = arguments.points_with_places(name, given)
    is_in_range = np.abs(points.array) <= _MOST_DEGREES
    if not is_in_range.all():
        row = is_in_range.all(axis=1).argmin()
        arguments.point(f"{name}[{row}]", points.array[row])
    return points


def checked_ends(origins: object, destinations: object) -> tuple[Points, Points]:
    """A caller's origins and destinations. Without destinations, the origins serve as both."""
    starts = _checked_points("origins", origins)
    return starts, starts if destinations is None else _checked_points("destinations", destinations)


def _forget_unused_gaps(costs: Costs) -> None:
    """Clear the gap of each point whose only routes are single ones.

    Those may snap it elsewhere than the tile did.
    """
    for gaps, axis in ((costs.origin_gap_m, 1), (costs.destination_gap_m, 0)):
        is_unused = ~np.isfinite(np.fmin.reduce(costs.cost, axis))
        if is_unused.any():
            gaps[is_unused & np.isnan(costs.cost.max(axis))] = np.nan


def _leave_shut_ends(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Leave to single routes the cells that may have failed only as an end's road was shut."""
    has_failed = np.isinf(costs.cost)
    rows = may_be_shut(engine, request, origins, has_failed.sum(axis=1) > 0)
    columns = may_be_shut(engine, request, destinations, has_failed.sum(axis=0) > 0)
    costs.cost[has_failed & np.logical_or.outer(rows, columns)] = np.nan


def _route_singly(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Fill the cells whose cost is still NaN."""
    flat = costs.cost.reshape(-1)
    waiting = np.empty(0, np.int64)
    for first in range(0, len(flat), 4 * _CELLS_AT_ONCE):
        stop = first + 4 * _CELLS_AT_ONCE
        waiting = np.append(waiting, first + np.flatnonzero(np.isnan(flat[first:stop])))
        while len(waiting) >= (_CELLS_AT_ONCE if stop < len(flat) else 1):
            rows, columns = np.divmod(waiting[:_CELLS_AT_ONCE], len(destinations))
            singles = route_many(engine, request, origins[rows], destinations[columns])
            copy_into(costs, rows, columns, singles)
            waiting = waiting[_CELLS_AT_ONCE:]


def table(
    engine: Engine,
    request: Request,
    origins: Array,
    destinations: Array,
    bearings: Bearings = NO_BEARINGS,
) -> Costs:
    """The costs from every origin to every destination."""
    costs = empty_costs(len(origins), len(destinations))
    if not costs.cost.size:
        return costs
    starts = buckets.Ends(origins, len(origins), bearings.origins)
    ends = buckets.Ends(destinations, len(destinations), bearings.destinations)
    for tile in buckets.fill(engine, request, starts, ends, cells_of(costs)):
        costs.cost[tile] = np.nan  # a guided search for each pair may still fit
    if math.isfinite(costs.cost.max()):
        return costs
    if request.obeys_rules:
        _leave_shut_ends(engine, request, origins, destinations, costs)
    _forget_unused_gaps(costs)
    route_facing(engine, request, origins, destinations, bearings, costs)
    _route_singly(engine, request, origins, destinations, costs)
    return costs
