"""How a leg sets out and arrives, as its line shows."""

import math

from navcore.engine.routes.road_path import RoadPath
from navcore.geo import bearing_from, meant_by, offset_m
from navcore.guidance.angles import side_of, turn_angle
from navcore.runtime.turns import SHORTEST_PIECE_M, SLIGHT

# A destination that is nearer to the road, or farther from it, has no side.
SIDE_FROM_M = 3
SIDE_TO_M = 500


def end_bearings(leg: RoadPath, first: int, last: int) -> tuple[float, float]:
    """The bearings of travel as a leg sets out from one of its points, and arrives at another."""
    setting_out = bearing_from(map(leg.point, range(first, last + 1)))
    looking_back = bearing_from(map(leg.point, range(last, first - 1, -1)))
    return setting_out, (looking_back + 180) % 360


def side_of_arrival(leg: RoadPath, last: int) -> str | None:
    """The side of the road on which the destination lies from a leg's last point, if clear."""
    east, north = offset_m(leg.point(last), meant_by(leg.requested[1]))
    if not SIDE_FROM_M <= math.hypot(east, north) <= SIDE_TO_M or leg.reply.distance == 0:
        return None
    behind = bearing_from(map(leg.point, range(last, -1, -1)), SHORTEST_PIECE_M)
    angle = turn_angle(behind + 180, math.degrees(math.atan2(east, north)))
    return side_of(angle) if SLIGHT / 2 < abs(angle) < 180 - SLIGHT / 2 else None
