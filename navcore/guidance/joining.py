"""Joins the manoeuvres that a traveller sees as one, and drops the names not worth a word."""

from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.guidance.junctions import Manoeuvre, is_bypassed, is_one_way, turn_angle
from navcore.guidance.manoeuvres import ALWAYS_TOLD, is_link, is_minor, modifier

ONE_JUNCTION_M, UNNAMED_MEDIAN_M, STAGGER_M = 30, 60, 3
NAME_AFTER_TURN_M, SHORTEST_NAME_M = 45, 105
REVERSED_WITHIN, REAL_TURN = 35, 45  # degrees
_SLIP_REACH_M = (250, 200, 200, 150, 150, 100)  # by the class of the main road
_RAMPS = ("on ramp", "off ramp", "merge")


def _as_one(one: Manoeuvre, other: Manoeuvre, kind: str = "") -> Manoeuvre:
    both = Manoeuvre(one.first, other.last, kind, None)
    both.type = kind or ("continue" if one.first.came.is_like(other.last.road) else "turn")
    both.modifier = modifier(both.angle)
    return both


def _is_median_turn(one: Manoeuvre, other: Manoeuvre, gap: float) -> bool:
    start, end = one.first, other.last
    if abs(turn_angle(start.crossing.before, end.after)) < 180 - REVERSED_WITHIN:
        return False
    is_same = start.came.is_like(end.road) or not (start.came or end.road)
    is_short = gap <= (ONE_JUNCTION_M if one.last.road else UNNAMED_MEDIAN_M)
    is_direct = other.first.crossing.passed - one.last.crossing.passed <= 1
    is_divided = is_one_way(start.back) and is_one_way(end.taken)
    is_forced = bool(start.came) and not other.first.choices
    return is_same and is_direct and is_divided and (is_short or is_forced)


def _is_slip_road(leg: RoadPath, one: Manoeuvre, other: Manoeuvre, gap: float) -> bool:
    start, slip = one.first, one.first.taken
    reach = _SLIP_REACH_M[min(max(start.back.road_class, 0), len(_SLIP_REACH_M) - 1)]
    if gap > 2 * reach or not start.choices or not is_one_way(slip) or is_minor(slip):
        return False
    if other.first.choices and abs(other.angle) > ALWAYS_TOLD:
        return False  # its end is a junction in its own right
    if start is not one.last or (start.road and not is_link(slip) and not start.stays):
        return False
    whole, main = (
        turn_angle(start.crossing.before, other.last.after),
        min(start.choices, key=lambda arm: abs(arm.angle)),
    )
    is_corner = (
        abs(whole) > REAL_TURN
        and whole * (slip.angle - main.angle) > 0
        and abs(main.angle) < REAL_TURN
    )
    return (
        is_corner
        and not other.last.taken.flags & flags.MOTORWAY
        and is_bypassed(leg, main, other.first, reach)
    )


def _joined(leg: RoadPath, one: Manoeuvre, other: Manoeuvre) -> list[Manoeuvre] | None:
    """What two in a row become; None if they stay as they are."""
    gap = other.first.at - one.last.at
    if one.is_fixed or other.is_fixed or "uturn" in (one.modifier, other.modifier):
        return None
    if one.type == "new name":
        return [other] if gap <= ONE_JUNCTION_M else None
    if _is_median_turn(one, other, gap):
        return [Manoeuvre(one.first, other.last, "continue", "uturn")]
    if other.type == "new name" and gap <= NAME_AFTER_TURN_M and one.type not in _RAMPS:
        return [
            Manoeuvre(
                one.first, other.last, one.type if one.type != "continue" else "turn", one.modifier
            )
        ]
    if _is_slip_road(leg, one, other, gap):
        return [_as_one(one, other, "turn")]
    if other.first.at - one.first.at > ONE_JUNCTION_M or one.type in _RAMPS or other.type in _RAMPS:
        return None
    both, real = _as_one(one, other), [own for own in (one, other) if abs(own.angle) >= REAL_TURN]
    if len(real) == 2 and not (one.angle * other.angle < 0 and gap < STAGGER_M):
        return None
    if len(real) == 1:
        is_same_way = both.angle * real[0].angle > 0 and abs(both.angle) >= REAL_TURN
        both.type = "end of road" if real[0].type == "end of road" else both.type
        return [both] if is_same_way else None
    if both.modifier == "straight" and both.type == "continue":
        return [] if real or "fork" not in (one.type, other.type) else None
    is_one_bend = (
        both.angle * one.angle > 0 < both.angle * other.angle and both.modifier != "straight"
    )
    return [both] if real or is_one_bend or one.modifier == other.modifier == "straight" else None


def _without_passing_names(manoeuvres: list[Manoeuvre]) -> list[Manoeuvre]:
    kept = manoeuvres[:1]
    for one, following in zip(manoeuvres[1:], [*manoeuvres[2:], None], strict=False):
        if one.type == "new name" and following and not one.is_fixed:
            told = kept[-1].last.road
            is_brief = (
                following.type != "arrive" and following.first.at - one.first.at < SHORTEST_NAME_M
            )
            comes_back = following.type == "new name" and following.last.road.is_like(told)
            if is_brief or comes_back or one.last.road.is_like(told):
                continue
        kept.append(one)
    return kept


def joined(leg: RoadPath, manoeuvres: list[Manoeuvre]) -> list[Manoeuvre]:
    """The first is the departure, and the last the arrival."""
    found = manoeuvres[:1]
    for one in manoeuvres[1:]:
        instead = _joined(leg, found[-1], one)
        found[-1:] = [found[-1], one] if instead is None else instead
    found = _without_passing_names(found)
    for before, one in zip(found, found[1:], strict=False):
        passed = one.first.crossing.passed - before.last.crossing.passed - bool(before.last.others)
        if one.type == "end of road" and passed <= 0 and not one.is_fixed:
            one.type = "turn"
    return found
