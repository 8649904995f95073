"""The lanes before a manoeuvre, and which of them lead its way.

The arrows of `turn:lanes` are paired with the junction's ways on, each of which is an angle in
degrees to the right. The valid lanes are then narrowed to those that suit the next manoeuvre.
"""

import functools
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from navcore.engine.profiles import CompiledProfile
from navcore.format import flags
from navcore.guidance.angles import MODIFIERS
from navcore.guidance.itinerary import LegItinerary
from navcore.guidance.junctions import Junction, Junctions, is_one_way
from navcore.guidance.lane_access import Approach, open_lanes
from navcore.guidance.manoeuvres import ENTERING, LEAVING, TYPES
from navcore.runtime.layouts import Manoeuvre
from navcore.runtime.turns import ONE_JUNCTION_M, U_TURN

LANE_CHANGE_M = 200  # the road that it takes to cross one lane
ARROWS_REACH_M = 150  # how far before their junction painted arrows may end
STRAIGHT_ON = 45  # degrees to either side
MOST_LANES = 32
_WORDS = {"through": "straight", "reverse": "uturn"}
_ANGLES = {
    **{"straight": 0, "none": 0, "merge to left": 0, "merge to right": 0, "uturn": -180},
    **{"slight left": -40, "left": -90, "sharp left": -140},
    **{"slight right": 40, "right": 90, "sharp right": 140},
}
_FROM_ANY_LANE = (*ENTERING, "new name", "merge", "arrive")
_Arrows = Sequence[tuple[str, ...]]  # for each lane
Modes = tuple[str, ...]  # OSM's keys of access that apply to a vehicle


@dataclass(frozen=True)
class Lane:
    """One lane of the road before a step's manoeuvre.

    indications: the arrows painted on it, in OSRM's words, such as ("straight", "slight right").
        A lane with no arrow has ("none",).
    valid: whether it leads the step's way, and also suits a manoeuvre that follows closely.
    """

    indications: tuple[str, ...]
    valid: bool


def lane_modes(profile: CompiledProfile) -> Modes | None:
    """The modes by which a profile's lanes are chosen, or None if it is told of no lanes."""
    entry = profile.entry
    if entry.reversal == 0:
        return None
    return tuple(map(str, entry.modes)) if isinstance(entry.modes, list) else ()


def _painted(approach: Approach) -> str:
    """The text of a road's `turn:lanes` for the direction in which it reaches a junction."""
    label, is_backward, one_way, _ = approach
    for key in ("turn:lanes", "turn"):
        if text := label.directed(key, is_backward, one_way):
            # On a two-way road, a plain tag may hold the lanes of both directions.
            return text if one_way or text != label.notes.get(key) else ""
    return ""


@functools.lru_cache(64)
def _arrows_on(approach: Approach, modes: Modes) -> _Arrows:
    text = _painted(approach)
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
        for lane, is_open in zip(lanes, open_lanes(approach, len(lanes), modes), strict=True)
        if is_open
    ]


def _arrows(junction: Junction, modes: Modes) -> _Arrows:
    """The arrows of each lane before a junction, without the lanes closed to the vehicle."""
    if not junction.came.has_arrows:
        return ()
    back = junction.back
    keeps_left = back.flags & flags.LEFT_HAND != 0
    approach = Approach(junction.came, not back.directed & 1, is_one_way(back), keeps_left)
    return _arrows_on(approach, modes)


def _fits(arrows: _Arrows, ways: list[float]) -> bool:
    """Whether the junction has a way on to each side that the arrows show."""
    angles = {_ANGLES[word] for lane in arrows for word in lane if word != "uturn"}
    straightest = min(ways, key=abs)

    def is_served(angle: int) -> bool:
        if any(way * angle > 0 and abs(way) > STRAIGHT_ON / 2 for way in ways):
            return True  # a way turns to that side
        if abs(straightest) < STRAIGHT_ON and any((way - straightest) * angle > 0 for way in ways):
            return True  # a way branches off the straight one, to that side
        # At a fork, a slight arrow may mean the straightest way itself.
        return abs(angle) < 90 and any(
            (straightest - way) * angle > 0 and abs(way) < STRAIGHT_ON for way in ways
        )

    return len(ways) > 1 and all(is_served(angle) for angle in angles if angle)


def _valid(arrows: _Arrows, ways: list[float], taken: float) -> list[bool]:
    """For each lane, whether it leads to the way `taken`.

    Arrows are paired with the ways on by order if there are as many, and else by the nearest angle.
    """
    goes_on = any(abs(way) < STRAIGHT_ON for way in ways)
    words = {
        word for lane in arrows for word in lane if word != "uturn" and (goes_on or word != "none")
    }
    angles = sorted({_ANGLES[word] for word in words})
    ways = sorted(ways)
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
    """For each lane, whether it serves a U-turn. With no arrow for that, the innermost may."""
    valid = ["uturn" in lane for lane in arrows]
    if not any(valid):
        innermost = -1 if keeps_left else 0
        across = "right" if keeps_left else "left"
        valid[innermost] = any(word.endswith(("none", across)) for word in arrows[innermost])
    return valid


def _ways(junction: Junction, taken: float) -> list[float]:
    """The angles of the legal ways on, the one taken first."""
    return [taken, *(arm.angle for arm in junction.choices if arm.angle != taken)]


def _shared_arrows(
    start: Junction, earlier: Junction, modes: Modes
) -> tuple[_Arrows, list[float]] | None:
    """The arrows before an earlier junction that has no way to a turn's side, and all their ways.

    Such arrows serve both junctions, as at the two carriageways of a divided road.
    """
    turn = start.taken.angle
    aside = [arm.angle for arm in earlier.choices]
    if abs(turn) < STRAIGHT_ON or any(way * turn > 0 for way in aside):
        return None
    arrows = _arrows(earlier, modes)
    ways = _ways(start, turn) + aside
    points_there = any(_ANGLES[word] * turn > 0 for lane in arrows for word in lane)
    return (arrows, ways) if points_there and _fits(arrows, ways) else None


def _lanes_of(
    manoeuvre: Manoeuvre, junctions: Junctions, before: list[int], modes: Modes
) -> list[Lane]:
    """The lanes before one manoeuvre. `before` has the painted junctions since the last one."""
    start = junctions[manoeuvre.first]
    arrows = _arrows(start, modes)
    ways = _ways(start, start.taken.angle)
    # Lanes inside a junction are too short to change in, so those before it count.
    reach = ONE_JUNCTION_M if arrows else ARROWS_REACH_M
    for number in reversed(before):
        if start.at - junctions.crossings[number].distance > reach:
            break
        earlier = junctions[number]
        if painted := _arrows(earlier, modes):
            if earlier.has_others and (shared := _shared_arrows(start, earlier, modes)):
                arrows, ways = shared
            elif not arrows and not _fits(painted, _ways(earlier, earlier.taken.angle)):
                arrows = painted if _fits(painted, ways) else []
            break
    if manoeuvre.last != manoeuvre.first:  # the arrows are for the whole of it
        if not arrows:
            start = junctions[manoeuvre.last]
            arrows = _arrows(start, modes)
        ways = _ways(start, manoeuvre.angle)
    elif arrows and not _fits(arrows, ways):
        # They go on past this side road, and so are for a junction further on.
        if any(arm.label == start.back.label for arm in start.choices):
            return []
    if not arrows:
        return []
    keeps_left = bool(start.back.flags & flags.LEFT_HAND)
    valid = (
        _turning_round(arrows, keeps_left)
        if manoeuvre.modifier == U_TURN
        else _valid(arrows, ways, ways[0])
    )
    return list(map(Lane, arrows, valid)) if any(valid) else []


def lanes_passed(junction: Junction, modes: Modes) -> list[Lane]:
    """The lanes before a junction at which there is no manoeuvre."""
    arrows = _arrows(junction, modes)
    if not arrows:
        return []
    ways = _ways(junction, junction.taken.angle)
    valid = _valid(arrows, ways, ways[0]) if _fits(arrows, ways) else []
    return list(map(Lane, arrows, valid)) if any(valid) else []


def _narrowed(
    lanes: list[Lane], following: Manoeuvre, its_lanes: Sequence[Lane], gap: float
) -> list[Lane]:
    """The lanes, with only those left valid that suit a manoeuvre `gap` metres further on."""
    valid = [index for index, lane in enumerate(lanes) if lane.valid]
    wanted = [index for index, lane in enumerate(its_lanes) if lane.valid]
    side = MODIFIERS.get(following.modifier, "").rpartition(" ")[2]
    if wanted:
        spare_left = wanted[0]
        spare_right = len(its_lanes) - 1 - wanted[-1]
    elif side in ("left", "right") and TYPES[following.type] not in _FROM_ANY_LANE:
        spare_left = 1 if side == "right" else 0
        spare_right = 1 - spare_left
    else:
        return lanes
    surplus = len(valid) - max(1, len(wanted))
    if surplus <= 0 or not spare_left + spare_right or gap >= LANE_CHANGE_M * surplus:
        return lanes
    first = round(surplus * spare_left / (spare_left + spare_right))
    kept = valid[first : first + len(valid) - surplus]
    return [Lane(lane.indications, index in kept) for index, lane in enumerate(lanes)]


def lanes_of(itinerary: LegItinerary, profile: CompiledProfile) -> list[tuple[Lane, ...]]:
    """Each manoeuvre's lanes. They are worked out backwards, so that each leads to the next's."""
    manoeuvres, junctions, streets, is_painted = itinerary
    lanes: list[tuple[Lane, ...]] = [()] * len(manoeuvres)
    if not is_painted or len(manoeuvres) == 2 or (modes := lane_modes(profile)) is None:
        return lanes
    crossings = junctions.crossings
    inner = range(manoeuvres[0].first + 1, manoeuvres[-1].first)
    painted = [number for number in inner if streets[crossings[number].came].has_arrows]
    distances = [crossings[number].distance for number in painted]

    def painted_between(earlier: Manoeuvre, later: Manoeuvre) -> list[int]:
        first = bisect_right(distances, crossings[earlier.last].distance)
        return painted[first : bisect_left(distances, later.at)]

    # Only the first manoeuvre that ends at or after a painted junction can have its arrows.
    ends = [manoeuvre.last for manoeuvre in manoeuvres]
    numbers = {bisect_left(ends, junction) for junction in painted} - {0, len(manoeuvres) - 1}
    for number in sorted(numbers, reverse=True):
        before, manoeuvre, following = manoeuvres[number - 1 : number + 2]
        if TYPES[manoeuvre.type] in ENTERING + LEAVING:
            continue
        if found := _lanes_of(manoeuvre, junctions, painted_between(before, manoeuvre), modes):
            end_m = crossings[manoeuvre.last].distance
            for passed in painted_between(manoeuvre, following):
                if onward := lanes_passed(junctions[passed], modes):
                    found = _narrowed(found, following, onward, crossings[passed].distance - end_m)
                    break
            found = _narrowed(found, following, lanes[number + 1], following.at - end_m)
            lanes[number] = tuple(found)
    return lanes
