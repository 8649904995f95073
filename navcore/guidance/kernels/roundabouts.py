"""Roundabouts of each kind, and the count of their exits."""

import math

from navcore.format.flags import CIRCULAR, FIRST_MINOR_CLASS, LEFT_HAND
from navcore.format.flags import ROUNDABOUT as RING
from navcore.guidance.kernels.manoeuvres import NOWHERE, Legs
from navcore.kernels.graph.arms import Arm, turned
from navcore.kernels.language.functions import inlined, kernel
from navcore.runtime.constants import LEGAL, NAMED_RING, SIMPLE_RING
from navcore.runtime.turns import (
    EXIT_ROTARY,
    EXIT_ROUNDABOUT,
    ROTARY,
    ROUNDABOUT,
    ROUNDABOUT_TURN,
    TURNS_BACK,
    U_TURN,
    USUAL_SENSE,
)

# A ring that is this small and this simple is told as a turn.
SMALL_RADIUS_M = 15
MOST_SIMPLE_JUNCTIONS = 4


@inlined
def is_ring(arm: Arm, has_name: bool) -> bool:
    """Whether an arm is part of a roundabout. A `junction=circular` with no name is not."""
    return arm.flags & RING != 0 and (has_name or not arm.flags & CIRCULAR)


@kernel
def comes_on_ring(legs: Legs, junction: int) -> bool:
    return is_ring(legs.back(junction), legs.streets.has_name(legs.crossing(junction).came))


@kernel
def leaves_on_ring(legs: Legs, junction: int) -> bool:
    return is_ring(legs.taken(junction), legs.streets.has_name(legs.crossing(junction).street))


@inlined
def sense_of(arm: Arm) -> int:
    """The sign of a turn towards the kerb: 1 if the kerb is on the right."""
    return -1 if arm.flags & LEFT_HAND else 1


@kernel
def has_exit(legs: Legs, junction: int, ring: Arm, must_be_outside: bool) -> bool:
    """Whether an arm counts as an exit. Minor roads count only on a ring that is minor itself.

    With `must_be_outside`, it has to lie to the kerb's side of `ring`.
    """
    first, stop = legs.others(junction)
    for index in range(first, stop):
        arm = legs.arm(index)
        if not arm.marks & LEGAL or arm.flags & RING:
            continue
        if ring.road_class < FIRST_MINOR_CLASS <= arm.road_class:
            continue
        if not must_be_outside or sense_of(ring) * (arm.angle - ring.angle) > 0:
            return True
    return False


@kernel
def ring_type(legs: Legs, entry: int) -> int:
    """The type of the step that enters a ring."""
    crossing = legs.crossing(entry)
    if not crossing.ring_cm:
        return ROUNDABOUT
    is_small = crossing.ring_cm / 100 / (2 * math.pi) < SMALL_RADIUS_M
    has_few = crossing.ring_junctions <= MOST_SIMPLE_JUNCTIONS
    if crossing.ring_junctions == 1 or (is_small and has_few and crossing.ring_marks & SIMPLE_RING):
        return ROUNDABOUT_TURN
    is_named = crossing.ring_marks & NAMED_RING != 0 and not is_small
    return ROTARY if is_named or legs.taken(entry).flags & CIRCULAR else ROUNDABOUT


@kernel
def through_ring(legs: Legs, entry: int, leaving: int) -> None:
    """List the manoeuvres that enter and leave a ring.

    `entry` may be the leg's start, which needs none. If `leaving` is NOWHERE, the leg ends on the
    ring.
    """
    kind = ring_type(legs, entry)
    ring = legs.taken(entry)
    count = 0
    if legs.crossing(entry).path_edge > 0:
        legs.add(entry, entry, kind, legs.modifier(entry, entry), True)
        if leaving == NOWHERE:
            return
        count = 2 if has_exit(legs, entry, ring, True) else 1  # one may leave from the entry itself
        for junction in range(entry + 1, leaving):
            if has_exit(legs, junction, ring, False):
                count += 1
        entering = legs.latest()
        entering.exit = count
        entering.last = leaving
        entering.lasts_until = legs.at(leaving)
        whole = turned(legs.crossing(entry).before, legs.after(leaving))
        entering.modifier = legs.scan.typing.modifier(float(whole))
        if kind == ROUNDABOUT_TURN:
            return
    if leaving != NOWHERE:
        exit_kind = EXIT_ROTARY if kind == ROTARY else EXIT_ROUNDABOUT
        legs.add(leaving, leaving, exit_kind, legs.modifier(leaving, leaving), True)
        legs.latest().exit = count


@kernel
def at_one_node(legs: Legs, junction: int) -> bool:
    """List a mini-roundabout, or a turn into the exit that leaves a ring where the entry meets it.

    False if the junction is neither.
    """
    crossing = legs.crossing(junction)
    angle = legs.taken(junction).angle
    first, stop = legs.others(junction)
    if crossing.mini_sense and first < stop:
        sense = crossing.mini_sense
        if sense == USUAL_SENSE:
            sense = sense_of(legs.back(junction))
        turns_round = crossing.marks & TURNS_BACK != 0
        modifier = U_TURN if turns_round else legs.modifier(junction, junction)
        legs.add(junction, junction, ROUNDABOUT_TURN, modifier, True)
        legs.latest().exit = 1
        for index in range(first, stop):
            arm = legs.arm(index)
            if arm.marks & LEGAL and (turns_round or sense * (arm.angle - angle) > 0):
                legs.latest().exit += 1
        return True
    ring_arms = 0
    for index in range(first, stop):
        arm = legs.arm(index)
        if is_ring(arm, False):
            if sense_of(arm) * (angle - arm.angle) <= 0:
                return False
            ring_arms += 1
    if ring_arms == 2:
        legs.add(junction, junction, EXIT_ROUNDABOUT, legs.modifier(junction, junction), True)
    return ring_arms == 2
