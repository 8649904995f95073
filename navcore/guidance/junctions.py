"""What a traveller sees at the junctions of a leg: the turn taken, and the others.

The junction scan, a kernel, walks the leg and lists the junctions with their arms. An arm is one
road as seen from the junction, with its angle from straight ahead.
"""

from dataclasses import dataclass

from navcore.engine.copies import records_of
from navcore.engine.requests import Request
from navcore.engine.roads.labels import Label
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.geo import bearing_from, distance_m
from navcore.runtime.constants import LEADS_IN, LEADS_OUT, LEGAL, LIKE_CAME, LIKE_TAKEN
from navcore.runtime.layouts import Arm, Crossing, JunctionScan
from navcore.runtime.runner import lend
from navcore.runtime.status import DONE

TWINS_APART = 60  # degrees between the carriageways of a street, where it divides
AT_JUNCTION_M = 1  # a leg that turns back this near to a junction does so at it
PUSHED_BEFORE = 1  # the bits of a crossing's `is_pushed`
PUSHED_AFTER = 2
_NO_MEMORY_LIMIT = 1 << 40
_TELLING = flags.ROUNDABOUT | flags.FERRY | flags.LINK | flags.MOTORWAY


def turn_angle(before: float, after: float) -> float:
    """The turn from one bearing to another, in degrees to the right, from -180 to 180."""
    return (after - before + 180) % 360 - 180


def is_one_way(arm: Arm) -> bool:
    return arm.marks & (LEADS_IN | LEADS_OUT) != LEADS_IN | LEADS_OUT


def is_kerbside(angle: float, road: Arm) -> bool:
    """Whether a turn from a road is to the side on which its traffic keeps."""
    return angle < 0 if road.flags & flags.LEFT_HAND else angle > 0


class Junction:
    """One junction on a leg. The leg's two ends count as junctions too."""

    __slots__ = (
        "angle",
        "at",
        "back",
        "came",
        "choices",
        "crossing",
        "enters_steps",
        "notes",
        "others",
        "road",
        "skew_in",
        "skew_out",
        "taken",
    )

    def __init__(self, crossing: Crossing, arms: list[Arm], came: Label, road: Label) -> None:
        self.crossing = crossing
        self.at = crossing.distance  # metres from the leg's start
        self.came = came  # the label of the road before it
        self.road = road  # and of the road after it
        # The arm by which the leg arrives, the one by which it leaves, and the rest.
        self.back, self.taken, *self.others = arms
        self.angle: float = self.taken.angle
        # Where a street's carriageways meet here: the degrees from the leg's own to their middle.
        self.skew_in = 0.0
        self.skew_out = 0.0
        # The other arms that the traveller may take.
        self.choices = [arm for arm in self.others if arm.marks & LEGAL] if self.others else []
        self.notes: dict[str, str] = {}  # the node's tags that bear on directions
        self.enters_steps = False  # a flight of steps starts here

    @property
    def after(self) -> float:
        """The bearing on which the leg leaves."""
        return (self.crossing.before + self.taken.angle) % 360

    @property
    def turns_back(self) -> bool:
        """Whether the leg leaves by the segment on which it came."""
        return self.back.directed == self.taken.directed

    @property
    def stays(self) -> bool:
        """Whether the leg stays on one named street."""
        return self.came.is_like(self.road)

    def without_twins(self) -> list[Arm]:
        """The other arms, but for the far carriageways of the streets that the leg is on.

        Where those meet here, this also measures `angle` from the line midway between them.
        """
        kept = []
        for arm in self.others:
            marks = arm.marks
            is_twin_ahead = marks & (LIKE_TAKEN | LEADS_OUT) == LIKE_TAKEN and is_one_way(
                self.taken
            )
            is_twin_behind = marks & (LIKE_CAME | LEADS_IN) == LIKE_CAME and is_one_way(self.back)
            if is_twin_ahead and abs(turn_angle(self.taken.angle, arm.angle)) < TWINS_APART:
                self.skew_out = turn_angle(self.taken.angle, arm.angle) / 2
            elif not (is_twin_behind and abs(arm.angle) > 180 - TWINS_APART):
                kept.append(arm)
            elif not is_kerbside(arm.angle, self.back):
                self.skew_in = turn_angle(180, arm.angle) / 2
        if self.skew_in or self.skew_out:
            self.angle = turn_angle(self.skew_in, self.taken.angle + self.skew_out)
        return kept


@dataclass(slots=True)
class Manoeuvre:
    """What one step tells the traveller to do. It may span junctions, and is told at the first."""

    first: Junction
    last: Junction
    type: str  # this and the next two are as on a `Step`
    modifier: str | None
    exit: int | None = None
    is_fixed: bool = False  # it is not joined with another
    lasts_until: float = 0  # the distance up to which it is under way, in a roundabout
    ring_name: str = ""

    @property
    def angle(self) -> float:
        if self.first is self.last:
            return self.first.angle
        before = self.first.crossing.before + self.first.skew_in
        return turn_angle(before, self.last.after + self.last.skew_out)


def _plain(leg: RoadPath) -> Request:
    """A request with the leg's vehicle and clock, but with no search."""
    request = leg.request
    if request.is_changed:
        return Request(
            request.profile, "dijkstra", changes=request.changes, departure=request.departure
        )
    return leg.engine.plain_requests[request.profile]


def junctions_of(leg: RoadPath, every: bool = False) -> list[Junction]:
    """The junctions at which there may be something to say, or `every` one with other roads."""
    engine = leg.engine
    junctions = []
    if leg.is_empty or not leg.geometry:
        raise engine.pack.damage()
    space = engine.take_empty(JunctionScan, _plain(leg))
    space.limit_bytes = _NO_MEMORY_LIMIT  # a caller's limit is for searches
    scan = space.state
    scan.ring_flags = flags.ROUNDABOUT
    scan.link_flags = flags.LINK
    scan.telling_flags = _TELLING
    scan.lists_all = every
    lend(scan.path_edges, leg.packed_path_edges)
    space.run()
    crossings = records_of(scan.crossings)
    arms = records_of(scan.arms)
    engine.give_back(space)
    road = engine.network.label(arms[0].label)
    for crossing in crossings:
        first = crossing.first_arm
        its_arms = arms[first : first + crossing.arms]
        came = road
        road = engine.network.label(its_arms[1].label)
        junction = Junction(crossing, its_arms, came, road)
        if junction.turns_back and _is_in_mid_segment(leg, junction):
            # The scan has described the segment's far end, which the leg never reaches.
            crossing = _with_bearing(crossing, bearing_into(leg, crossing.point))
            junction = Junction(crossing, its_arms[:2], came, road)
        elif crossing.notes:
            junction.notes = engine.network.notes(crossing.notes)
        junctions.append(junction)
    return junctions


def bearing_into(leg: RoadPath, point: int) -> int:
    """The bearing on which a leg comes to one point of its geometry, in whole degrees."""
    return round(bearing_from(leg.point(index) for index in range(point, -1, -1)) + 180) % 360


def _with_bearing(crossing: Crossing, before: int) -> Crossing:
    fields = {name: getattr(crossing, name) for name in Crossing.FIELDS}
    return Crossing(**fields | {"before": before})


def _is_in_mid_segment(leg: RoadPath, junction: Junction) -> bool:
    """Whether a leg that turns back does so short of the end of its segment."""
    if not leg.reply.distance:
        return False
    (shape,) = shapes_of(leg.engine, [junction.taken.directed])
    return distance_m(shape[0], leg.point(junction.crossing.point)) > AT_JUNCTION_M


def is_bypassed(leg: RoadPath, main_road: Arm, slip_end: Junction, reach_m: float) -> bool:
    """Whether the main road also leads, within `reach_m`, to where a slip road ends."""
    with leg.engine.workspace(JunctionScan, _plain(leg)) as space:
        scan = space.state
        scan.main_road = main_road.directed
        scan.slip_end = slip_end.back.directed ^ 1
        scan.reach_cm = int(100 * reach_m)
        scan.looks.is_pushing = 0
        return space.run("bypasses") == DONE
