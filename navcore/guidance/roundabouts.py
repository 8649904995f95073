"""Roundabouts of each kind, and the count of their exits."""

import math

from navcore.engine.roads.labels import Label
from navcore.format import flags
from navcore.guidance.junctions import Junction, Manoeuvre, turn_angle
from navcore.guidance.kernels.junction_scan import NAMED_RING, SIMPLE_RING
from navcore.guidance.manoeuvres import modifier
from navcore.kernels.graph.arms import Arm

SMALL_RADIUS_M, MOST_SIMPLE_JUNCTIONS = 15, 4
ENTERING = ("roundabout", "rotary", "roundabout turn")
LEAVING = ("exit roundabout", "exit rotary")


def is_ring(arm: Arm, label: Label | None = None) -> bool:
    """A `junction=circular` with no name is ordinary road."""
    own = arm.flags
    return bool(
        own & flags.ROUNDABOUT and not (own & flags.CIRCULAR and not (label and label.name))
    )


def _sense(arm: Arm) -> int:
    """1 if the kerb is on the right."""
    return -1 if arm.flags & flags.LEFT_HAND else 1


def _exits(junction: Junction, ring: Arm) -> list[Arm]:
    most_class = flags.FIRST_MINOR_CLASS if ring.road_class < flags.FIRST_MINOR_CLASS else math.inf
    return [
        arm
        for arm in junction.choices
        if not arm.flags & flags.ROUNDABOUT and arm.road_class < most_class
    ]


def _kind(entry: Junction) -> str:
    crossing = entry.crossing
    is_small = crossing.ring_cm / 100 / math.tau < SMALL_RADIUS_M
    if not crossing.ring_cm:
        return "roundabout"
    is_simple = (
        crossing.ring_marks & SIMPLE_RING and crossing.ring_junctions <= MOST_SIMPLE_JUNCTIONS
    )
    if crossing.ring_junctions == 1 or (is_small and is_simple):
        return "roundabout turn"
    is_named = crossing.ring_marks & NAMED_RING and not is_small
    return "rotary" if is_named or entry.taken.flags & flags.CIRCULAR else "roundabout"


def through_ring(
    entry: Junction, passed: list[Junction], leaving: Junction | None
) -> list[Manoeuvre]:
    """`entry` may be the leg's start; without `leaving` the leg ends on the ring."""
    kind, ring = _kind(entry), entry.taken
    name, steps = entry.road.name * (kind == "rotary"), []
    if entry.crossing.path_edge > 0:
        steps = [Manoeuvre(entry, entry, kind, modifier(entry.angle), None, True, ring_name=name)]
    if steps and leaving:
        is_first = any(_sense(ring) * (arm.angle - ring.angle) > 0 for arm in _exits(entry, ring))
        steps[0].exit = 1 + is_first + sum(bool(_exits(one, ring)) for one in passed)
        steps[0].last, steps[0].lasts_until = leaving, leaving.at
        steps[0].modifier = modifier(turn_angle(entry.crossing.before, leaving.after))
    if leaving and not (steps and kind == "roundabout turn"):
        count = steps[0].exit if steps else None
        steps.append(
            Manoeuvre(
                leaving, leaving, LEAVING[kind == "rotary"], modifier(leaving.angle), count, True
            )
        )
    return steps


def at_one_node(junction: Junction) -> Manoeuvre | None:
    """A mini-roundabout, or a turn into the exit that leaves a ring where the entry meets it."""
    angle, stated = junction.angle, junction.notes.get("mini")
    if stated and junction.others:
        senses = {"clockwise": -1, "anticlockwise": 1, "counterclockwise": 1}
        sense = senses.get(stated, _sense(junction.back))
        turns_round = junction.back.directed == junction.taken.directed
        count = 1 + sum(turns_round or sense * (arm.angle - angle) > 0 for arm in junction.choices)
        way = "uturn" if turns_round else modifier(angle)
        return Manoeuvre(junction, junction, "roundabout turn", way, count, True)
    ring = [arm for arm in junction.others if is_ring(arm)]
    if len(ring) == 2 and all(_sense(arm) * (angle - arm.angle) > 0 for arm in ring):
        return Manoeuvre(junction, junction, LEAVING[0], modifier(angle), None, True)
    return None
