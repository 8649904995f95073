"""A route's steps: each manoeuvre with its lanes, its words, and the road to the next."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from navcore.common.records import quick_constructor
from navcore.engine.roads.labels import listed
from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.geo import Point, distance_m, meant_by, name_of
from navcore.guidance import phrases
from navcore.guidance.angles import MODIFIERS
from navcore.guidance.ends import end_bearings, side_of_arrival
from navcore.guidance.itinerary import LegItinerary, itineraries_of, knows_paths
from navcore.guidance.junctions import Junction, Junctions, is_one_way
from navcore.guidance.lanes import Lane, lanes_of
from navcore.guidance.locales import Locale
from navcore.guidance.manoeuvres import TYPES
from navcore.guidance.phrases import Speaker, Wording
from navcore.runtime.layouts import Manoeuvre
from navcore.runtime.turns import BOARDING, DISMOUNTING, LANDING, MOUNTING

_MAY_LEAVE = ("off ramp", "fork", "turn", "continue")
_CHANGES = {
    0: "",
    BOARDING: phrases.BOARDS,
    LANDING: phrases.LANDS,
    DISMOUNTING: phrases.DISMOUNTS,
    MOUNTING: phrases.MOUNTS,
}


@dataclass(frozen=True)
class Step:
    """A manoeuvre at `location`, and the road from there to the next step.

    type: the kind of manoeuvre in OSRM's words, such as "depart", "turn", "fork", "roundabout" or
        "arrive". docs/directions.md lists them all.
    modifier: its direction: "straight", "uturn", or "left" or "right", perhaps after "slight" or
        "sharp". On arrival, the side on which the point lies. None if there is none.
    instruction: a sentence that says it, in the route's language.
    name: the name of the road after the manoeuvre, or "".
    ref: that road's number, such as "A48", or "".
    distance_m: metres from here to the next step.
    duration_s: seconds from here to the next step.
    location: where the manoeuvre is, as (lat, lon).
    exit: at a roundabout, the exit to take, counted from 1. Elsewhere None.
    lanes: each `Lane` before the manoeuvre, from left to right. Empty if they are not mapped.
    exit_ref: a motorway exit's number, or "".
    destinations: the places that the road is signposted to, or "".
    """

    type: str
    modifier: str | None
    instruction: str
    name: str
    ref: str
    distance_m: float
    duration_s: float
    location: Point
    exit: int | None
    lanes: tuple[Lane, ...] = ()
    exit_ref: str = ""
    destinations: str = ""


_new_step = quick_constructor(Step)


class Span(NamedTuple):
    """A step, and where it lies on its leg."""

    step: Step
    wording: Wording
    manoeuvre: Manoeuvre
    junctions: Junctions  # those that the manoeuvre's numbers refer to
    bearing_before: float


def _exit_ref(leg: RoadPath, junction: Junction, kind: str, modifier: str | None) -> str:
    """The number of the exit that a manoeuvre takes, from the link's tags or else the node's."""
    if not (kind == "off ramp" or (kind in _MAY_LEAVE and junction.taken.flags & flags.LINK)):
        return ""
    of_node = leg.engine.network.node_notes(junction.crossing.notes)
    road = junction.road
    side = (modifier or "").rpartition(" ")[2]
    refs = road.notes.get("junction:ref") or of_node.get(f"ref:{side}") or of_node.get("ref", "")
    return ", ".join(listed(refs))


def _sign_at(junction: Junction) -> str:
    """The places to which the road taken at a junction is signposted."""
    road = junction.road
    if not road.has_signs:
        return ""
    return road.signposted(junction.taken.directed & 1 > 0, is_one_way(junction.taken))


def _destinations(manoeuvre: Manoeuvre, junctions: Junctions, first: Junction) -> str:
    """The places on the sign where a manoeuvre starts, or else where it ends.

    On a roundabout only the exit's sign counts.
    """
    if manoeuvre.first == manoeuvre.last:
        return _sign_at(first)
    places = _sign_at(junctions[manoeuvre.last])
    return places if manoeuvre.lasts_until else _sign_at(first) or places


def spans_of(
    leg: RoadPath,
    locale: Locale,
    via_point: int | None,
    is_first: bool,
    itinerary: LegItinerary | None = None,
) -> list[Span]:
    """A leg's steps. `via_point` is the number of the one at which it ends, if it does.

    `itinerary` is the leg's, if that has been found already.
    """
    if itinerary is None:
        (itinerary,) = itineraries_of([leg])
    manoeuvres, junctions, streets, _ = itinerary
    profile = leg.request.profile
    is_unpowered = profile.is_unpowered
    names_paths = is_unpowered and knows_paths(leg)
    instruction = Speaker(locale).instruction
    setting_out: float = manoeuvres[0].after
    arriving: float = manoeuvres[-1].before
    if leg.reply.distance:
        first_point = junctions.crossings[manoeuvres[0].last].point
        setting_out, arriving = end_bearings(leg, first_point, manoeuvres[-1].point)
    spans = []
    for manoeuvre, lanes in zip(manoeuvres, lanes_of(itinerary, profile), strict=True):
        kind = TYPES[manoeuvre.type]
        modifier = MODIFIERS.get(manoeuvre.modifier)
        road = streets[manoeuvre.street]
        exit_number = count = manoeuvre.exit or None
        gap_m = 0.0  # from an end of the leg to the point that was asked for
        stop_name = ""
        if kind == "depart":
            bearing_before = 0.0
            bearing_after = setting_out
            if is_first:  # a via point's gap counts on arrival only
                gap_m = distance_m(meant_by(leg.requested[0]), leg.point(0))
        elif kind == "arrive":
            bearing_before = arriving
            bearing_after = 0
            modifier = side_of_arrival(leg, manoeuvre.point)
            count = via_point
            gap_m = distance_m(meant_by(leg.requested[1]), leg.last_point)
            stop_name = name_of(leg.requested[1])
        else:
            bearing_before = float(manoeuvre.before)
            bearing_after = manoeuvre.after
        name = road.name_in(locale.languages) if road.notes else road.name
        exit_ref = ""
        signs = ""
        may_be_exit = manoeuvre.notes and kind in _MAY_LEAVE
        if road.has_signs or streets[manoeuvre.first_street].has_signs or may_be_exit:
            first = junctions[manoeuvre.first]
            exit_ref = _exit_ref(leg, first, kind, modifier)
            signs = "" if kind == "arrive" else _destinations(manoeuvre, junctions, first)
        road_class = ""
        if names_paths and not road:
            road_class = leg.engine.network.highway(manoeuvre.kind)
        wording = Wording(
            kind,
            modifier,
            count,
            bearing_after,
            name,
            road.refs,
            exit_ref,
            signs,
            _CHANGES[manoeuvre.change],
            gap_m,
            stop_name,
            is_unpowered,
            road_class,
            manoeuvre.enters_steps != 0,
        )
        step = _new_step(
            kind,
            modifier,
            instruction(wording),
            name,
            road.ref,
            manoeuvre.distance,
            manoeuvre.duration,
            leg.point(manoeuvre.point),
            exit_number,
            lanes,
            exit_ref,
            signs,
        )
        spans.append(Span(step, wording, manoeuvre, junctions, bearing_before))
    return spans


def spans_by_leg(route: RoadPath, locale: Locale) -> Iterator[list[Span]]:
    """The steps of each leg in turn."""
    legs = route.legs
    for number, itinerary in enumerate(itineraries_of(legs)):
        via_point = locale.via_number(number) if number + 1 < len(legs) else None
        yield spans_of(legs[number], locale, via_point, number == 0, itinerary)
