"""A route's steps: each manoeuvre with its lanes, its words, and the road to the next."""

from dataclasses import dataclass
from typing import NamedTuple

from navcore.engine.roads.labels import listed
from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.geo import Point, distance_m, meant_by, name_of
from navcore.guidance import phrases
from navcore.guidance.itinerary import end_bearings, manoeuvres_of
from navcore.guidance.junctions import (
    PUSHED_AFTER,
    PUSHED_BEFORE,
    Junction,
    Manoeuvre,
    is_one_way,
    junctions_of,
)
from navcore.guidance.lanes import Lane, lanes_of
from navcore.guidance.locales import Locale
from navcore.guidance.phrases import Speaker, Wording, sentence
from navcore.guidance.segments import has_segments
from navcore.guidance.stairs import mark_stairs

_MAY_LEAVE = ("off ramp", "fork", "turn", "continue")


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


class Span(NamedTuple):
    """A step, and where it lies on its leg."""

    step: Step
    wording: Wording
    manoeuvre: Manoeuvre
    end: Junction
    bearing_before: float


def _exit_ref(manoeuvre: Manoeuvre) -> str:
    """The number of the exit that a manoeuvre takes, from the link's tags or else the node's."""
    junction = manoeuvre.first
    of_node = junction.notes
    road = junction.road
    leaves = manoeuvre.type == "off ramp" or (
        manoeuvre.type in _MAY_LEAVE and junction.taken.flags & flags.LINK
    )
    if not (leaves and (of_node or road.notes)):
        return ""
    side = (manoeuvre.modifier or "").rpartition(" ")[2]
    refs = road.notes.get("junction:ref") or of_node.get(f"ref:{side}") or of_node.get("ref", "")
    return ", ".join(listed(refs))


def _sign_at(junction: Junction) -> str:
    """The places to which the road taken at a junction is signposted."""
    road = junction.road
    if not (road.destination or road.notes):
        return ""
    return road.signposted(junction.taken.directed & 1 > 0, is_one_way(junction.taken))


def _destinations(manoeuvre: Manoeuvre) -> str:
    """The places on the sign where a manoeuvre starts, or else where it ends.

    On a roundabout only the exit's sign counts.
    """
    last = manoeuvre.last
    places = _sign_at(last)
    first = manoeuvre.first
    if first is last or manoeuvre.lasts_until:
        return places
    return _sign_at(first) or places


def _change_of_mode(manoeuvre: Manoeuvre) -> str:
    """BOARDS, LANDS, DISMOUNTS or MOUNTS, or "" if the mode stays as it is."""
    junction = manoeuvre.last
    was_aboard = junction.back.flags & flags.FERRY
    is_aboard = junction.taken.flags & flags.FERRY
    pushed = junction.crossing.is_pushed
    if manoeuvre.type == "depart":
        was_aboard = 0
        pushed &= PUSHED_AFTER
    if was_aboard != is_aboard:
        return phrases.BOARDS if is_aboard else phrases.LANDS
    if pushed == PUSHED_AFTER:
        return phrases.DISMOUNTS
    return phrases.MOUNTS if pushed == PUSHED_BEFORE else ""


def _gap_m(leg: RoadPath, kind: str, is_first: bool) -> float:
    """The metres between a leg's end and the point that was asked for.

    A via point's gap counts on arrival only.
    """
    if kind == "arrive":
        return distance_m(meant_by(leg.requested[1]), leg.last_point)
    if kind == "depart" and is_first:
        return distance_m(meant_by(leg.requested[0]), leg.point(0))
    return 0


def spans_of(leg: RoadPath, locale: Locale, via_point: int | None, is_first: bool) -> list[Span]:
    """A leg's steps. `via_point` is the number of the one at which it ends, if it does."""
    junctions = junctions_of(leg)
    is_unpowered = leg.request.profile.is_unpowered
    knows_paths = is_unpowered and has_segments(leg)
    if knows_paths:
        mark_stairs(leg, junctions)
    speaker = Speaker(locale)
    spans = []
    manoeuvres = manoeuvres_of(leg, junctions)
    entry = leg.request.profile.entry
    modes = entry.modes if isinstance(entry.modes, list) else []
    lanes = lanes_of(manoeuvres, junctions if entry.reversal != 0 else [], modes)
    setting_out, arriving = end_bearings(leg, manoeuvres[0].last, junctions[-1])
    ends = [*(manoeuvre.first for manoeuvre in manoeuvres[1:]), junctions[-1]]
    for manoeuvre, end, its_lanes in zip(manoeuvres, ends, lanes, strict=True):
        kind = manoeuvre.type
        start = manoeuvre.first.crossing
        road = manoeuvre.last.road
        bearing_before = float(start.before)
        bearing_after = manoeuvre.last.after
        if kind == "depart":
            bearing_before = 0
            bearing_after = setting_out
        elif kind == "arrive":
            bearing_before = arriving
            bearing_after = 0
        name = road.name_in(locale.languages)
        exit_ref = _exit_ref(manoeuvre)
        signs = "" if kind == "arrive" else _destinations(manoeuvre)
        count = via_point if kind == "arrive" else manoeuvre.exit
        change = _change_of_mode(manoeuvre)
        gap_m = _gap_m(leg, kind, is_first)
        road_class = ""
        if knows_paths and not road:
            road_class = leg.engine.network.highway(manoeuvre.last.taken.kind)
        wording = Wording(
            kind,
            manoeuvre.modifier,
            count,
            bearing_after,
            name,
            road.refs,
            exit_ref,
            signs,
            change,
            gap_m,
            name_of(leg.requested[1]) if kind == "arrive" else "",
            is_unpowered,
            road_class,
            manoeuvre.last.enters_steps,
        )
        step = Step(
            type=kind,
            modifier=manoeuvre.modifier,
            instruction=sentence(speaker.phrase(wording)),
            name=name,
            ref=road.ref,
            distance_m=end.at - manoeuvre.first.at,
            duration_s=end.crossing.duration - start.duration,
            location=leg.point(start.point),
            exit=manoeuvre.exit,
            lanes=tuple(its_lanes),
            exit_ref=exit_ref,
            destinations=signs,
        )
        spans.append(Span(step, wording, manoeuvre, end, bearing_before))
    return spans


def spans_by_leg(route: RoadPath, locale: Locale) -> list[list[Span]]:
    spans = []
    for number, leg in enumerate(route.legs, 1):
        via_point = locale.via_number(number - 1) if number < len(route.legs) else None
        spans.append(spans_of(leg, locale, via_point, is_first=number == 1))
    return spans
