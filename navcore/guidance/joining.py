"""Joins the manoeuvres that a traveller sees as one, and drops the names not worth a word."""

from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.guidance.junctions import Manoeuvre, is_bypassed, is_one_way, turn_angle
from navcore.guidance.manoeuvres import ALWAYS_TOLD, is_link, is_minor, is_obvious, modifier
from navcore.guidance.medians import ONE_JUNCTION_M, RAMPS, REAL_TURN, UNNAMED_MEDIAN_M, is_reversed

STAGGER_M = 3  # a left and a right this close are a crossing
NAME_AFTER_TURN_M = 45  # a new name this soon after a turn is told with the turn
SHORTEST_NAME_M = 105  # a name that lasts less is not told
_SLIP_REACH_M = (250, 200, 200, 150, 150, 100)  # by the class of the main road


def _as_one(earlier: Manoeuvre, later: Manoeuvre, kind: str = "") -> Manoeuvre:
    """One manoeuvre that spans two. Without a `kind`, the street's name decides it."""
    both = Manoeuvre(earlier.first, later.last, kind, None)
    both.type = kind or ("continue" if earlier.first.came.is_like(later.last.road) else "turn")
    both.modifier = modifier(both.angle)
    return both


def _renamed(earlier: Manoeuvre, later: Manoeuvre) -> Manoeuvre:
    """A manoeuvre, told with the name that its road takes just after it."""
    both = _as_one(earlier, later, "" if earlier.type in ("turn", "continue") else earlier.type)
    both.modifier = earlier.modifier
    return both


def _is_median_turn(earlier: Manoeuvre, later: Manoeuvre, gap: float) -> bool:
    """Whether two turns make a U-turn from one carriageway into the other."""
    start = earlier.first
    end = later.last
    if not (is_one_way(start.back) and is_one_way(end.taken) and is_reversed(start, end)):
        return False
    is_same = start.came.is_like(end.road) or not (start.came or end.road)
    is_short = gap <= (ONE_JUNCTION_M if earlier.last.road else UNNAMED_MEDIAN_M)
    is_direct = later.first.crossing.passed - earlier.last.crossing.passed <= 1
    is_forced = bool(start.came) and not later.first.choices
    return is_same and is_direct and (is_short or is_forced)


def _is_slip_road(leg: RoadPath, earlier: Manoeuvre, later: Manoeuvre, gap: float) -> bool:
    """Whether two manoeuvres enter and leave a slip road that cuts a junction's corner."""
    start = earlier.first
    slip = earlier.first.taken
    if not start.choices or not is_one_way(slip):
        return False
    reach = _SLIP_REACH_M[min(max(start.back.road_class, 0), len(_SLIP_REACH_M) - 1)]
    if gap > 2 * reach or is_minor(slip):
        return False
    if later.first.choices and abs(later.angle) > ALWAYS_TOLD:
        return False  # its end is a junction in its own right
    if start is not earlier.last or (start.road and not is_link(slip) and not start.stays):
        return False
    whole = turn_angle(start.crossing.before, later.last.after)
    main = min(start.choices, key=lambda arm: abs(arm.angle))
    is_corner = (
        abs(whole) > REAL_TURN
        and whole * (slip.angle - main.angle) > 0
        and abs(main.angle) < REAL_TURN
    )
    return (
        is_corner
        and not later.last.taken.flags & flags.MOTORWAY
        and is_bypassed(leg, main, later.first, reach)
    )


def _only_renames(manoeuvre: Manoeuvre) -> bool:
    """Whether a turn is told just because the obvious way on leaves or joins a street."""
    junction = manoeuvre.first
    if manoeuvre.type != "turn" or junction is not manoeuvre.last:
        return False
    return abs(junction.angle) < REAL_TURN and is_obvious(junction, junction.without_twins())


def _at_one_junction(earlier: Manoeuvre, later: Manoeuvre, gap: float) -> list[Manoeuvre] | None:
    """What two manoeuvres become that lie within one junction, as for `_joined`."""
    both = _as_one(earlier, later)
    real_turns = [turn for turn in (earlier, later) if abs(turn.angle) >= REAL_TURN]
    is_staggered = earlier.angle * later.angle < 0 and gap < STAGGER_M
    if len(real_turns) == 2 and not is_staggered:
        return None
    if len(real_turns) == 1:
        (turn,) = real_turns
        if turn.type == "end of road":
            both.type = turn.type
        is_same_way = both.angle * turn.angle > 0 and abs(both.angle) >= REAL_TURN
        return [both] if is_same_way else None
    if both.modifier == "straight" and both.type == "continue":
        return [] if real_turns or "fork" not in (earlier.type, later.type) else None
    is_one_bend = (
        both.angle * earlier.angle > 0
        and both.angle * later.angle > 0
        and both.modifier != "straight"
    )
    if real_turns or is_one_bend or earlier.modifier == later.modifier == "straight":
        return [both]
    return None


def _joined(leg: RoadPath, earlier: Manoeuvre, later: Manoeuvre) -> list[Manoeuvre] | None:
    """What two manoeuvres in a row become: one, or none. None if they stay as they are."""
    gap = later.first.at - earlier.last.at
    if earlier.is_fixed or later.is_fixed or "uturn" in (earlier.modifier, later.modifier):
        return None
    if earlier.type == "new name":
        return [later] if gap <= ONE_JUNCTION_M else None
    if _is_median_turn(earlier, later, gap):
        return [Manoeuvre(earlier.first, later.last, "continue", "uturn")]
    if later.type == "new name" and gap <= NAME_AFTER_TURN_M and earlier.type not in RAMPS:
        return [_renamed(earlier, later)]
    if _is_slip_road(leg, earlier, later, gap):
        return [_as_one(earlier, later, "turn")]
    has_ramp = earlier.type in RAMPS or later.type in RAMPS
    if has_ramp or gap > SHORTEST_NAME_M:
        return None
    if later.first.at - earlier.first.at <= ONE_JUNCTION_M:
        return _at_one_junction(earlier, later, gap)
    if not _only_renames(later):
        return None
    if _only_renames(earlier) and earlier.first.came.is_like(later.last.road):
        return []  # the street bears another name for a short way
    return [_renamed(earlier, later)] if gap <= ONE_JUNCTION_M else None


def _without_passing_names(manoeuvres: list[Manoeuvre]) -> list[Manoeuvre]:
    """The manoeuvres without the new names that are brief, or that were told already."""
    kept = manoeuvres[:1]
    for manoeuvre, following in zip(manoeuvres[1:], [*manoeuvres[2:], None], strict=False):
        if manoeuvre.type == "new name" and following and not manoeuvre.is_fixed:
            told = kept[-1].last.road
            is_brief = (
                following.type != "arrive"
                and following.first.at - manoeuvre.first.at < SHORTEST_NAME_M
            )
            comes_back = following.type == "new name" and following.last.road.is_like(told)
            if is_brief or comes_back or manoeuvre.last.road.is_like(told):
                continue
        kept.append(manoeuvre)
    return kept


def joined(leg: RoadPath, manoeuvres: list[Manoeuvre]) -> list[Manoeuvre]:
    """A leg's manoeuvres as they are told. The departure and the arrival stay at the ends."""
    kept = manoeuvres[:1]
    for manoeuvre in manoeuvres[1:]:
        instead = _joined(leg, kept[-1], manoeuvre)
        if instead is None:
            kept.append(manoeuvre)
        else:
            kept[-1:] = instead
    kept = _without_passing_names(kept)
    # "At the end of the road" is said only if a junction has been passed since the last step.
    for before, manoeuvre in zip(kept, kept[1:], strict=False):
        if manoeuvre.type == "end of road" and not manoeuvre.is_fixed:
            passed = manoeuvre.first.crossing.passed - before.last.crossing.passed
            if before.last.others:
                passed -= 1
            if passed <= 0:
                manoeuvre.type = "turn"
    return kept
