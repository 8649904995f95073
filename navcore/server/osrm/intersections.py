"""Every junction of a leg with all its roads, as OSRM lists them."""

from collections.abc import Sequence
from typing import NamedTuple

from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.format import edge_flags, flags
from navcore.geo import Point
from navcore.guidance.junctions import Junction
from navcore.guidance.lanes import Lane, lanes_passed
from navcore.runtime.constants import LEGAL

_CLASSES = {"motorway": flags.MOTORWAY, "ferry": flags.FERRY, "tunnel": flags.TUNNEL}


class Intersection(NamedTuple):
    """A junction on a route, with the bearing of each of its roads."""

    location: Point
    bearings: list[int]  # rising
    entry: list[bool]  # whether each road may be entered
    came: int | None  # these two are places in the lists
    taken: int | None
    classes: list[str]  # of the road taken
    lanes: Sequence[Lane]


def classes_of(leg: RoadPath, junction: Junction) -> list[str]:
    """OSRM's classes of the road that is taken at a junction."""
    known = {"toll": leg.request.profile.toll_flag, **_CLASSES}
    names = [name for name, flag in known.items() if junction.taken.flags & flag]
    is_local = leg.path_edges[junction.crossing.path_edge].flags & edge_flags.LOCAL
    return [*names, "restricted"] if is_local else names


def intersection(
    leg: RoadPath, junction: Junction, lanes: Sequence[Lane] | None = None
) -> Intersection:
    """Describe a junction. Without `lanes`, it has those of a junction that is only passed."""
    back = junction.back
    taken = junction.taken
    location = leg.point(junction.crossing.point)
    arms = {arm.directed: arm for arm in (back, taken, *junction.others)}
    if back.directed == taken.directed and shapes_of(leg.engine, [back.directed])[0][0] != location:
        arms = {back.directed: back}  # it turns round in the road
    ordered = sorted(
        ((junction.crossing.before + arm.angle) % 360, key, bool(arm.marks & LEGAL))
        for key, arm in arms.items()
    )
    keys = [key for _, key, _ in ordered]
    entry = leg.request.profile.entry
    if lanes is None:
        modes = entry.modes if isinstance(entry.modes, list) else []
        lanes = lanes_passed(junction, modes) if entry.reversal != 0 else []
    return Intersection(
        location=location,
        bearings=[bearing for bearing, _, _ in ordered],
        entry=[is_legal or key == taken.directed for _, key, is_legal in ordered],
        came=keys.index(back.directed),
        taken=keys.index(taken.directed),
        classes=classes_of(leg, junction),
        lanes=lanes,
    )
