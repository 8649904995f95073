"""Lists each leg's manoeuvres, from its departure to its arrival.

It walks the junctions in order. Each is classified alone, except on a roundabout, whose junctions
are gathered until the leg leaves the ring.
"""

from navcore.format.flags import FERRY
from navcore.guidance.kernels.joining import join_neighbours
from navcore.guidance.kernels.manoeuvres import NOWHERE, Legs, Manoeuvre
from navcore.guidance.kernels.medians import across_medians
from navcore.guidance.kernels.roundabouts import (
    at_one_node,
    comes_on_ring,
    leaves_on_ring,
    through_ring,
)
from navcore.guidance.kernels.turn_types import ALWAYS_TOLD
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.runtime.turns import (
    ARRIVE,
    BOARDING,
    CHANGES_MODE,
    CONTINUE,
    DEPART,
    DISMOUNTING,
    ENTERS_STEPS,
    LANDING,
    MOUNTING,
    NEW_NAME,
    NO_MODIFIER,
    NOTIFICATION,
    PUSHED_AFTER,
    PUSHED_BEFORE,
    SHORTEST_PIECE_M,
    SLIGHT,
    SUPPRESSED,
    TURN,
    TURNS_BACK,
    U_TURN,
    UNTOLD,
)

STUB_M = 12  # two bends this close may make one turn


@kernel
def add_change_of_mode(legs: Legs, junction: int) -> None:
    """List the manoeuvre where a ferry, or pushing a bicycle, starts or ends, or steps start."""
    if legs.crossing(junction).marks & TURNS_BACK:
        legs.add(junction, junction, CONTINUE, U_TURN, True)
        return
    if legs.has_choices(junction):
        kind, modifier = legs.classify(junction)
        is_bend = abs(legs.angle(junction, junction)) > SLIGHT / 2
        if is_bend and kind != UNTOLD and kind != NEW_NAME:
            legs.add(junction, junction, TURN, modifier, True)
            return
    legs.add(junction, junction, NOTIFICATION, legs.modifier(junction, junction), True)


@kernel
def add_manoeuvre_at(legs: Legs, junction: int) -> bool:
    """List the manoeuvre at one junction that is not on a ring. False if it needs no step."""
    crossing = legs.crossing(junction)
    if crossing.mapped_type == SUPPRESSED:
        if not crossing.marks & ENTERS_STEPS:
            return False
    elif crossing.mapped_type != UNTOLD:
        modifier = crossing.mapped_modifier
        if modifier == NO_MODIFIER:
            modifier = legs.modifier(junction, junction)
        legs.add(junction, junction, crossing.mapped_type, modifier, True)
        return True
    if crossing.marks & CHANGES_MODE:
        add_change_of_mode(legs, junction)
        return True
    if at_one_node(legs, junction):
        return True
    kind, modifier = legs.classify(junction)
    if kind != UNTOLD:
        legs.add(junction, junction, kind, modifier, legs.taken(junction).flags & FERRY != 0)
    return kind != UNTOLD


@kernel
def add_turn_over_a_stub(legs: Legs, first: int, second: int) -> bool:
    """List the turn that two gentle bends in quick succession make. False if they make none."""
    if legs.at(second) - legs.at(first) > STUB_M or abs(legs.angle(first, second)) <= ALWAYS_TOLD:
        return False
    if not (legs.has_choices(first) or legs.has_choices(second)):
        return False
    legs.add(first, second, legs.turn_type(first, second), legs.modifier(first, second), False)
    return True


@kernel
def add_leg(legs: Legs, first: int, end: int) -> None:
    """List the manoeuvres of the leg between two junctions, before any are joined."""
    start = first
    while start + 1 < end and legs.at(start + 1) < SHORTEST_PIECE_M:
        start += 1
    stop = end
    while stop - 1 > start and legs.at(end) - legs.at(stop - 1) < SHORTEST_PIECE_M:
        stop -= 1
    legs.add(first, start, DEPART, NO_MODIFIER, True)
    entered = first if leaves_on_ring(legs, start) else NOWHERE  # while on a ring: where
    untold = NOWHERE  # the latest junction that needed no step
    for junction in range(start + 1, stop):
        crossing = legs.crossing(junction)
        is_on_ring = entered != NOWHERE
        circles = leaves_on_ring(legs, junction)
        # One who gets off or turns back is told so, and no longer counts exits.
        turns_on_ring = (is_on_ring or circles) and crossing.marks & TURNS_BACK != 0
        if turns_on_ring or crossing.marks & CHANGES_MODE:
            if is_on_ring:
                through_ring(legs, entered, NOWHERE)
            add_manoeuvre_at(legs, junction)
            entered = NOWHERE
        elif is_on_ring:
            if not circles:
                through_ring(legs, entered, junction)
                entered = NOWHERE
        elif circles and not comes_on_ring(legs, junction):
            entered = junction
        elif not add_manoeuvre_at(legs, junction):
            is_told = untold == junction - 1 and add_turn_over_a_stub(legs, untold, junction)
            if not (is_told or crossing.notes):
                untold = junction
    if entered != NOWHERE:
        through_ring(legs, entered, NOWHERE)
    legs.add(end, end, ARRIVE, NO_MODIFIER, True)


@inlined
def change_of_mode(legs: Legs, manoeuvre: Manoeuvre) -> int:
    """BOARDING or the like, or 0 if the mode stays as it is."""
    was_aboard = legs.back(manoeuvre.last).flags & FERRY
    is_aboard = legs.taken(manoeuvre.last).flags & FERRY
    pushed = legs.crossing(manoeuvre.last).is_pushed
    if manoeuvre.type == DEPART:
        was_aboard = 0
        pushed &= PUSHED_AFTER
    if was_aboard != is_aboard:
        return BOARDING if is_aboard else LANDING
    if pushed == PUSHED_AFTER:
        return DISMOUNTING
    return MOUNTING if pushed == PUSHED_BEFORE else 0


@kernel
def describe_step(legs: Legs, manoeuvre: Manoeuvre, end_junction: int) -> None:
    """Fill in what a manoeuvre's step needs, up to the junction at which the next is told."""
    first = legs.crossing(manoeuvre.first)
    last = legs.crossing(manoeuvre.last)
    end = legs.crossing(end_junction)
    manoeuvre.at = first.distance
    manoeuvre.angle = legs.angle_of(manoeuvre)
    manoeuvre.distance = end.distance - first.distance
    manoeuvre.duration = end.duration - first.duration
    manoeuvre.cost = end.cost - first.cost
    manoeuvre.point = first.point
    manoeuvre.end_point = end.point
    manoeuvre.path_edge = first.path_edge
    manoeuvre.end_path_edge = end.path_edge
    manoeuvre.before = first.before
    manoeuvre.after = legs.after(manoeuvre.last)
    manoeuvre.change = change_of_mode(legs, manoeuvre)
    manoeuvre.enters_steps = 1 if last.marks & ENTERS_STEPS else 0
    manoeuvre.first_street = first.street
    manoeuvre.street = last.street
    manoeuvre.kind = legs.taken(manoeuvre.last).kind
    manoeuvre.flags = legs.taken(manoeuvre.last).flags
    manoeuvre.is_pushed = last.is_pushed & PUSHED_AFTER
    manoeuvre.notes = first.notes


class Itinerary(Struct):
    """Finds the manoeuvres of some legs in two calls, between which Python reads the texts."""

    legs: Legs

    @entry
    def run(self) -> int:
        """List the junctions at which there may be something to say."""
        return DONE if self.legs.scan.scan_legs(False) else FULL

    @entry
    def plan(self) -> int:
        """List the manoeuvres at those junctions."""
        legs = self.legs
        crossings = legs.scan.crossings
        manoeuvres = legs.manoeuvres
        manoeuvres.count = 0
        # A junction adds at most its own manoeuvre and one for the ring that it leaves.
        if not (
            manoeuvres.fit(2 * crossings.count) and legs.streets.prepare(legs.scan.labels.count)
        ):
            return FULL
        first = 0
        for end in range(1, crossings.count):
            if end + 1 < crossings.count and crossings[end + 1].path_edge > 0:
                continue
            departure = manoeuvres.count
            add_leg(legs, first, end)
            across_medians(legs, departure)
            join_neighbours(legs, departure)
            for number in range(departure, manoeuvres.count):
                following = manoeuvres[min(number + 1, manoeuvres.count - 1)]
                describe_step(legs, manoeuvres[number], following.first)
            first = end + 1
        return DONE
