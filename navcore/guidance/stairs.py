"""Finds where legs enter flights of steps.

Nothing may change there but the kind of way, as from a footway to steps that both lack a name. The
junction scan would pass over such a place, so it is told of them.
"""

from itertools import pairwise

from navcore.engine.copies import record_in
from navcore.engine.roads.lookups import look_up
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.geo import bearing_from
from navcore.guidance.angles import turn_angle
from navcore.guidance.junctions import bearing_into
from navcore.runtime.constants import LEADS_IN, LEADS_OUT, LEGAL
from navcore.runtime.layouts import JunctionScan
from navcore.runtime.turns import ONLY_STEPS


def flights_of(legs: list[RoadPath]) -> bytes:
    """For each path edge of some legs, whether a flight starts with it. Empty if none does."""
    engine = legs[0].engine
    columns = [edge_column(leg, "segment") for leg in legs]
    kinds = look_up(engine, "kinds", [directed >> 1 for column in columns for directed in column])
    stairs = {kind for kind in set(kinds) if engine.network.highway(kind) == "steps"}
    if not stairs:
        return b""
    starts = bytearray()
    for column in columns:
        are_steps = [kind in stairs for kind in kinds[len(starts) : len(starts) + len(column)]]
        starts.extend(now and not before for before, now in pairwise([False, *are_steps]))
    return bytes(starts)


def measure_stairs(leg: RoadPath, scan: JunctionScan, number: int) -> None:
    """Describe a crossing that is listed only for its steps as a bend in the leg's line."""
    crossing = record_in(scan.crossings, number)
    following = crossing
    while following.marks & ONLY_STEPS:  # a leg's end never has that mark
        number += 1
        following = record_in(scan.crossings, number)
    crossing.passed = following.passed
    crossing.before = bearing_into(leg, crossing.point)
    after = bearing_from(map(leg.point, range(crossing.point, following.point + 1)))
    for place, angle in enumerate((-180, round(turn_angle(crossing.before, after)))):
        arm = record_in(scan.typing.arms, crossing.first_arm + place)
        arm.angle = angle
        arm.marks = LEADS_IN | LEADS_OUT | LEGAL
