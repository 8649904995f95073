"""Manoeuvres across the median of a divided road.

A map draws such a junction as several, joined by short links that may bear the name of either
street. Not all of them need a step when seen alone, so they are looked at together here.
"""

from itertools import islice

from navcore.guidance.junctions import Junction, Manoeuvre, is_one_way, turn_angle
from navcore.guidance.manoeuvres import is_at_end, is_link, modifier

ONE_JUNCTION_M = 30  # junctions this close look like one
UNNAMED_MEDIAN_M = 60  # the longest link or unnamed road that is taken to cross a median
REVERSED_WITHIN = 35  # degrees from straight back
REAL_TURN = 45  # degrees
RAMPS = ("on ramp", "off ramp", "merge")


def is_reversed(start: Junction, end: Junction) -> bool:
    """Whether the leg leaves one junction in the direction opposite to that at another."""
    return abs(turn_angle(start.crossing.before, end.after)) >= 180 - REVERSED_WITHIN


def _outer(inner: Junction, neighbours: list[Junction]) -> list[Junction]:
    """A junction, after its neighbour if that is where the link inside a crossing is renamed."""
    return [
        *(
            neighbour
            for neighbour in neighbours
            if abs(neighbour.at - inner.at) <= ONE_JUNCTION_M
            and abs(neighbour.angle) < REAL_TURN
            and neighbour.others
            and not neighbour.stays
        ),
        inner,
    ]


def _u_turn(behind: list[Junction], start: Junction, ahead: list[Junction]) -> Manoeuvre | None:
    """The U-turn into a street's other carriageway that begins at `start`, if one does."""
    if not is_one_way(start.back):
        return None
    reach = ONE_JUNCTION_M if start.road and not is_link(start.taken) else UNNAMED_MEDIAN_M
    for number, end in enumerate(ahead):
        if end.at - start.at > reach or end.crossing.passed - start.crossing.passed > 1:
            break
        if is_one_way(end.taken) and is_reversed(start, end):
            for first in _outer(start, behind):
                for last in _outer(end, ahead[number + 1 : number + 2]):
                    if first.came.is_like(last.road):
                        return Manoeuvre(first, last, "continue", "uturn")
    return None


def _into_far_carriageway(manoeuvre: Manoeuvre, far: Junction) -> Manoeuvre | None:
    """The whole turn, if a manoeuvre only crosses a median and the turn beyond it is forced."""
    near = manoeuvre.first
    is_crossing = abs(near.angle) < REAL_TURN and near.others and far.at - near.at <= ONE_JUNCTION_M
    if not (is_crossing and far.others and not far.choices and is_one_way(far.taken)):
        return None
    whole = Manoeuvre(near, far, "turn", None)
    if abs(far.angle) < REAL_TURN or abs(whole.angle) < REAL_TURN:
        return None
    whole.modifier = modifier(whole.angle)
    if near.came.is_like(far.road):
        whole.type = "continue"
    elif is_at_end(far, far.others):
        whole.type = "end of road"
    return whole


def across_medians(junctions: list[Junction], manoeuvres: list[Manoeuvre]) -> list[Manoeuvre]:
    """A leg's manoeuvres, with those across a median made whole. Fixed ones stay as they are."""
    kept = manoeuvres[:1]
    index = 0
    for number, manoeuvre in enumerate(manoeuvres[1:], 1):
        start = manoeuvre.first
        if manoeuvre.is_fixed:
            kept.append(manoeuvre)
            continue
        if start.at <= kept[-1].last.at and kept[-1].first is not kept[-1].last:
            continue  # it is a part of the last one
        if not is_one_way(start.back) and abs(start.angle) >= REAL_TURN:
            kept.append(manoeuvre)  # it neither leaves a carriageway nor crosses one
            continue
        index = junctions.index(start, index)
        is_alone = junctions[index + 1].at - start.at > UNNAMED_MEDIAN_M
        if is_alone or manoeuvre.type in RAMPS or manoeuvre.modifier == "uturn":
            kept.append(manoeuvre)
            continue
        fixed_at = next(
            later.first.at for later in islice(manoeuvres, number, None) if later.is_fixed
        )
        ahead = [later for later in junctions[index + 1 : index + 5] if later.at < fixed_at]
        previous = junctions[index - 1]
        is_free = not kept[-1].is_fixed and kept[-1].first is previous
        behind = [previous] if is_free or previous.at > kept[-1].last.at else []
        whole = _u_turn(behind, start, ahead)
        if ahead and not whole and manoeuvre.type in ("turn", "continue", "new name"):
            whole = _into_far_carriageway(manoeuvre, ahead[0])
        if whole and whole.first is kept[-1].first:
            kept.pop()
        kept.append(whole or manoeuvre)
    return kept
