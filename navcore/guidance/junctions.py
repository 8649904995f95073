"""What a traveller sees at the junctions of a leg: the turn taken, and the others."""

from dataclasses import dataclass

from navcore.engine.copies import records_of
from navcore.engine.requests import Request
from navcore.engine.roads.labels import Label, label_of, notes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.guidance.kernels.junction_scan import Crossing, JunctionScan
from navcore.kernels.graph.arms import LEADS_IN, LEADS_OUT, LEGAL, LIKE_CAME, LIKE_TAKEN, Arm
from navcore.kernels.language.status import DONE
from navcore.runtime.runner import lend

TWINS_APART = 60  # degrees between the carriageways of a street, where it divides
_TELLING = flags.ROUNDABOUT | flags.FERRY | flags.LINK | flags.MOTORWAY


def turn_angle(before: float, after: float) -> float:
    """Degrees to the right."""
    return (after - before + 180) % 360 - 180


def is_one_way(arm: Arm) -> bool:
    return arm.marks & (LEADS_IN | LEADS_OUT) != LEADS_IN | LEADS_OUT


class Junction:
    """A leg's ends count as junctions too."""

    __slots__ = (
        "angle",
        "at",
        "back",
        "came",
        "choices",
        "crossing",
        "notes",
        "others",
        "road",
        "taken",
    )

    def __init__(self, crossing: Crossing, arms: list[Arm], came: Label, road: Label) -> None:
        self.crossing, self.at, self.came, self.road = crossing, crossing.distance, came, road
        self.back, self.taken, *self.others = arms
        self.angle: float = self.taken.angle
        self.choices = self.others and [arm for arm in self.others if arm.marks & LEGAL]
        self.notes: dict[str, str] = {}

    @property
    def after(self) -> float:
        return (self.crossing.before + self.taken.angle) % 360

    @property
    def stays(self) -> bool:
        """On one named street."""
        return self.came.is_like(self.road)

    def without_twins(self) -> list[Arm]:
        """The others, but for the far carriageways of the streets that the route is on."""
        kept = []
        for arm in self.others:
            marks = arm.marks
            is_twin_ahead = marks & (LIKE_TAKEN | LEADS_OUT) == LIKE_TAKEN and is_one_way(
                self.taken
            )
            is_twin_behind = marks & (LIKE_CAME | LEADS_IN) == LIKE_CAME and is_one_way(self.back)
            if is_twin_ahead and abs(turn_angle(self.taken.angle, arm.angle)) < TWINS_APART:
                self.angle = turn_angle(
                    0, self.taken.angle + turn_angle(self.taken.angle, arm.angle) / 2
                )
            elif not (is_twin_behind and abs(arm.angle) > 180 - TWINS_APART):
                kept.append(arm)
        return kept


@dataclass(slots=True)
class Manoeuvre:
    """It may take several junctions, and is told at the first."""

    first: Junction
    last: Junction
    type: str
    modifier: str | None
    exit: int | None = None
    is_fixed: bool = False  # it is not joined with another
    lasts_until: float = 0  # the distance up to which it is under way, in a roundabout
    ring_name: str = ""

    @property
    def angle(self) -> float:
        if self.first is self.last:
            return self.first.angle
        return turn_angle(self.first.crossing.before, self.last.after)


def _plain(leg: RoadPath) -> Request:
    """For its vehicle and its clock, but with no search."""
    request = leg.request
    if request.is_changed:
        return Request(
            request.profile, "dijkstra", changes=request.changes, departure=request.departure
        )
    return leg.engine.plain_requests[request.profile]


def junctions_of(leg: RoadPath, every: bool = False) -> list[Junction]:
    """Those at which there may be something to say, or else `every` one with other roads."""
    engine, found = leg.engine, []
    if leg.is_empty or not leg.geometry:
        raise engine.pack.damage()
    space = engine.take_empty(JunctionScan, _plain(leg))
    survey, space.limit_bytes = space.state, 1 << 40  # a caller's limit is for searches
    survey.ring_flags, survey.link_flags = flags.ROUNDABOUT, flags.LINK
    survey.telling_flags, survey.lists_all = _TELLING, every
    lend(survey.path_edges, leg.packed_path_edges)
    space.run()
    crossings, arms = records_of(survey.crossings), records_of(survey.arms)
    engine.give_back(space)
    road = label_of(engine, arms[0].label)
    for crossing in crossings:
        first = crossing.first_arm
        own = arms[first : first + crossing.arms]
        came, road = road, label_of(engine, own[1].label)
        found.append(Junction(crossing, own, came, road))
        if crossing.notes:
            found[-1].notes = notes_of(engine.pack, crossing.notes)
    return found


def is_bypassed(leg: RoadPath, main_road: Arm, slip_end: Junction, reach_m: float) -> bool:
    with leg.engine.workspace(JunctionScan, _plain(leg)) as space:
        survey = space.state
        survey.main_road, survey.slip_end = main_road.directed, slip_end.back.directed ^ 1
        survey.reach_cm, survey.looks.is_pushing = int(100 * reach_m), 0
        return space.run("bypasses") == DONE
