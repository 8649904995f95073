"""Writes a route's steps as OSRM's RouteStep objects."""

from collections.abc import Iterator
from ctypes import sizeof
from operator import itemgetter

from navcore.format import flags
from navcore.guidance.guide import Guide
from navcore.guidance.steps import Span
from navcore.runtime.layouts import Degrees
from navcore.server.messages import Json
from navcore.server.osrm import intersections
from navcore.server.osrm.intersections import LegIntersections
from navcore.server.osrm.lines import LineStyle

_MODES = {"bicycle": "cycling", "foot": "walking"}
_POINT_BYTES = sizeof(Degrees)


def totals(distance: float, duration: float, weight: float) -> Json:
    """The members with which a route, a leg and a step all begin."""
    return {
        "distance": round(distance, 1),
        "duration": round(duration, 1),
        "weight": round(weight, 1),
    }


def _summary(spans: list[Span]) -> str:
    """The names of a leg's two longest roads, in the order in which they come."""
    roads = [
        (step.name or step.ref, step.distance_m) for step, *_ in spans if step.name or step.ref
    ]
    names = dict(roads)
    if len(names) <= 2:
        return ", ".join(names)
    longest = list(dict(sorted(roads, key=itemgetter(1), reverse=True)))[:2]
    return ", ".join([name for name in names if name in longest])


class StepStyle:
    """How one request wants its steps written."""

    def __init__(self, lines: LineStyle, profile: str, has_instructions: bool) -> None:
        self._lines = lines
        self._mode = _MODES.get(profile.partition("-")[0], "driving")
        self._has_instructions = has_instructions

    def _line(self, listed: LegIntersections, first: int, last: int) -> object:
        """The line between two points of a leg."""
        geometry = listed.leg.geometry
        points = geometry[_POINT_BYTES * first : _POINT_BYTES * (last + 1)]
        if first == last:  # an arrival, whose line still needs two points
            return self._lines.line(2 * points, 2 * listed.places[first : last + 1])
        return self._lines.line(points, listed.places[first : last + 1])

    def _step(self, listed: LegIntersections, span: Span) -> Json:
        step, wording, manoeuvre, junctions, bearing_before = span
        kind = step.type
        last_point = len(listed.places) - 1
        first_point = min(manoeuvre.point, last_point)
        place = listed.places[first_point]
        reply = totals(step.distance_m, step.duration_s, manoeuvre.cost)
        reply["geometry"] = self._line(listed, first_point, min(manoeuvre.end_point, last_point))
        reply["name"] = step.name
        # OSRM leaves out the members that are empty.
        if step.ref:
            reply["ref"] = step.ref
        if step.destinations:
            reply["destinations"] = step.destinations
        if step.exit_ref:
            reply["exits"] = step.exit_ref
        if kind == "rotary" and (ring_name := junctions[manoeuvre.first].road.name):
            reply["rotary_name"] = ring_name
        road_flags = manoeuvre.flags
        if road_flags & flags.FERRY:
            reply["mode"] = "ferry"
        elif manoeuvre.is_pushed:
            reply["mode"] = "pushing bike"
        else:
            reply["mode"] = self._mode
        reply["driving_side"] = "left" if road_flags & flags.LEFT_HAND else "right"
        bearing_after = round(wording.bearing) % 360
        told = reply["maneuver"] = {
            "location": place,
            "bearing_before": round(bearing_before) % 360,
            "bearing_after": bearing_after,
            "type": kind,
        }
        if step.modifier:
            told["modifier"] = step.modifier
        if step.exit:
            told["exit"] = step.exit
        if self._has_instructions:
            told["instruction"] = step.instruction
        if kind == "arrive":
            own = intersections.arrival(place, round(bearing_before + 180) % 360)
        elif kind == "depart":
            own = intersections.departure(
                listed.leg, junctions, manoeuvre.first, place, bearing_after
            )
        else:
            own = listed.from_manoeuvre(junctions, manoeuvre.first, step.lanes)
        reply["intersections"] = [own, *listed.passed_after(manoeuvre)] if listed.replies else [own]
        return reply

    def by_leg(self, guide: Guide) -> Iterator[Json]:
        """Each leg's `summary` and `steps`."""
        legs = guide.road_path.legs
        all_listed = intersections.intersections_by_leg(legs, self._lines.places_by_leg(legs))
        for listed, spans in zip(all_listed, guide.spans_in_turn(), strict=True):
            steps = [self._step(listed, span) for span in spans]
            yield {"summary": _summary(spans), "steps": steps}
