"""Decides whether one junction needs a step, and names it in OSRM's vocabulary.

Angles are in degrees to the right of straight ahead. docs/directions.md gives the rules.
"""

from navcore.format import flags
from navcore.guidance.junctions import TWINS_APART, Junction, is_kerbside, is_one_way
from navcore.runtime.constants import LEADS_IN, LEGAL, LIKE_CAME, LIKE_TAKEN, PRIVATE, STUB
from navcore.runtime.layouts import Arm

Told = tuple[str, str]  # type and modifier

STRAIGHT = 20  # up to this angle, a turn is straight
SLIGHT = 40  # up to this, slight
SHARP = 120  # beyond this, sharp
ALWAYS_TOLD = 50  # at a junction with a choice
T_FROM = 50  # the arms of a T lie between this angle and the next
T_TO = 130
FORK_SPREAD = 60  # a fork's branches lie within this of straight ahead
FORK_CLEARANCE = 60  # and other ways on lie this far from them
_TRUNK = flags.ROAD_CLASSES.index("trunk")
# Classes whose ranks differ by more than 1 are clearly apart.
_RANKS = dict(enumerate((0, 1, 2, 3, 4, 6, 6, 7)))
_MINOR_RANK = 9


def side_of(angle: float) -> str:
    return "right" if angle > 0 else "left"


def modifier(angle: float) -> str:
    """OSRM's word for a turn of that angle."""
    size = abs(angle)
    if size <= STRAIGHT:
        return "straight"
    if size <= SLIGHT:
        return "slight " + side_of(angle)
    if size > SHARP:
        return "sharp " + side_of(angle)
    return side_of(angle)


def rank(arm: Arm) -> int:
    """How minor a road is, from 0 for a motorway."""
    return _MINOR_RANK if arm.marks & PRIVATE else _RANKS.get(arm.road_class, _MINOR_RANK)


def is_link(arm: Arm) -> bool:
    return bool(arm.flags & flags.LINK)


def is_minor(arm: Arm) -> bool:
    return rank(arm) == _MINOR_RANK


def _is_fast(arm: Arm) -> bool:
    """Whether an arm is the main carriageway of a motorway or a trunk road."""
    return arm.road_class <= _TRUNK and not arm.flags & flags.LINK


def _is_lesser(arm: Arm, than: Arm, back: Arm) -> bool:
    """Whether one arm is clearly a lesser road than another.

    A driver who comes along such a road, by `back`, does not think of it as lesser.
    """
    if (arm.flags ^ than.flags) & ~back.flags & flags.LINK:
        return is_link(arm)
    its_rank = rank(arm)
    return its_rank > rank(than) + 1 and its_rank > rank(back)


def _beats(arm: Arm, rival: Arm, back: Arm) -> bool:
    """Whether `arm` is the obvious one of two ways on."""
    bend = abs(arm.angle)
    rival_bend = abs(rival.angle)
    if rival_bend >= bend + FORK_CLEARANCE or _is_lesser(rival, arm, back):
        return True
    keeps_name = arm.marks & ~rival.marks & LIKE_CAME
    if keeps_name and rank(arm) <= rank(rival) and is_link(arm) <= is_link(rival):
        return True
    is_straighter = rival_bend >= max(2 * bend, bend + 12)
    return is_straighter and not (rival_bend <= SLIGHT and _is_lesser(arm, rival, back))


def _beside(taken: Arm, neighbour: Arm) -> str:
    """The modifier that says on which side of a neighbour the arm taken lies."""
    return f"slight {side_of(taken.angle - neighbour.angle)}"


def _distinct_modifier(junction: Junction) -> str:
    """The turn's modifier, changed if need be so that no other choice has the same one."""
    angle = junction.angle
    word = modifier(junction.angle)
    for rival in junction.choices:
        if modifier(rival.angle) != word or _is_lesser(rival, junction.taken, junction.back):
            continue
        if word == "straight":
            return _beside(junction.taken, rival)
        is_sharper = abs(angle) > abs(rival.angle)
        gentler = min(abs(angle), abs(rival.angle))
        if SLIGHT < gentler <= SHARP and is_sharper == (gentler > 70):
            return f"{'sharp' if is_sharper else 'slight'} {word}"
        if (gentler <= SLIGHT and is_sharper) or (gentler > SHARP and not is_sharper):
            return side_of(angle)
    return word


def _fork(junction: Junction, others: list[Arm]) -> Told | None:
    """A fork, if two or three branches lie ahead and none is the obvious one."""
    taken = junction.taken
    back = junction.back
    if not junction.choices or abs(taken.angle) >= FORK_SPREAD or taken.flags & flags.FERRY:
        return None
    near = [arm for arm in junction.choices if abs(arm.angle) < FORK_SPREAD]
    if not near:
        return None
    rivals = [arm for arm in near if not _is_lesser(arm, taken, back)]
    if not 0 < len(rivals) < 3:
        return None
    if any(_beats(arm, taken, back) for arm in rivals):
        return None
    if all(_beats(taken, arm, back) for arm in rivals):
        return None
    angles = sorted(arm.angle for arm in (taken, *rivals))
    low = angles[0] - FORK_CLEARANCE
    high = angles[-1] + FORK_CLEARANCE
    is_crowded = any(
        low < arm.angle < high and arm.marks & LEGAL and arm not in near for arm in others
    )
    if is_crowded or min(map(abs, angles)) > SLIGHT:
        return None
    if angles[0] < taken.angle < angles[-1]:
        return "fork", "straight"
    farthest = max(rivals, key=lambda arm: abs(arm.angle - taken.angle))
    return "fork", _beside(taken, farthest)


def _ramp(junction: Junction) -> Told:
    """The step onto a link. One that leaves gently is told by its side of the main road."""
    kind = "off ramp" if _is_fast(junction.back) else "on ramp"
    straightest = min(junction.choices, key=lambda arm: abs(arm.angle), default=None)
    if straightest and max(abs(junction.angle), abs(straightest.angle) - STRAIGHT) <= SLIGHT:
        return kind, _beside(junction.taken, straightest)
    return kind, modifier(junction.angle)


def is_at_end(junction: Junction, others: list[Arm]) -> bool:
    """Whether the road ends at a T. A road that only crosses a median does not go on."""
    angle = junction.angle
    if not T_FROM <= abs(angle) <= T_TO:
        return False
    # Only one who turns into the near carriageway can have a median ahead.
    has_median = is_one_way(junction.taken) and is_kerbside(angle, junction.back)
    if any(abs(arm.angle) < T_FROM and not (has_median and arm.marks & STUB) for arm in others):
        return False
    return any(arm.angle * angle < 0 and T_FROM <= abs(arm.angle) <= T_TO for arm in others)


def is_obvious(junction: Junction, others: list[Arm]) -> bool:
    """Whether a traveller would take the leg's way without being told."""
    taken = junction.taken
    back = junction.back
    size = abs(junction.angle)
    if junction.skew_in and junction.skew_out and size <= STRAIGHT and junction.stays:
        return True  # a divided street is drawn through one node
    if junction.choices and max(size, abs(taken.angle)) > ALWAYS_TOLD:
        return False
    for arm in others:
        if abs(arm.angle) >= size - 15:
            continue
        # A driver sees a straighter road, whether or not it may be entered.
        bend = SLIGHT if is_minor(arm) or is_link(arm) or not arm.marks & LEGAL else 30
        if size > bend:
            return False
    return all(_beats(taken, arm, back) for arm in junction.choices)


def _turns_round(junction: Junction) -> bool:
    """Whether the leg goes back along its street, on the same carriageway or on its twin."""
    back = junction.back
    taken = junction.taken
    if back.directed == taken.directed:
        return True
    short_of_back = 180 - abs(taken.angle)
    if short_of_back >= TWINS_APART or not junction.others:
        return False
    if short_of_back >= SLIGHT and is_kerbside(taken.angle, back):
        return False  # the twin lies on the other side
    return junction.stays and is_one_way(back) and is_one_way(taken)


def classify(junction: Junction) -> Told | None:
    """A junction's type and modifier, or None if the way on is obvious.

    Roundabouts are left to the caller.
    """
    back = junction.back
    taken = junction.taken
    others = junction.without_twins()
    stays = junction.stays
    angle = junction.angle
    if _turns_round(junction):
        return "continue", "uturn"
    is_from_link = is_link(back)
    if taken.road_class <= _TRUNK and is_link(taken) and not is_from_link:
        return _ramp(junction)
    if is_from_link and _is_fast(taken) and abs(angle) <= T_FROM:
        behind = [arm for arm in junction.others if arm.marks & LEADS_IN and abs(arm.angle) > 90]
        if main := next((arm for arm in behind if not is_link(arm)), None):
            return "merge", f"slight {side_of(main.angle)}"
        if behind and not junction.choices:
            return None
    if fork := _fork(junction, others):
        return fork
    if not is_obvious(junction, others):
        if stays:
            return "continue", _distinct_modifier(junction)
        kind = "end of road" if is_at_end(junction, others) else "turn"
        return kind, _distinct_modifier(junction)
    if stays:
        return None
    if is_from_link and is_link(taken) and others and not junction.choices:
        return None  # two slip roads run together
    if any(arm.marks & (LIKE_CAME | LIKE_TAKEN) for arm in others):
        kind = "end of road" if is_at_end(junction, others) else "turn"
        return kind, modifier(angle)
    return ("new name", modifier(angle)) if junction.road else None
