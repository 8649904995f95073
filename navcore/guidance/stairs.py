"""Finds where a leg enters flights of steps.

The junction scan passes over a place where nothing changes but the kind of way, as from a footway
to steps that both lack a name. Such a place is added to the junctions here.
"""

from bisect import bisect_left

from navcore.engine.roads.lookups import look_up
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.format.edge_flags import PUSHED
from navcore.geo import bearing_from
from navcore.guidance.junctions import (
    PUSHED_AFTER,
    PUSHED_BEFORE,
    Junction,
    bearing_into,
    turn_angle,
)
from navcore.runtime.constants import LEADS_IN, LEADS_OUT, LEGAL
from navcore.runtime.layouts import Arm, Crossing


def _unlisted(leg: RoadPath, number: int, kinds: list[int], following: Junction) -> Junction:
    """The junction at which a path edge starts, given the next one that the scan has listed.

    The label does not change between the two, nor does pushing start or end.
    """
    network = leg.engine.network
    point = sum(edge_column(leg, "points")[:number])
    before = bearing_into(leg, point)
    after = bearing_from(map(leg.point, range(point, following.crossing.point + 1)))
    is_pushed = edge_column(leg, "flags")[number] & PUSHED
    crossing = Crossing(
        path_edge=number,
        point=point,
        passed=following.crossing.passed,
        before=before,
        is_pushed=PUSHED_BEFORE | PUSHED_AFTER if is_pushed else 0,
        distance=sum(edge_column(leg, "distance")[:number]),
        duration=sum(edge_column(leg, "duration")[:number]),
        cost=sum(edge_column(leg, "cost")[:number]),
    )

    def arm(directed: int, kind: int, angle: int) -> Arm:
        return Arm(
            directed=directed,
            kind=kind,
            label=following.back.label,
            flags=network.kinds("flags")[kind],
            road_class=network.kinds("class")[kind],
            angle=angle,
            marks=LEADS_IN | LEADS_OUT | LEGAL,
        )

    directed = edge_column(leg, "segment")
    back = arm(directed[number - 1] ^ 1, kinds[number - 1], -180)
    taken = arm(directed[number], kinds[number], round(turn_angle(before, after)))
    return Junction(crossing, [back, taken], following.came, following.came)


def mark_stairs(leg: RoadPath, junctions: list[Junction]) -> None:
    """Set `enters_steps` at the start of each flight, and insert the junctions that this needs."""
    network = leg.engine.network
    segments = [directed >> 1 for directed in edge_column(leg, "segment")]
    kinds = list(look_up(leg.engine, "kinds", segments))
    stairs = {kind for kind in set(kinds) if network.highway(kind) == "steps"}
    if not stairs:
        return
    for number, kind in enumerate(kinds):
        if kind in stairs and (number == 0 or kinds[number - 1] not in stairs):
            place = bisect_left(junctions, number, key=lambda listed: listed.crossing.path_edge)
            if junctions[place].crossing.path_edge != number:
                junctions.insert(place, _unlisted(leg, number, kinds, junctions[place]))
            junctions[place].enters_steps = True
