"""Roundabouts of each kind, and the count of their exits."""

import math

from navcore.engine.roads.labels import Label
from navcore.format import flags
from navcore.guidance.junctions import Junction, Manoeuvre, turn_angle
from navcore.guidance.manoeuvres import modifier
from navcore.runtime.constants import NAMED_RING, SIMPLE_RING
from navcore.runtime.layouts import Arm

# A ring that is this small and this simple is told as a turn.
SMALL_RADIUS_M = 15
MOST_SIMPLE_JUNCTIONS = 4
ENTERING = ("roundabout", "rotary", "roundabout turn")
LEAVING = ("exit roundabout", "exit rotary")


def is_ring(arm: Arm, label: Label | None = None) -> bool:
    """Whether an arm is part of a roundabout. A `junction=circular` with no name is not."""
    road_flags = arm.flags
    if not road_flags & flags.ROUNDABOUT:
        return False
    return not road_flags & flags.CIRCULAR or bool(label and label.name)


def _sense(arm: Arm) -> int:
    """The sign of a turn towards the kerb: 1 if the kerb is on the right."""
    return -1 if arm.flags & flags.LEFT_HAND else 1


def _exits(junction: Junction, ring: Arm) -> list[Arm]:
    """The arms that count as exits. Minor roads count only on a ring that is minor itself."""
    most_class = flags.FIRST_MINOR_CLASS if ring.road_class < flags.FIRST_MINOR_CLASS else math.inf
    return [
        arm
        for arm in junction.choices
        if not arm.flags & flags.ROUNDABOUT and arm.road_class < most_class
    ]


def _kind(entry: Junction) -> str:
    """The type of the step that enters a ring."""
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
    """The manoeuvres that enter and leave a ring.

    `entry` may be the leg's start, which needs none. Without `leaving`, the leg ends on the ring.
    """
    kind = _kind(entry)
    ring = entry.taken
    manoeuvres = []
    count = None
    if entry.crossing.path_edge > 0:
        name = entry.road.name if kind == "rotary" else ""
        entering = Manoeuvre(
            entry, entry, kind, modifier(entry.angle), is_fixed=True, ring_name=name
        )
        manoeuvres.append(entering)
        if leaving:
            count = 1 + sum(bool(_exits(junction, ring)) for junction in passed)
            if any(_sense(ring) * (arm.angle - ring.angle) > 0 for arm in _exits(entry, ring)):
                count += 1  # an exit leaves from the entry's own junction
            entering.exit = count
            entering.last = leaving
            entering.lasts_until = leaving.at
            entering.modifier = modifier(turn_angle(entry.crossing.before, leaving.after))
    if leaving and not (manoeuvres and kind == "roundabout turn"):
        exit_kind = "exit rotary" if kind == "rotary" else "exit roundabout"
        direction = modifier(leaving.angle)
        manoeuvres.append(Manoeuvre(leaving, leaving, exit_kind, direction, count, is_fixed=True))
    return manoeuvres


def at_one_node(junction: Junction) -> Manoeuvre | None:
    """A mini-roundabout, or a turn into the exit that leaves a ring where the entry meets it."""
    angle = junction.angle
    stated = junction.notes.get("mini")
    if stated and junction.others:
        senses = {"clockwise": -1, "anticlockwise": 1, "counterclockwise": 1}
        sense = senses.get(stated, _sense(junction.back))
        turns_round = junction.back.directed == junction.taken.directed
        count = 1 + sum(turns_round or sense * (arm.angle - angle) > 0 for arm in junction.choices)
        direction = "uturn" if turns_round else modifier(angle)
        return Manoeuvre(junction, junction, "roundabout turn", direction, count, is_fixed=True)
    ring = [arm for arm in junction.others if arm.flags & flags.ROUNDABOUT and is_ring(arm)]
    if len(ring) == 2 and all(_sense(arm) * (angle - arm.angle) > 0 for arm in ring):
        return Manoeuvre(junction, junction, "exit roundabout", modifier(angle), is_fixed=True)
    return None
