"""The heights along a route, and how much it climbs."""

import math
from array import array
from ctypes import sizeof
from operator import sub

from navcore.engine.roads.lookups import UNLIMITED_BYTES
from navcore.engine.routes.road_path import RoadPath
from navcore.runtime.layouts import Degrees, Elevations
from navcore.runtime.runner import lend


def elevations(route: RoadPath) -> "array[float] | None":
    """Metres for each point: NaN where no tile covered the road; None without any heights."""
    engine = route.engine
    if not engine.network.has_heights:
        return None
    first_points = array("q", route.first_points)
    metres = array("d", [math.nan]) * (len(route.geometry) // sizeof(Degrees))
    with engine.workspace(Elevations, engine.plain_requests[engine.first_profile]) as space:
        space.limit_bytes = UNLIMITED_BYTES
        state = space.state
        state.heights = engine.network.heights
        state.has_bends = engine.network.has_bends
        lend(state.path_edges, route.packed_path_edges)
        lend(state.first_points, first_points)
        lend(state.geometry, route.geometry)
        lend(state.metres, metres)
        space.run()
    return metres


def climb(heights: "array[float] | None", sign: int) -> float | None:
    """The metres of ascent, or for a sign of -1 of descent."""
    if heights is None:
        return None
    later = heights[1:]
    rises = map(sub, later, heights) if sign > 0 else map(sub, heights, later)
    return round(sum([rise for rise in rises if rise > 0]), 2)
