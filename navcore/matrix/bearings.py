"""A table's points that must be left, or reached, in some direction.

The table's searches serve a bearing that can be kept on a large network. Where it cannot, a route
gives up one wish after another, so those cells are left to single routes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.plans import heading_of
from navcore.engine.requests import Request
from navcore.engine.routes.via_points import route_through
from navcore.errors import NoRoute
from navcore.geo import Bearing
from navcore.matrix.costs import Costs

_NO_HEADINGS = np.empty(0)


class Bearings(NamedTuple):
    """The bearing of each origin and of each destination. Both are empty if no point has one."""

    origins: Sequence[Bearing | None] = ()
    destinations: Sequence[Bearing | None] = ()


NO_BEARINGS = Bearings()


def headings_of(bearings: Sequence[Bearing | None]) -> Array:
    """The bearings as the kernels read them, with a row of bytes for each."""
    if not bearings:
        return _NO_HEADINGS
    structs = b"".join(bytes(heading_of(bearing)) for bearing in bearings)
    return np.frombuffer(structs, np.uint8).reshape(len(bearings), -1)


def route_facing(
    engine: Engine,
    request: Request,
    origins: Array,
    destinations: Array,
    bearings: Bearings,
    costs: Costs,
) -> None:
    """Fill the cells with a bearing that still have no route. It may raise SearchLimit."""
    if bearings == NO_BEARINGS:
        return
    has_bearing = np.logical_or.outer(*(list(map(bool, side)) for side in bearings))
    for row, column in np.argwhere(has_bearing & ~np.isfinite(costs.cost)).tolist():
        points = [tuple(origins[row].tolist()), tuple(destinations[column].tolist())]
        wished = [bearings.origins[row], bearings.destinations[column]]
        try:
            path = route_through(engine, request, points, wished)
            totals = path.cost, path.reply.distance, path.reply.duration
        except NoRoute:
            totals = math.inf, math.inf, math.inf
        cell = row, column
        costs.cost[cell], costs.distance_m[cell], costs.duration_s[cell] = totals
