"""A leg's manoeuvres, from its departure to its arrival."""

import math

from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.geo import bearing_from, meant_by, offset_m
from navcore.guidance import roundabouts
from navcore.guidance.joining import joined
from navcore.guidance.junctions import Junction, Manoeuvre, turn_angle
from navcore.guidance.manoeuvres import ALWAYS_TOLD, SLIGHT, classify, modifier, side_of

SHORTEST_PIECE_M, STUB_M = 1, 12
SIDE_FROM_M, SIDE_TO_M = 3, 500  # a destination that is nearer, or farther, has no side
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
    is_ferry_change = (junction.back.flags ^ junction.taken.flags) & flags.FERRY
    return bool(is_ferry_change) or junction.crossing.is_pushed in (1, 2)


def _at(leg: RoadPath, junction: Junction) -> Manoeuvre | None:
    if junction.notes and (mapped := _as_mapped(leg, junction)):
        return (
            None if mapped[0] == "suppress" else Manoeuvre(junction, junction, *mapped, None, True)
        )
    if changes_mode(junction):
        told = classify(junction) if junction.choices else None
        if told is None or told[0] == "new name" or abs(junction.angle) <= SLIGHT / 2:
            told = "notification", modifier(junction.angle)
        kind = "notification" if told[0] == "notification" else "turn"
        return Manoeuvre(junction, junction, kind, told[1], None, True)
    if junction.others and (ring := roundabouts.at_one_node(junction)):
        return ring
    told = classify(junction)
    return told and Manoeuvre(
        junction, junction, *told, None, bool(junction.taken.flags & flags.FERRY)
    )


def _over_a_stub(one: Junction, other: Junction) -> Manoeuvre | None:
    """Two gentle bends in quick succession make a turn."""
    if other.at - one.at > STUB_M or not (one.choices or other.choices):
        return None
    both = Manoeuvre(one, other, "continue" if one.came.is_like(other.road) else "turn", None)
    both.modifier = modifier(both.angle)
    return both if abs(both.angle) > ALWAYS_TOLD else None


def end_bearings(leg: RoadPath, start: Junction, end: Junction) -> tuple[float, float]:
    """Of travel, as it sets out and as it arrives."""
    if leg.reply.distance == 0:
        return start.after, end.crossing.before
    first, last = start.crossing.point, end.crossing.point
    setting_out = bearing_from(leg.point(place) for place in range(first, last + 1))
    return setting_out, (
        bearing_from(leg.point(place) for place in range(last, first - 1, -1)) + 180
    ) % 360


def _side_of_arrival(leg: RoadPath, end: Junction) -> str | None:
    last = end.crossing.point
    east, north = offset_m(leg.point(last), meant_by(leg.asked[1]))
    if not SIDE_FROM_M <= math.hypot(east, north) <= SIDE_TO_M or leg.reply.distance == 0:
        return None
    behind = bearing_from((leg.point(place) for place in range(last, -1, -1)), SHORTEST_PIECE_M)
    angle = turn_angle(behind + 180, math.degrees(math.atan2(east, north)))
    return side_of(angle) if SLIGHT / 2 < abs(angle) < 180 - SLIGHT / 2 else None


def manoeuvres_of(leg: RoadPath, junctions: list[Junction]) -> list[Manoeuvre]:
    first, *inner, end = junctions
    start, found = first, []
    while inner and inner[0].at < SHORTEST_PIECE_M:
        start = inner.pop(0)
    while inner and end.at - inner[-1].at < SHORTEST_PIECE_M:
        inner.pop()
    entry = first if roundabouts.is_ring(start.taken, start.road) else None
    passed: list[Junction] = []
    untold: Junction | None = None
    for junction in inner:
        before, untold = untold, None
        circles = junction.taken.flags & flags.ROUNDABOUT and roundabouts.is_ring(
            junction.taken, junction.road
        )
        if changes_mode(junction):  # one who gets off is told so, and no longer counts exits
            found += roundabouts.through_ring(entry, passed, None) if entry else []
            found += filter(None, [_at(leg, junction)])
            entry, passed = None, []
        elif entry and circles:
            passed.append(junction)
        elif entry:
            found += roundabouts.through_ring(entry, passed, junction)
            entry, passed = None, []
        elif circles and not roundabouts.is_ring(junction.back, junction.came):
            entry = junction
        elif one := _at(leg, junction) or (before and _over_a_stub(before, junction)):
            found.append(one)
        elif not junction.notes:
            untold = junction
    found += roundabouts.through_ring(entry, passed, None) if entry else []
    departure = Manoeuvre(first, start, "depart", None, is_fixed=True)
    arrival = Manoeuvre(end, end, "arrive", _side_of_arrival(leg, end), is_fixed=True)
    return joined(leg, [departure, *found, arrival])
