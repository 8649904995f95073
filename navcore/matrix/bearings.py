"""A table's points that must be left, or reached, in some direction, or on the kerb.

The table's searches serve a bearing that can be kept on a large network. Where it cannot, a route
gives up one wish after another, so those cells are left to single routes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes.via_points import route_through
from navcore.errors import InputError, NoRoute, SearchLimit
from navcore.geo import Bearing
from navcore.matrix.costs import Costs
from navcore.runtime.constants import WHOLE


class Bearings(NamedTuple):
    """The bearing of each origin and of each destination. Both are empty if no point has one."""

    origins: Sequence[Bearing | None] = ()
    destinations: Sequence[Bearing | None] = ()


NO_BEARINGS = Bearings()


def route_facing(
    engine: Engine,
    request: Request,
    origins: Array,
    destinations: Array,
    bearings: Bearings,
    costs: Costs,
) -> None:
    """Fill the cells with a bearing or a kerb that still have no route."""
    if bearings == NO_BEARINGS and not request.kerb_side:
        return
    is_wanted = ~np.isfinite(costs.cost)
    if not request.kerb_side:
        is_wanted &= np.logical_or.outer(*(list(map(bool, side)) for side in bearings))
    for row, column in np.argwhere(is_wanted).tolist():
        points = [tuple(origins[row].tolist()), tuple(destinations[column].tolist())]
        wished = [bearings.origins[row], bearings.destinations[column]] if bearings.origins else []
        try:
            path = route_through(engine, request.but(wanted=WHOLE), points, wished)
            totals = path.cost, path.reply.distance, path.reply.duration
            start, end = path.waypoints
            costs.origin_gap_m[row] = np.fmax(costs.origin_gap_m[row], start.distance_m)
            costs.destination_gap_m[column] = np.fmax(
                costs.destination_gap_m[column], end.distance_m
            )
        except NoRoute:
            totals = math.inf, math.inf, math.inf
        except (InputError, SearchLimit):  # a point far from any road, or a limit
            if not request.kerb_side:
                raise
            totals = math.nan, math.nan, math.nan  # a plain route then finds the same
        cell = row, column
        costs.cost[cell], costs.distance_m[cell], costs.duration_s[cell] = totals
