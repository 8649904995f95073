"""Joins the manoeuvres that a traveller sees as one, and drops the names not worth a word."""

from navcore.format.flags import MOTORWAY
from navcore.guidance.kernels.manoeuvres import Legs, Manoeuvre, copy, put
from navcore.guidance.kernels.medians import REAL_TURN, UNNAMED_MEDIAN_M, is_ramp, is_reversed
from navcore.guidance.kernels.turn_types import ALWAYS_TOLD, MINOR_RANK, is_link, rank
from navcore.kernels.graph.arms import turned
from navcore.kernels.graph.ids import reverse_of
from navcore.kernels.language.functions import inlined, kernel
from navcore.runtime.turns import (
    ARRIVE,
    CONTINUE,
    END_OF_ROAD,
    FORK,
    NEW_NAME,
    ONE_JUNCTION_M,
    TURN,
    U_TURN,
)

STAGGER_M = 3  # a left and a right this close are a crossing
NAME_AFTER_TURN_M = 45  # a new name this soon after a turn is told with the turn
SHORTEST_NAME_M = 105  # a name that lasts less is not told

# How many are left of two manoeuvres in a row. If one is, it has taken the earlier one's place.
NEITHER = 0
ONE = 1
BOTH = 2


@inlined
def slip_reach_m(road_class: int) -> int:
    """How far a slip road may reach from its junction, by the class of the main road."""
    return max(100, 250 - 50 * ((max(0, road_class) + 1) // 2))


@kernel
def as_one(legs: Legs, earlier: Manoeuvre, later: Manoeuvre, kind: int) -> int:
    """Make the earlier manoeuvre span both."""
    put(earlier, earlier.first, later.last, kind, legs.modifier(earlier.first, later.last))
    return ONE


@kernel
def renamed(legs: Legs, earlier: Manoeuvre, later: Manoeuvre) -> int:
    """Tell a manoeuvre with the name that its road takes just after it."""
    earlier.last = later.last
    if earlier.type == TURN or earlier.type == CONTINUE:
        earlier.type = legs.turn_type(earlier.first, later.last)
    return ONE


@kernel
def is_median_turn(legs: Legs, earlier: Manoeuvre, later: Manoeuvre, gap: float) -> bool:
    """Whether two turns make a U-turn from one carriageway into the other."""
    start = earlier.first
    end = later.last
    if not (legs.comes_one_way(start) and legs.leaves_one_way(end)):
        return False
    had_street = legs.streets.is_known(legs.crossing(start).came)
    is_same = legs.stays(start, end) or not (had_street or legs.has_street(end))
    is_short = gap <= (ONE_JUNCTION_M if legs.has_street(earlier.last) else UNNAMED_MEDIAN_M)
    is_direct = legs.crossing(later.first).passed - legs.crossing(earlier.last).passed <= 1
    is_forced = had_street and not legs.has_choices(later.first)
    return is_reversed(legs, start, end) and is_same and is_direct and (is_short or is_forced)


@kernel
def is_slip_road(legs: Legs, earlier: Manoeuvre, later: Manoeuvre, gap: float) -> bool:
    """Whether two manoeuvres enter and leave a slip road that cuts a junction's corner."""
    start = earlier.first
    slip = legs.taken(start)
    if not (legs.has_choices(start) and legs.leaves_one_way(start)) or start != earlier.last:
        return False
    reach_m = slip_reach_m(legs.back(start).road_class)
    if gap > 2 * reach_m or rank(slip) == MINOR_RANK:
        return False
    if legs.has_choices(later.first) and abs(legs.angle_of(later)) > ALWAYS_TOLD:
        return False  # its end is a junction in its own right
    if legs.has_street(start) and not is_link(slip) and not legs.stays(start, start):
        return False
    whole = turned(legs.crossing(start).before, legs.after(later.last))
    legs.look(start)
    main = legs.arm(legs.scan.typing.straightest_choice())
    if abs(whole) <= REAL_TURN or abs(main.angle) >= REAL_TURN:
        return False
    if whole * (slip.angle - main.angle) <= 0 or legs.taken(later.last).flags & MOTORWAY:
        return False
    slip_end = reverse_of(legs.back(later.first).directed)
    return legs.scan.is_bypassed(main.directed, slip_end, 100 * reach_m)


@kernel
def only_renames(legs: Legs, manoeuvre: Manoeuvre) -> bool:
    """Whether a turn is told just because the obvious way on leaves or joins a street."""
    junction = manoeuvre.first
    if manoeuvre.type != TURN or junction != manoeuvre.last:
        return False
    legs.look(junction)
    is_obvious = legs.scan.typing.is_obvious(legs.stays(junction, junction))
    return is_obvious and abs(legs.angle_of(manoeuvre)) < REAL_TURN


@kernel
def at_one_junction(legs: Legs, earlier: Manoeuvre, later: Manoeuvre, gap: float) -> int:
    """`join`, for two manoeuvres that lie within one junction."""
    kind = legs.turn_type(earlier.first, later.last)
    whole = legs.angle(earlier.first, later.last)
    first = legs.angle_of(earlier)
    second = legs.angle_of(later)
    is_first_real = abs(first) >= REAL_TURN
    if is_first_real != (abs(second) >= REAL_TURN):
        if whole * (first if is_first_real else second) <= 0 or abs(whole) < REAL_TURN:
            return BOTH
        ends_road = (earlier.type if is_first_real else later.type) == END_OF_ROAD
        return as_one(legs, earlier, later, END_OF_ROAD if ends_road else kind)
    are_real = is_first_real
    if are_real and not (first * second < 0 and gap < STAGGER_M):
        return BOTH
    is_straight = legs.modifier(earlier.first, later.last) == 0
    if is_straight and kind == CONTINUE:
        return NEITHER if are_real or (earlier.type != FORK and later.type != FORK) else BOTH
    is_one_bend = whole * first > 0 and whole * second > 0 and not is_straight
    if are_real or is_one_bend or (earlier.modifier == 0 and later.modifier == 0):
        return as_one(legs, earlier, later, kind)
    return BOTH


@kernel
def join(legs: Legs, earlier: Manoeuvre, later: Manoeuvre) -> int:
    """Join two manoeuvres in a row if they should be, and say how many are left."""
    gap = legs.at(later.first) - legs.at(earlier.last)
    if earlier.is_fixed or later.is_fixed or earlier.modifier == U_TURN or later.modifier == U_TURN:
        return BOTH
    if earlier.type == NEW_NAME:
        if gap > ONE_JUNCTION_M:
            return BOTH
        copy(earlier, later)
        return ONE
    if is_median_turn(legs, earlier, later, gap):
        put(earlier, earlier.first, later.last, CONTINUE, U_TURN)
        return ONE
    if later.type == NEW_NAME and gap <= NAME_AFTER_TURN_M and not is_ramp(earlier):
        return renamed(legs, earlier, later)
    if is_slip_road(legs, earlier, later, gap):
        return as_one(legs, earlier, later, TURN)
    if is_ramp(earlier) or is_ramp(later) or gap > SHORTEST_NAME_M:
        return BOTH
    if legs.at(later.first) - legs.at(earlier.first) <= ONE_JUNCTION_M:
        return at_one_junction(legs, earlier, later, gap)
    if not only_renames(legs, later):
        return BOTH
    if only_renames(legs, earlier) and legs.stays(earlier.first, later.last):
        return NEITHER  # the street bears another name for a short way
    return renamed(legs, earlier, later) if gap <= ONE_JUNCTION_M else BOTH


@kernel
def is_passing_name(legs: Legs, before: Manoeuvre, name: Manoeuvre, following: Manoeuvre) -> bool:
    """Whether a new name is brief, or was told already."""
    told = legs.crossing(before.last).street
    if following.type != ARRIVE:
        if legs.at(following.first) - legs.at(name.first) < SHORTEST_NAME_M:
            return True
    if following.type == NEW_NAME:
        if legs.streets.are_alike(legs.crossing(following.last).street, told):
            return True
    return legs.streets.are_alike(legs.crossing(name.last).street, told)


@kernel
def join_neighbours(legs: Legs, departure: int) -> None:
    """Leave a leg's manoeuvres as they are told. The departure and the arrival stay at the ends."""
    manoeuvres = legs.manoeuvres
    kept = departure  # the last that stays in the list
    for number in range(departure + 1, manoeuvres.count):
        left = join(legs, manoeuvres[kept], manoeuvres[number])
        kept += left - ONE
        if left == BOTH:
            copy(manoeuvres[kept], manoeuvres[number])
    manoeuvres.count = kept + 1
    kept = departure
    for number in range(departure + 1, manoeuvres.count):
        before = manoeuvres[kept]
        manoeuvre = manoeuvres[number]
        if manoeuvre.type == NEW_NAME and not manoeuvre.is_fixed:
            if is_passing_name(legs, before, manoeuvre, manoeuvres[number + 1]):
                continue
        # "At the end of the road" is said only if a junction has been passed since the last step.
        if manoeuvre.type == END_OF_ROAD and not manoeuvre.is_fixed:
            passed = legs.crossing(manoeuvre.first).passed - legs.crossing(before.last).passed
            if passed <= (1 if legs.has_others(before.last) else 0):
                manoeuvre.type = TURN
        kept += 1
        copy(manoeuvres[kept], manoeuvre)
    manoeuvres.count = kept + 1
