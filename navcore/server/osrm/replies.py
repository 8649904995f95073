"""Routes and waypoints as OSRM's result objects."""

from typing import Any

import numpy as np

from navcore import Route, Waypoint
from navcore.api import support
from navcore.geo import Point
from navcore.server.messages import Json, Refusal
from navcore.server.osrm import osrm_view
from navcore.server.osrm.details import LegDetails, StepDetails
from navcore.server.osrm.intersections import Intersection
from navcore.server.osrm.requests import Request

ANNOTATIONS = ("distance", "duration", "weight", "speed", "datasources", "nodes")
DATASOURCES = ("profile", "changed speed")
STYLE_OPTIONS = {"steps", "geometries", "overview", "annotations", "language", "units", "segments"}
USUAL_DECIMALS = 6
_MODES = {"bicycle": "cycling", "foot": "walking"}


def place(point: Point, decimals: int = USUAL_DECIMALS) -> list[float]:
    return [osrm_view.rounded(point[1], decimals), osrm_view.rounded(point[0], decimals)]


def waypoint(request: Request, found: Waypoint, decimals: int = USUAL_DECIMALS) -> Json:
    location = place(found.location, decimals)
    reply = {"name": found.name, "location": location, "distance": round(found.distance_m, 3)}
    if not request.is_strict:
        reply["way_id"] = found.way_id
    if request.wants_hints:
        reply["hint"] = ""
    return reply


def _totals(distance: float, duration: float, weight: float) -> Json:
    return {
        "distance": round(distance, 1),
        "duration": round(duration, 1),
        "weight": round(weight, 1),
    }


def _present(**values: Any) -> Json:
    return {key: value for key, value in values.items() if value}


def _annotations(request: Request) -> list[str]:
    options, has_nodes = request.options, request.served.keeps_node_ids
    given = options.given.get("annotations", "false")
    if given in ("true", "false"):
        return [one for one in ANNOTATIONS if given == "true" and (has_nodes or one != "nodes")]
    named = options.among("annotations", *ANNOTATIONS)
    if "nodes" in named and not has_nodes:
        raise Refusal("InvalidQuery", "annotations=nodes needs a pack compiled with --node-ids")
    if request.is_strict and not named:
        raise Refusal("InvalidQuery", "The option annotations is empty")
    return named


def _summary(steps: list[StepDetails]) -> str:
    """The two longest roads, in the order in which they come."""
    named = [(one.step.name or one.step.ref, one.step.distance_m) for one in steps]
    longest = dict.fromkeys(name for name, _ in sorted(named, key=lambda one: -one[1]) if name)
    return ", ".join(dict.fromkeys(name for name, _ in named if name in list(longest)[:2]))


class Style:
    """How a request wants its routes told."""

    def __init__(self, request: Request) -> None:
        self._request, options = request, request.options
        self._geometries = options.choice("geometries", "polyline", "polyline6", "geojson")
        self._overview = options.choice("overview", "simplified", "full", "false", "by_legs")
        self._has_steps, self._has_segments = options.flag("steps"), options.flag("segments")
        self._annotations = _annotations(request)
        self._speaks = not request.is_strict or bool({"language", "units"} & set(options.given))
        # Places are rounded as the lines are, so that a client finds them there.
        has_lines = self._has_steps or self._overview != "false"
        self.decimals = 5 if has_lines and self._geometries == "polyline" else USUAL_DECIMALS

    def _line(self, points: bytes) -> Any:
        if self._geometries != "geojson":
            return osrm_view.polyline(points, self.decimals)
        degrees = np.frombuffer(points).reshape(-1, 2)[:, ::-1]
        steps = (np.rint(np.abs(degrees) * 1e7) + 5) // 10  # as `place` rounds
        return {"type": "LineString", "coordinates": np.copysign(steps / 1e6, degrees).tolist()}

    def _intersection(self, one: Intersection) -> Json:
        places = {"in": one.came, "out": one.taken}
        return {
            "location": place(one.location, self.decimals),
            "bearings": one.bearings,
            "entry": one.entry,
            **{key: value for key, value in places.items() if value is not None},
            **_present(classes=one.classes, lanes=list(map(vars, one.lanes))),
        }

    def _step(self, leg: Route, own: StepDetails) -> Json:
        step, profile = own.step, self._request.profile
        mode = "ferry" if own.is_ferry else "pushing bike" * own.is_pushed
        points = leg.geometry[[*own.points] * (2 if len(own.points) == 1 else 1)]
        return {
            **_totals(step.distance_m, step.duration_s, own.cost),
            "geometry": self._line(points.tobytes()),
            "name": step.name,
            **_present(ref=step.ref, destinations=step.destinations, exits=step.exit_ref),
            **_present(rotary_name=own.ring_name),
            "mode": mode or _MODES.get(profile.partition("-")[0], "driving"),
            "driving_side": "left" if own.keeps_left else "right",
            "maneuver": {
                "location": place(step.location, self.decimals),
                "bearing_before": round(own.bearing_before) % 360,
                "bearing_after": round(own.bearing_after) % 360,
                "type": step.type,
                **_present(modifier=step.modifier, exit=step.exit),
                **_present(instruction=step.instruction * self._speaks),
            },
            "intersections": list(map(self._intersection, own.intersections)),
        }

    def _annotation(self, details: LegDetails) -> Json:
        edges, names = details.edges(), self._annotations
        columns = {
            "distance": edges.distance_m,
            "duration": edges.duration_s,
            "weight": edges.cost,
            "speed": edges.distance_m / np.maximum(edges.duration_s, 1e-9),
            "datasources": edges.is_changed.astype(int),
        }
        reply = {name: np.round(columns[name], 3).tolist() for name in names if name in columns}
        if "nodes" in names:
            reply["nodes"] = details.node_ids()
        if "datasources" in names:
            reply["metadata"] = {"datasource_names": DATASOURCES}
        return reply

    def _leg(self, leg: Route, details: LegDetails) -> Json:
        reply = _totals(leg.distance_m, leg.duration_s, leg.cost)
        reply["summary"], reply["steps"] = "", []
        if self._has_steps:
            steps = details.steps()
            reply["summary"], reply["steps"] = (
                _summary(steps),
                [self._step(leg, one) for one in steps],
            )
        if self._overview == "by_legs":
            reply["geometry"] = self._line(osrm_view.line_of(leg, is_simplified=False))
        if self._has_segments:
            reply["segments"] = support.plain_segments(leg)
        if self._annotations:
            reply["annotation"] = self._annotation(details)
        return reply

    def route(self, found: Route) -> Json:
        reply = _totals(found.distance_m, found.duration_s, found.cost)
        reply["weight_name"] = "routability"
        if found.depart_at:
            reply["depart_at"] = found.depart_at.isoformat()
        if self._overview in ("simplified", "full"):
            reply["geometry"] = self._line(osrm_view.line_of(found, self._overview != "full"))
        reply["legs"] = [
            self._leg(leg, osrm_view.details(found, number))
            for number, leg in enumerate(found.legs)
        ]
        return reply
