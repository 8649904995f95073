"""Manoeuvres across the median of a divided road.

A map draws such a junction as several, joined by short links that may bear the name of either
street. Not all of them need a step when seen alone, so they are looked at together here.
"""

from navcore.guidance.kernels.manoeuvres import NOWHERE, Legs, Manoeuvre, copy, put
from navcore.guidance.kernels.turn_types import is_link
from navcore.kernels.graph.arms import turned
from navcore.kernels.language.functions import inlined, kernel
from navcore.runtime.turns import (
    CONTINUE,
    END_OF_ROAD,
    MERGE,
    NEW_NAME,
    OFF_RAMP,
    ON_RAMP,
    ONE_JUNCTION_M,
    TURN,
    U_TURN,
)

UNNAMED_MEDIAN_M = 60  # the longest link or unnamed road that is taken to cross a median
REVERSED_WITHIN = 35  # degrees from straight back
REAL_TURN = 45  # degrees
MOST_AHEAD = 4  # junctions that are looked at beyond the first


@inlined
def is_ramp(manoeuvre: Manoeuvre) -> bool:
    return manoeuvre.type == ON_RAMP or manoeuvre.type == OFF_RAMP or manoeuvre.type == MERGE


@kernel
def is_reversed(legs: Legs, start: int, end: int) -> bool:
    """Whether the leg leaves one junction in the direction opposite to that at another."""
    return abs(turned(legs.crossing(start).before, legs.after(end))) >= 180 - REVERSED_WITHIN


@kernel
def renames_link(legs: Legs, neighbour: int, inner: int) -> bool:
    """Whether a junction's neighbour is where the link inside a crossing is renamed."""
    return (
        abs(legs.at(neighbour) - legs.at(inner)) <= ONE_JUNCTION_M
        and abs(legs.angle(neighbour, neighbour)) < REAL_TURN
        and legs.has_others(neighbour)
        and not legs.stays(neighbour, neighbour)
    )


@kernel
def u_turn(legs: Legs, earliest: int, start: int, stop: int) -> tuple[int, int]:
    """The ends of the U-turn into a street's other carriageway that begins at `start`, or NOWHERE.

    It may take in the junctions from `earliest` to before `stop`.
    """
    if not legs.comes_one_way(start):
        return NOWHERE, NOWHERE
    is_street = legs.has_street(start) and not is_link(legs.taken(start))
    reach = ONE_JUNCTION_M if is_street else UNNAMED_MEDIAN_M
    outer_start = earliest if earliest < start and renames_link(legs, earliest, start) else start
    for end in range(start + 1, stop):
        passed = legs.crossing(end).passed - legs.crossing(start).passed
        if legs.at(end) - legs.at(start) > reach or passed > 1:
            break
        if legs.leaves_one_way(end) and is_reversed(legs, start, end):
            has_outer_end = end + 1 < stop and renames_link(legs, end + 1, end)
            for first in range(outer_start, start + 1):
                if has_outer_end and legs.stays(first, end + 1):
                    return first, end + 1
                if legs.stays(first, end):
                    return first, end
    return NOWHERE, NOWHERE


@kernel
def into_far_carriageway(legs: Legs, manoeuvre: Manoeuvre) -> None:
    """Make a manoeuvre the whole turn, if it only crosses a median and the next turn is forced."""
    near = manoeuvre.first
    far = near + 1
    if abs(legs.angle(near, near)) >= REAL_TURN or legs.at(far) - legs.at(near) > ONE_JUNCTION_M:
        return
    if not (legs.has_others(near) and legs.has_others(far) and legs.leaves_one_way(far)):
        return
    far_angle = legs.angle(far, far)
    if legs.has_choices(far) or min(abs(far_angle), abs(legs.angle(near, far))) < REAL_TURN:
        return
    kind = legs.turn_type(near, far)
    legs.look(far)
    if kind == TURN and legs.scan.typing.is_at_end(far_angle, 0):
        kind = END_OF_ROAD
    put(manoeuvre, near, far, kind, legs.modifier(near, far))


@kernel
def make_whole(legs: Legs, manoeuvre: Manoeuvre, before: Manoeuvre, fixed: int) -> None:
    """Widen a manoeuvre if it crosses a median. `fixed` is where the next fixed one is told."""
    start = manoeuvre.first
    if not legs.comes_one_way(start) and abs(legs.angle(start, start)) >= REAL_TURN:
        return  # it neither leaves a carriageway nor crosses one
    is_alone = legs.at(start + 1) - legs.at(start) > UNNAMED_MEDIAN_M
    if is_alone or is_ramp(manoeuvre) or manoeuvre.modifier == U_TURN:
        return
    stop = start + 1
    while stop <= start + MOST_AHEAD and legs.at(stop) < legs.at(fixed):
        stop += 1
    is_free = not before.is_fixed and before.first == start - 1
    earliest = start - 1 if is_free or legs.at(start - 1) > legs.at(before.last) else start
    first, last = u_turn(legs, earliest, start, stop)
    kind = manoeuvre.type
    if first != NOWHERE:
        put(manoeuvre, first, last, CONTINUE, U_TURN)
    elif stop > start + 1 and (kind == TURN or kind == CONTINUE or kind == NEW_NAME):
        into_far_carriageway(legs, manoeuvre)


@kernel
def across_medians(legs: Legs, departure: int) -> None:
    """Make whole those of a leg's manoeuvres that cross a median. Fixed ones stay as they are."""
    manoeuvres = legs.manoeuvres
    kept = departure  # the last that stays in the list
    fixed = departure  # the next fixed one; the arrival is one
    for number in range(departure + 1, manoeuvres.count):
        manoeuvre = manoeuvres[number]
        before = manoeuvres[kept]
        if not manoeuvre.is_fixed:
            if legs.at(manoeuvre.first) <= legs.at(before.last) and before.first != before.last:
                continue  # it is a part of the last one
            while fixed < number or not manoeuvres[fixed].is_fixed:
                fixed += 1
            make_whole(legs, manoeuvre, before, manoeuvres[fixed].first)
            if manoeuvre.first == before.first and not before.is_fixed:
                kept -= 1
        kept += 1
        copy(manoeuvres[kept], manoeuvre)
    manoeuvres.count = kept + 1
