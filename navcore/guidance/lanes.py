"""The lanes before a manoeuvre, and which of them lead its way."""

from collections.abc import Sequence
from dataclasses import dataclass

from navcore.engine.roads.labels import Label
from navcore.format import flags
from navcore.guidance.junctions import Junction, Manoeuvre, is_one_way
from navcore.guidance.lane_access import open_lanes
from navcore.guidance.roundabouts import ENTERING, LEAVING

LANE_CHANGE_M = 200  # the road that it takes to cross one lane
ARROWS_REACH_M = 150  # how far before their junction painted arrows may end
STRAIGHT_ON, MOST_LANES = 45, 32
_WORDS = {"through": "straight", "reverse": "uturn"}
_ANGLES = {
    **{"straight": 0, "none": 0, "merge to left": 0, "merge to right": 0, "uturn": -180},
    **{"slight left": -40, "left": -90, "sharp left": -140},
    **{"slight right": 40, "right": 90, "sharp right": 140},
}
_Arrows = list[tuple[str, ...]]  # for each lane


@dataclass(frozen=True)
class Lane:
    indications: tuple[str, ...]  # in OSRM's words
    valid: bool  # it leads the way of the step


def _painted(label: Label, junction: Junction) -> str:
    is_backward, has_one = not junction.back.directed & 1, is_one_way(junction.back)
    for key in ("turn:lanes", "turn"):
        if text := label.directed(key, is_backward, has_one):
            # On a two-way road, a plain tag may hold the lanes of both directions.
            return text if has_one or text != label.notes.get(key) else ""
    return ""


def _arrows(junction: Junction, modes: Sequence[str]) -> _Arrows:
    """Of the road before it."""
    text = junction.came.notes and _painted(junction.came, junction)
    if not text:
        return []
    lanes = []
    for lane in text.lower().split("|")[:MOST_LANES]:
        words = (
            _WORDS.get(word, word.replace("_", " ")) for word in map(str.strip, lane.split(";"))
        )
        lanes.append(tuple(dict.fromkeys(word for word in words if word in _ANGLES)) or ("none",))
    return [
        lane
        for lane, is_open in zip(lanes, open_lanes(junction, len(lanes), modes), strict=True)
        if is_open
    ]


def _fits(arrows: _Arrows, ways: list[float]) -> bool:
    """Whether the junction has a way on to each side that the arrows show."""
    angles = {_ANGLES[word] for lane in arrows for word in lane if word != "uturn"}
    straightest = min(ways, key=abs)

    def is_served(angle: int) -> bool:
        return (
            any(way * angle > 0 and abs(way) > STRAIGHT_ON / 2 for way in ways)
            or (
                abs(straightest) < STRAIGHT_ON
                and any((way - straightest) * angle > 0 for way in ways)
            )
            or (
                abs(angle) < 90
                and any((straightest - way) * angle > 0 and abs(way) < STRAIGHT_ON for way in ways)
            )
        )

    return len(ways) > 1 and all(is_served(angle) for angle in angles if angle)


def _valid(arrows: _Arrows, ways: list[float], taken: float) -> list[bool]:
    """Arrows go to the ways on by order if there are as many, and else by the nearest angle."""
    goes_on = any(abs(way) < STRAIGHT_ON for way in ways)
    words = {
        word for lane in arrows for word in lane if word != "uturn" and (goes_on or word != "none")
    }
    angles, ways = sorted({_ANGLES[word] for word in words}), sorted(ways)
    matches = list(zip(angles, ways, strict=False))
    if len(angles) != len(ways) or any(abs(angle - way) > 90 for angle, way in matches):
        matches = [(angle, min(ways, key=lambda way: abs(way - angle))) for angle in angles]
    chosen = {angle for angle, way in matches if way == taken and abs(way - angle) <= 90}
    if not chosen and abs(taken) > STRAIGHT_ON / 2:
        chosen = {angle for angle in angles if angle * taken > 0}
    valid = [any(word in words and _ANGLES[word] in chosen for word in lane) for lane in arrows]
    outermost = -1 if taken > 0 else 0
    if not any(valid) and arrows[outermost] == ("none",):
        valid[outermost] = True
    return valid


def _turning_round(arrows: _Arrows, keeps_left: bool) -> list[bool]:
    valid, inner = ["uturn" in lane for lane in arrows], -keeps_left
    if not any(valid):
        valid[inner] = any(
            word.endswith(("none", "right" if keeps_left else "left")) for word in arrows[inner]
        )
    return valid


def _ways(junction: Junction, taken: float) -> list[float]:
    return [taken, *(arm.angle for arm in junction.choices if arm.angle != taken)]


def _lanes_of(one: Manoeuvre, before: list[Junction], modes: Sequence[str]) -> list[Lane]:
    """`before` has the junctions since the last manoeuvre."""
    start = one.first
    arrows, ways = _arrows(start, modes), _ways(start, start.taken.angle)
    for earlier in reversed(before if not arrows else []):
        if start.at - earlier.at > ARROWS_REACH_M:
            break
        if arrows := _arrows(earlier, modes):
            is_spent = _fits(arrows, _ways(earlier, earlier.taken.angle))
            arrows = arrows if not is_spent and _fits(arrows, ways) else []
            break
    if one.last is not start:  # the arrows are for the whole of it
        if not arrows:
            start, arrows = one.last, _arrows(one.last, modes)
        ways = _ways(start, one.angle)
    elif arrows and not _fits(arrows, ways):
        # They go on past this side road, and so are for a junction further on.
        arrows *= not any(arm.label == start.back.label for arm in start.choices)
    if not arrows:
        return []
    keeps_left = bool(start.back.flags & flags.LEFT_HAND)
    valid = (
        _turning_round(arrows, keeps_left)
        if one.modifier == "uturn"
        else _valid(arrows, ways, ways[0])
    )
    return list(map(Lane, arrows, valid)) if any(valid) else []


def lanes_passed(junction: Junction, modes: Sequence[str]) -> list[Lane]:
    """At a junction where there is no manoeuvre."""
    arrows, ways = _arrows(junction, modes), _ways(junction, junction.taken.angle)
    valid = _valid(arrows, ways, ways[0]) if arrows and _fits(arrows, ways) else []
    return list(map(Lane, arrows, valid)) if any(valid) else []


def _narrowed(
    lanes: list[Lane], following: Manoeuvre, its_lanes: list[Lane], gap: float
) -> list[Lane]:
    valid = [place for place, lane in enumerate(lanes) if lane.valid]
    wanted = [place for place, lane in enumerate(its_lanes) if lane.valid]
    side = (following.modifier or "").rpartition(" ")[2]
    if wanted:
        spare_left, spare_right = wanted[0], len(its_lanes) - 1 - wanted[-1]
    elif side in ("left", "right") and following.type not in (
        *ENTERING,
        "new name",
        "merge",
        "arrive",
    ):
        spare_left, spare_right = side == "right", side == "left"
    else:
        return lanes
    surplus = len(valid) - max(1, len(wanted))
    if surplus <= 0 or not spare_left + spare_right or gap >= LANE_CHANGE_M * surplus:
        return lanes
    first = round(surplus * spare_left / (spare_left + spare_right))
    kept = valid[first : first + len(valid) - surplus]
    return [Lane(lane.indications, place in kept) for place, lane in enumerate(lanes)]


def lanes_of(
    manoeuvres: list[Manoeuvre], junctions: list[Junction], modes: Sequence[str]
) -> list[list[Lane]]:
    """For each manoeuvre, from the last, so that each can lead to the next one's."""
    found: list[list[Lane]] = [[] for _ in manoeuvres]
    painted = [one for one in junctions[1:-1] if one.came.notes]
    for number in reversed(range(1, len(manoeuvres) - 1 if painted else 0)):
        before, one, following = manoeuvres[number - 1 : number + 2]
        if one.type not in ENTERING + LEAVING:
            passed = [own for own in painted if before.last.at < own.at < one.first.at]
            lanes, gap = _lanes_of(one, passed, modes), following.first.at - one.last.at
            found[number] = lanes and _narrowed(lanes, following, found[number + 1], gap)
    return found
