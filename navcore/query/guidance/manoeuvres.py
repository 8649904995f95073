"""Decides whether a junction needs a step, and names it in OSRM's vocabulary."""

from navcore.pack import flags
from navcore.query.guidance.junctions import Branch, Junction
from navcore.query.roads.ways import Road

Manoeuvre = tuple[str, str]  # type and modifier

STRAIGHT, SLIGHT, SHARP, FORK = 20, 55, 130, 45  # degrees
_TRUNK = flags.ROAD_CLASSES.index("trunk")


def modifier(angle: float) -> str:
    if abs(angle) < STRAIGHT:
        return "straight"
    strength = "slight " if abs(angle) < SLIGHT else "sharp " if abs(angle) > SHARP else ""
    return strength + ("right" if angle > 0 else "left")


def same_street(one: Road, other: Road) -> bool:
    if one.name and other.name:
        return one.name == other.name
    return one.ref == other.ref and (bool(one.ref) or one.name == other.name)


def _is_link(road: Road) -> bool:
    return bool(road.flags & flags.LINK)


def _is_fast(road: Road) -> bool:
    return road.road_class <= _TRUNK and not _is_link(road)


def _rivals(junction: Junction) -> list[Branch]:
    """The other ways on that could be mistaken for the route."""
    came, taken = junction.came_by, junction.taken.road
    stays = same_street(came, taken) and bool(taken.name or taken.ref)

    def is_lesser(road: Road) -> bool:
        if _is_link(road) and not _is_link(taken) and not _is_link(came):
            return True
        if road.road_class >= flags.FIRST_MINOR_CLASS > max(taken.road_class, came.road_class):
            return True
        return stays and not same_street(came, road) and road.road_class > taken.road_class

    return [other for other in junction.others if not is_lesser(other.road)]


def _side(junction: Junction, others: list[Branch]) -> str:
    straightest = min(others, key=lambda other: abs(other.angle))
    return "slight right" if junction.taken.angle > straightest.angle else "slight left"


def _ramp_or_merge(junction: Junction) -> Manoeuvre | None:
    came, taken, angle = junction.came_by, junction.taken.road, junction.taken.angle
    if _is_link(taken) and not _is_link(came) and taken.road_class <= _TRUNK:
        gentle = junction.others and abs(angle) < SLIGHT
        side = _side(junction, junction.others) if gentle else modifier(angle)
        return ("off ramp" if _is_fast(came) else "on ramp"), side
    if (
        _is_link(came)
        and _is_fast(taken)
        and abs(angle) < SLIGHT
        and (junction.joined or not junction.others)
    ):
        return "merge", "slight right" if taken.keeps_left else "slight left"
    return None


def classify(junction: Junction) -> Manoeuvre | None:
    """None where the road simply goes on. Roundabouts are for the caller."""
    came, taken, angle = junction.came_by, junction.taken.road, junction.taken.angle
    if came.is_ferry != taken.is_ferry:
        return "notification", modifier(angle)
    if junction.turns_round:
        return "continue", "uturn"
    ramp = _ramp_or_merge(junction)
    if ramp:
        return ramp
    stays, rivals = same_street(came, taken), _rivals(junction)
    is_named = bool(taken.name or taken.ref)
    renamed = ("new name", modifier(angle)) if is_named and not stays else None
    beside = [other for other in rivals if abs(other.angle) < FORK]
    if abs(angle) < FORK and beside:
        if (
            stays
            and is_named
            and abs(angle) < STRAIGHT / 2
            and not any(same_street(came, other.road) for other in beside)
        ):
            return None
        return "fork", _side(junction, beside)
    is_bend = not junction.others and not (junction.joined and renamed)
    if abs(angle) < FORK or is_bend:
        return renamed
    if stays and not any(abs(other.angle) < abs(angle) + STRAIGHT for other in rivals):
        if not any(other.angle * angle < 0 and abs(other.angle) < SHARP for other in rivals):
            return None
    if stays and is_named:
        return "continue", modifier(angle)
    ends = not any(abs(other.angle) < SLIGHT for other in junction.others) and any(
        other.angle * angle < 0 for other in rivals
    )
    return ("end of road" if ends and SLIGHT <= abs(angle) <= SHARP else "turn"), modifier(angle)
