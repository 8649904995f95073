"""Lists a leg's manoeuvres, from its departure to its arrival.

It walks the junctions in order. Each is classified alone, except on a roundabout, whose junctions
are gathered until the leg leaves the ring.
"""

import math

from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.geo import bearing_from, meant_by, offset_m
from navcore.guidance import roundabouts
from navcore.guidance.joining import joined
from navcore.guidance.junctions import PUSHED_AFTER, PUSHED_BEFORE, Junction, Manoeuvre, turn_angle
from navcore.guidance.manoeuvres import ALWAYS_TOLD, SLIGHT, classify, modifier, side_of
from navcore.guidance.medians import across_medians

SHORTEST_PIECE_M = 1  # a junction this near to an end of the leg gets no step
STUB_M = 12  # two bends this close may make one turn
# A destination that is nearer to the road, or farther from it, has no side.
SIDE_FROM_M = 3
SIDE_TO_M = 500
_TYPES = ("turn", "continue", "fork", "merge", "on ramp", "off ramp", "new name", "end of road")
_MODIFIERS = {"u turn": "uturn", "uturn": "uturn"} | {
    modifier(a): modifier(a) for a in range(-150, 151, 30)
}


def _as_mapped(leg: RoadPath, junction: Junction) -> tuple[str, str] | None:
    """The type and the modifier that a manoeuvre relation gives."""
    for key, value in junction.notes.items():
        word, *ways = key.split(" ")
        if word == "told" and f" {' '.join(ways)} " in f" {' '.join(map(str, leg.way_ids))} ":
            kind, _, direction = value.lower().replace("_", " ").partition("/")
            if kind in (*_TYPES, "suppress"):
                return kind, _MODIFIERS.get(direction, modifier(junction.angle))
    return None


def changes_mode(junction: Junction) -> bool:
    """Whether a ferry, or pushing a bicycle, starts or ends at a junction, or steps start."""
    if junction.enters_steps:
        return True
    is_ferry_change = (junction.back.flags ^ junction.taken.flags) & flags.FERRY
    return bool(is_ferry_change) or junction.crossing.is_pushed in (PUSHED_BEFORE, PUSHED_AFTER)


def _manoeuvre_at(leg: RoadPath, junction: Junction) -> Manoeuvre | None:
    """The manoeuvre at one junction that is not on a ring. None if it needs no step."""
    if junction.notes and (mapped := _as_mapped(leg, junction)):
        kind, direction = mapped
        if kind != "suppress":
            return Manoeuvre(junction, junction, kind, direction, is_fixed=True)
        if not junction.enters_steps:
            return None
    if changes_mode(junction):
        if junction.turns_back:
            return Manoeuvre(junction, junction, "continue", "uturn", is_fixed=True)
        told = classify(junction) if junction.choices else None
        if told is None or told[0] == "new name" or abs(junction.angle) <= SLIGHT / 2:
            return Manoeuvre(
                junction, junction, "notification", modifier(junction.angle), is_fixed=True
            )
        return Manoeuvre(junction, junction, "turn", told[1], is_fixed=True)
    if junction.others and (ring := roundabouts.at_one_node(junction)):
        return ring
    told = classify(junction)
    if told is None:
        return None
    return Manoeuvre(junction, junction, *told, is_fixed=bool(junction.taken.flags & flags.FERRY))


def _over_a_stub(first: Junction, second: Junction) -> Manoeuvre | None:
    """The turn that two gentle bends in quick succession make, if they make one."""
    if second.at - first.at > STUB_M or not (first.choices or second.choices):
        return None
    both = Manoeuvre(first, second, "continue" if first.came.is_like(second.road) else "turn", None)
    both.modifier = modifier(both.angle)
    return both if abs(both.angle) > ALWAYS_TOLD else None


def end_bearings(leg: RoadPath, start: Junction, end: Junction) -> tuple[float, float]:
    """The bearings of travel as a leg sets out and as it arrives."""
    if leg.reply.distance == 0:
        return start.after, end.crossing.before
    first = start.crossing.point
    last = end.crossing.point
    setting_out = bearing_from(leg.point(index) for index in range(first, last + 1))
    looking_back = bearing_from(leg.point(index) for index in range(last, first - 1, -1))
    return setting_out, (looking_back + 180) % 360


def _side_of_arrival(leg: RoadPath, end: Junction) -> str | None:
    """The side of the road on which the destination lies, if that is clear."""
    last = end.crossing.point
    east, north = offset_m(leg.point(last), meant_by(leg.requested[1]))
    if not SIDE_FROM_M <= math.hypot(east, north) <= SIDE_TO_M or leg.reply.distance == 0:
        return None
    behind = bearing_from((leg.point(place) for place in range(last, -1, -1)), SHORTEST_PIECE_M)
    angle = turn_angle(behind + 180, math.degrees(math.atan2(east, north)))
    return side_of(angle) if SLIGHT / 2 < abs(angle) < 180 - SLIGHT / 2 else None


def manoeuvres_of(leg: RoadPath, junctions: list[Junction]) -> list[Manoeuvre]:
    """A leg's manoeuvres. The first is its departure, and the last its arrival."""
    first, *inner, end = junctions
    start = first
    while inner and inner[0].at < SHORTEST_PIECE_M:
        start = inner.pop(0)
    while inner and end.at - inner[-1].at < SHORTEST_PIECE_M:
        inner.pop()
    manoeuvres = [Manoeuvre(first, start, "depart", None, is_fixed=True)]
    # While on a ring: where it was entered, and its junctions since.
    entry = first if roundabouts.is_ring(start.taken, start.road) else None
    passed: list[Junction] = []
    untold: Junction | None = None  # the last junction, if it needed no step
    for junction in inner:
        before = untold
        untold = None
        taken = junction.taken
        circles = taken.flags & flags.ROUNDABOUT and roundabouts.is_ring(taken, junction.road)
        # One who gets off or turns back is told so, and no longer counts exits.
        if changes_mode(junction) or ((entry or circles) and junction.turns_back):
            if entry:
                manoeuvres += roundabouts.through_ring(entry, passed, leaving=None)
            if manoeuvre := _manoeuvre_at(leg, junction):
                manoeuvres.append(manoeuvre)
            entry = None
            passed = []
        elif entry and circles:
            passed.append(junction)
        elif entry:
            manoeuvres += roundabouts.through_ring(entry, passed, leaving=junction)
            entry = None
            passed = []
        elif circles and not roundabouts.is_ring(junction.back, junction.came):
            entry = junction
        else:
            manoeuvre = _manoeuvre_at(leg, junction)
            if before and not manoeuvre:
                manoeuvre = _over_a_stub(before, junction)
            if manoeuvre:
                manoeuvres.append(manoeuvre)
            elif not junction.notes:
                untold = junction
    if entry:
        manoeuvres += roundabouts.through_ring(entry, passed, leaving=None)
    manoeuvres.append(Manoeuvre(end, end, "arrive", _side_of_arrival(leg, end), is_fixed=True))
    return joined(leg, across_medians(junctions, manoeuvres))
