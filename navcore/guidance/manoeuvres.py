"""Decides whether one junction needs a step, and names it in OSRM's vocabulary."""

from navcore.format import flags
from navcore.guidance.junctions import Junction, is_one_way
from navcore.kernels.graph.arms import LEADS_IN, LEGAL, LIKE_CAME, LIKE_TAKEN, PRIVATE, STUB, Arm

Told = tuple[str, str]  # type and modifier

STRAIGHT, SLIGHT, SHARP = 20, 40, 120  # degrees
ALWAYS_TOLD = 50  # at a junction with a choice
T_FROM, T_TO, FORK_SPREAD, FORK_CLEARANCE = 50, 130, 60, 60
_TRUNK = flags.ROAD_CLASSES.index("trunk")
# Classes whose ranks differ by more than 1 are clearly apart.
_RANKS = dict(enumerate((0, 1, 2, 3, 4, 6, 6, 7)))
_MINOR_RANK = 9


def side_of(angle: float) -> str:
    return "right" if angle > 0 else "left"


def modifier(angle: float) -> str:
    size = abs(angle)
    if size <= STRAIGHT:
        return "straight"
    return ("slight " if size <= SLIGHT else "sharp " if size > SHARP else "") + side_of(angle)


def rank(arm: Arm) -> int:
    return _MINOR_RANK if arm.marks & PRIVATE else _RANKS.get(arm.road_class, _MINOR_RANK)


def is_link(arm: Arm) -> bool:
    return bool(arm.flags & flags.LINK)


def is_minor(arm: Arm) -> bool:
    return rank(arm) == _MINOR_RANK


def _is_fast(arm: Arm) -> bool:
    return arm.road_class <= _TRUNK and not arm.flags & flags.LINK


def _is_lesser(arm: Arm, than: Arm, back: Arm) -> bool:
    """Clearly so; and a driver who is on such a road does not think of it as lesser."""
    if (arm.flags ^ than.flags) & ~back.flags & flags.LINK:
        return is_link(arm)
    return rank(arm) > max(rank(than), rank(back) - 1) + 1


def _beats(one: Arm, other: Arm, back: Arm) -> bool:
    """Whether it is the obvious one of two ways on."""
    mine, theirs = abs(one.angle), abs(other.angle)
    if theirs >= mine + FORK_CLEARANCE or _is_lesser(other, one, back):
        return True
    keeps_name = one.marks & ~other.marks & LIKE_CAME
    if keeps_name and rank(one) <= rank(other) and is_link(one) <= is_link(other):
        return True
    is_straighter = theirs >= max(2 * mine, mine + 12)
    return is_straighter and not (theirs <= SLIGHT and _is_lesser(one, other, back))


def _beside(taken: Arm, other: Arm) -> str:
    return f"slight {side_of(taken.angle - other.angle)}"


def _distinct_modifier(junction: Junction) -> str:
    """Two roads on one side never get the same word."""
    angle, own = junction.angle, modifier(junction.angle)
    for other in junction.choices:
        if modifier(other.angle) != own or _is_lesser(other, junction.taken, junction.back):
            continue
        if own == "straight":
            return _beside(junction.taken, other)
        is_sharper, gentler = abs(angle) > abs(other.angle), min(abs(angle), abs(other.angle))
        if SLIGHT < gentler <= SHARP and is_sharper == (gentler > 70):
            return f"{'sharp' if is_sharper else 'slight'} {own}"
        if (gentler <= SLIGHT and is_sharper) or (gentler > SHARP and not is_sharper):
            return side_of(angle)
    return own


def _fork(junction: Junction, others: list[Arm]) -> Told | None:
    taken, back = junction.taken, junction.back
    if not junction.choices or abs(taken.angle) >= FORK_SPREAD or taken.flags & flags.FERRY:
        return None
    near = [arm for arm in junction.choices if abs(arm.angle) < FORK_SPREAD]
    rivals = [arm for arm in near if not _is_lesser(arm, taken, back)]
    if not 0 < len(rivals) < 3:
        return None
    if any(_beats(arm, taken, back) for arm in rivals) or all(
        _beats(taken, arm, back) for arm in rivals
    ):
        return None
    angles = sorted(arm.angle for arm in (taken, *rivals))
    low, high = angles[0] - FORK_CLEARANCE, angles[-1] + FORK_CLEARANCE
    is_crowded = any(
        low < arm.angle < high and arm.marks & LEGAL and arm not in near for arm in others
    )
    if is_crowded or min(map(abs, angles)) > SLIGHT:
        return None
    is_middle = angles[0] < taken.angle < angles[-1]
    return "fork", "straight" if is_middle else _beside(
        taken, max(rivals, key=lambda arm: abs(arm.angle - taken.angle))
    )


def _ramp(junction: Junction) -> Told:
    straightest = min(junction.choices, key=lambda arm: abs(arm.angle), default=None)
    is_gentle = (
        straightest and max(abs(junction.angle), abs(straightest.angle) - STRAIGHT) <= SLIGHT
    )
    side = (
        _beside(junction.taken, straightest)
        if straightest and is_gentle
        else modifier(junction.angle)
    )
    return "off ramp" if _is_fast(junction.back) else "on ramp", side


def _is_at_end(junction: Junction, others: list[Arm]) -> bool:
    """Of a T. A road that only crosses a median does not go on."""
    angle = junction.angle
    if not T_FROM <= abs(angle) <= T_TO or any(
        abs(arm.angle) < T_FROM and not arm.marks & STUB for arm in others
    ):
        return False
    return any(arm.angle * angle < 0 and T_FROM <= abs(arm.angle) <= T_TO for arm in others)


def _is_obvious(junction: Junction, others: list[Arm]) -> bool:
    taken, back, size = junction.taken, junction.back, abs(junction.angle)
    if junction.choices and max(size, abs(taken.angle)) > ALWAYS_TOLD:
        return False
    for arm in others:
        # A driver sees a straighter road, whether or not it may be entered.
        bend = SLIGHT if is_minor(arm) or is_link(arm) or not arm.marks & LEGAL else 30
        if size > bend and abs(arm.angle) < size - 15:
            return False
    return all(_beats(taken, arm, back) for arm in junction.choices)


def classify(junction: Junction) -> Told | None:
    """None where the way on is obvious. Roundabouts are for the caller."""
    back, taken, others = junction.back, junction.taken, junction.without_twins()
    stays, angle = junction.stays, junction.angle
    crosses_median = stays and junction.others and is_one_way(back) and is_one_way(taken)
    if back.directed == taken.directed or (crosses_median and abs(taken.angle) > 180 - SLIGHT):
        return "continue", "uturn"
    if is_link(taken) and not is_link(back) and taken.road_class <= _TRUNK:
        return _ramp(junction)
    if is_link(back) and _is_fast(taken) and abs(angle) <= T_FROM:
        behind = [arm for arm in junction.others if arm.marks & LEADS_IN and abs(arm.angle) > 90]
        if main := next((arm for arm in behind if not is_link(arm)), None):
            return "merge", f"slight {side_of(main.angle)}"
        if behind and not junction.choices:
            return None
    if fork := _fork(junction, others):
        return fork
    if not _is_obvious(junction, others):
        if stays:
            return "continue", _distinct_modifier(junction)
        return "end of road" if _is_at_end(junction, others) else "turn", _distinct_modifier(
            junction
        )
    if stays:
        return None
    if any(arm.marks & (LIKE_CAME | LIKE_TAKEN) for arm in others):
        return "end of road" if _is_at_end(junction, others) else "turn", modifier(angle)
    return ("new name", modifier(angle)) if junction.road else None
