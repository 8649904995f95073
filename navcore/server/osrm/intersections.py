"""Every junction of a leg with all its roads, as OSRM lists them."""

import functools
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from struct import Struct

from navcore.engine.copies import bytes_of
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.road_path import RoadPath
from navcore.format import edge_flags, flags
from navcore.guidance.junctions import (
    Junction,
    Junctions,
    batches_of,
    settle_turning_back,
    start_scan,
)
from navcore.guidance.lanes import Lane, lane_modes, lanes_passed
from navcore.runtime.constants import LEGAL
from navcore.runtime.layouts import Arm, Crossing, Intersection, IntersectionScan, Manoeuvre
from navcore.runtime.turns import HAS_OTHERS, TURNS_BACK
from navcore.server.messages import Json

Place = list[float]  # a point as OSRM writes it

_CLASSES = {"motorway": flags.MOTORWAY, "ferry": flags.FERRY, "tunnel": flags.TUNNEL}
_INTERSECTION = Struct(f"{len(Intersection.FIELDS)}i")


@functools.lru_cache(256)
def _classes(road_flags: int, toll_flag: int, is_local: int) -> tuple[str, ...]:
    """OSRM's classes of a road."""
    known = {"toll": toll_flag, **_CLASSES}
    names = tuple(name for name, flag in known.items() if road_flags & flag)
    return (*names, "restricted") if is_local else names


def _add_classes(reply: Json, leg: RoadPath, crossing: Crossing, taken: Arm) -> Json:
    is_local = crossing.edge_flags & edge_flags.LOCAL
    if classes := _classes(taken.flags, leg.request.profile.toll_flag, is_local):
        reply["classes"] = classes
    return reply


def _set_lanes(reply: Json, lanes: Sequence[Lane]) -> Json:
    if lanes:
        reply["lanes"] = list(map(vars, lanes))
    elif "lanes" in reply:
        del reply["lanes"]
    return reply


def departure(leg: RoadPath, junctions: Junctions, number: int, place: Place, bearing: int) -> Json:
    """The intersection at which a leg sets out on a bearing. `number` is its junction's."""
    reply = {"location": place, "bearings": (bearing,), "entry": (True,), "out": 0}
    crossing = junctions.crossings[number]
    return _add_classes(reply, leg, crossing, junctions.arms[crossing.first_arm + 1])


def arrival(place: Place, bearing: int) -> Json:
    """The intersection at which a leg ends. `bearing` looks back."""
    return {"location": place, "bearings": (bearing,), "entry": (True,), "in": 0}


def _in_the_road(leg: RoadPath, junction: Junction, place: Place) -> Json:
    """The intersection at a place where no other road joins."""
    before = junction.crossing.before
    back = junction.back
    ways = [((before + junction.taken.angle) % 360, junction.taken.directed, True)]
    if not junction.turns_back:
        ways.append(((before + back.angle) % 360, back.directed, bool(back.marks & LEGAL)))
    bearings, directed, entry = zip(*sorted(ways), strict=True)
    reply = {
        "location": place,
        "bearings": bearings,
        "entry": entry,
        "in": directed.index(back.directed),
        "out": directed.index(junction.taken.directed),
    }
    return _add_classes(reply, leg, junction.crossing, junction.taken)


class LegIntersections:
    """The intersections of one leg at which other roads join. `places` has its points."""

    def __init__(self, leg: RoadPath, places: list[Place]) -> None:
        self.leg = leg
        self.places = places
        self.path_edges: list[int] = []  # the one that starts at each
        self.replies: list[Json] = []

    def place(self, point: int) -> Place:
        return self.places[point if point < len(self.places) else -1]

    def from_manoeuvre(self, junctions: Junctions, number: int, lanes: Sequence[Lane]) -> Json:
        """The intersection at which a step begins, with that step's lanes."""
        crossing = junctions.crossings[number]
        if crossing.marks & HAS_OTHERS:
            reply = self.replies[bisect_left(self.path_edges, crossing.path_edge)].copy()
        else:
            reply = _in_the_road(self.leg, junctions[number], self.place(crossing.point))
        return _set_lanes(reply, lanes)

    def passed_after(self, manoeuvre: Manoeuvre) -> list[Json]:
        """Those that are passed from a manoeuvre's first junction to the next step."""
        first = bisect_left(self.path_edges, manoeuvre.path_edge + 1)
        return self.replies[first : bisect_left(self.path_edges, manoeuvre.end_path_edge, first)]


def _in_detail(listed: LegIntersections, junction: Junction, reply: Json) -> Json | None:
    """An intersection that may have lanes, or at which the leg turns back. None if it is none."""
    leg = listed.leg
    if junction.turns_back:
        settle_turning_back(leg, junction.crossing, junction.back)
        if not junction.has_others:
            return None
        (shape,) = shapes_of(leg.engine, [junction.back.directed])
        if shape[0] != leg.point(junction.crossing.point):  # it turns round in the road
            reply = _in_the_road(leg, junction, reply["location"])
    modes = lane_modes(leg.request.profile)
    return reply if modes is None else _set_lanes(reply, lanes_passed(junction, modes))


def _of_batch(legs: list[RoadPath], places: Iterator[list[Place]]) -> list[LegIntersections]:
    engine = legs[0].engine
    space = start_scan(IntersectionScan, legs, lambda state: state.scan)
    state = space.state
    junctions = Junctions(engine.network, state.scan)
    streets = engine.network.labels(memoryview(bytes_of(state.scan.labels)).cast("i"))
    rows = _INTERSECTION.iter_unpack(bytes_of(state.intersections))
    bearings = array("h", bytes_of(state.bearings)).tolist()
    entries = memoryview(bytes_of(state.entries)).cast("?").tolist()
    engine.give_back(space)
    toll_flag = legs[0].request.profile.toll_flag
    by_leg: list[LegIntersections] = []
    for number, row in enumerate(rows):
        path_edge, point, marks, first, stop, came, taken, street, road_flags, is_local = row
        if path_edge == 0:
            listed = LegIntersections(legs[len(by_leg)], next(places))
            by_leg.append(listed)
        if not marks & HAS_OTHERS:
            continue
        reply = {
            "location": listed.place(point),
            "bearings": bearings[first:stop],
            "entry": entries[first:stop],
            "in": came,
            "out": taken,
        }
        if classes := _classes(road_flags, toll_flag, is_local):
            reply["classes"] = classes
        if marks & TURNS_BACK or streets[street].has_arrows:
            detailed = _in_detail(listed, junctions[number], reply)
            if detailed is None:
                continue
            reply = detailed
        listed.path_edges.append(path_edge)
        listed.replies.append(reply)
    return by_leg


def intersections_by_leg(
    legs: Sequence[RoadPath], places: Iterator[list[Place]]
) -> Iterator[LegIntersections]:
    """The intersections of each leg. `places` gives each leg's points as they are written."""
    for batch in batches_of(legs):
        yield from _of_batch(batch, places)
