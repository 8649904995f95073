"""A route's steps."""

from dataclasses import dataclass
from typing import NamedTuple

from navcore.engine.roads.labels import listed
from navcore.engine.routes.road_path import RoadPath
from navcore.format import flags
from navcore.geo import Point, distance_m, meant_by
from navcore.guidance import phrases
from navcore.guidance.itinerary import end_bearings, manoeuvres_of
from navcore.guidance.junctions import Junction, Manoeuvre, is_one_way, junctions_of
from navcore.guidance.lanes import Lane, lanes_of
from navcore.guidance.locales import Locale
from navcore.guidance.phrases import Speaker, Wording, sentence

_MAY_LEAVE = ("off ramp", "fork", "turn", "continue")


@dataclass(frozen=True)
class Step:
    """A manoeuvre at `location`, and the road from there to the next step."""

    type: str
    modifier: str | None
    instruction: str
    name: str
    ref: str
    distance_m: float
    duration_s: float
    location: Point
    exit: int | None  # at a roundabout, counted from 1
    lanes: tuple[Lane, ...] = ()  # before it, from left to right
    exit_ref: str = ""  # a motorway exit's number
    destinations: str = ""  # what its road is signposted to


class Span(NamedTuple):
    """A step, and where it lies on its leg."""

    step: Step
    wording: Wording
    manoeuvre: Manoeuvre
    end: Junction
    bearing_before: float


def _exit_ref(one: Manoeuvre) -> str:
    at, road = one.first.notes, one.first.road
    leaves = one.type == "off ramp" or (
        one.type in _MAY_LEAVE and one.first.taken.flags & flags.LINK
    )
    if not (leaves and (at or road.notes)):
        return ""
    side = (one.modifier or "").rpartition(" ")[2]
    return ", ".join(
        listed(road.notes.get("junction:ref") or at.get(f"ref:{side}") or at.get("ref", ""))
    )


def _change(one: Manoeuvre) -> str:
    junction = one.last
    was_aboard, is_aboard = junction.back.flags & flags.FERRY, junction.taken.flags & flags.FERRY
    was_pushed, is_pushed = junction.crossing.is_pushed & 1, junction.crossing.is_pushed >> 1
    if one.type == "depart":
        was_aboard = was_pushed = 0
    if was_aboard != is_aboard:
        return phrases.BOARDS if is_aboard else phrases.LANDS
    return "" if was_pushed == is_pushed else phrases.DISMOUNTS if is_pushed else phrases.MOUNTS


def _gap_m(leg: RoadPath, kind: str, is_first: bool) -> float:
    """Between a step and the point that was asked for. A via point's counts on arrival only."""
    if kind == "arrive":
        return distance_m(meant_by(leg.asked[1]), leg.last_point)
    if kind == "depart" and is_first:
        return distance_m(meant_by(leg.asked[0]), leg.point(0))
    return 0


def _spans_of(leg: RoadPath, locale: Locale, via_point: int | None, is_first: bool) -> list[Span]:
    """A leg's steps. `via_point` is the number of the one at which it ends, if it does."""
    junctions, speaker, spans = junctions_of(leg), Speaker(locale), []
    manoeuvres, entry = manoeuvres_of(leg, junctions), leg.request.profile.entry
    modes = entry.modes if isinstance(entry.modes, list) else []
    lanes = lanes_of(manoeuvres, junctions if entry.reversal != 0 else [], modes)
    setting_out, arriving = end_bearings(leg, manoeuvres[0].last, junctions[-1])
    ends = [*(one.first for one in manoeuvres[1:]), junctions[-1]]
    for one, end, own_lanes in zip(manoeuvres, ends, lanes, strict=True):
        kind, start, last = one.type, one.first.crossing, one.last
        road, before, after, signs = last.road, float(start.before), last.after, ""
        if kind == "arrive":
            before, after = arriving, 0
        else:
            for junction in (last, one.first):
                signs = (
                    junction.road.signposted(
                        junction.taken.directed & 1 > 0, is_one_way(junction.taken)
                    )
                    or signs
                )
                if junction is one.first or one.lasts_until:
                    break
        if kind == "depart":
            before, after = 0, setting_out
        name, exit_ref = road.name_in(locale.languages), _exit_ref(one)
        count = via_point if kind == "arrive" else one.exit
        gap_m = _gap_m(leg, kind, is_first)
        wording = Wording(
            kind, one.modifier, count, after, name, road.refs, exit_ref, signs, _change(one), gap_m
        )
        step = Step(
            type=kind,
            modifier=one.modifier,
            instruction=sentence(speaker.phrase(wording)),
            name=name,
            ref=road.ref,
            distance_m=end.at - one.first.at,
            duration_s=end.crossing.duration - start.duration,
            location=leg.point(start.point),
            exit=one.exit,
            lanes=tuple(own_lanes),
            exit_ref=exit_ref,
            destinations=signs,
        )
        spans.append(Span(step, wording, one, end, before))
    return spans


def spans_by_leg(route: RoadPath, locale: Locale) -> list[list[Span]]:
    spans = []
    for number, leg in enumerate(route.legs, 1):
        via_point = locale.via_number(number - 1) if number < len(route.legs) else None
        spans.append(_spans_of(leg, locale, via_point, is_first=number == 1))
    return spans
