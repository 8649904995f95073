"""Writes routes, legs, steps and waypoints as OSRM's result objects."""

from operator import itemgetter
from typing import Any

import numpy as np

from navcore import Route, Waypoint
from navcore.api.results import RouteInternals
from navcore.engine.routes.road_path import joined_lines
from navcore.geo import Point
from navcore.io.export import formats, polylines
from navcore.server.messages import Json, Refusal
from navcore.server.osrm.details import LegDetails, StepDetails
from navcore.server.osrm.intersections import Intersection
from navcore.server.osrm.requests import ServiceRequest

ANNOTATIONS = ("distance", "duration", "weight", "speed", "datasources", "nodes")
DATASOURCES = ("profile", "changed speed")
STYLE_OPTIONS = {"steps", "geometries", "overview", "annotations", "language", "units", "segments"}
USUAL_DECIMALS = 6
POLYLINE_DECIMALS = 5
_MODES = {"bicycle": "cycling", "foot": "walking"}


def lon_lat(point: Point, decimals: int) -> list[float]:
    """A point as OSRM writes it."""
    return [polylines.rounded(point[1], decimals), polylines.rounded(point[0], decimals)]


def waypoint_reply(
    request: ServiceRequest, waypoint: Waypoint, decimals: int = USUAL_DECIMALS
) -> Json:
    reply = {
        "name": waypoint.name,
        "location": lon_lat(waypoint.location, decimals),
        "distance": round(waypoint.distance_m, 3),
    }
    if not request.is_strict:
        reply["way_id"] = waypoint.way_id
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
    """Those of some members that are not empty, as OSRM leaves the others out."""
    return {key: value for key, value in values.items() if value}


def _wanted_annotations(request: ServiceRequest) -> list[str]:
    has_nodes = request.served.keeps_node_ids
    given = request.options.given.get("annotations", "false")
    if given == "false":
        return []
    if given == "true":
        return [name for name in ANNOTATIONS if has_nodes or name != "nodes"]
    named = request.options.among("annotations", *ANNOTATIONS)
    if "nodes" in named and not has_nodes:
        raise Refusal("InvalidQuery", "annotations=nodes needs a pack compiled with --node-ids")
    if request.is_strict and not named:
        raise Refusal("InvalidQuery", "The option annotations is empty")
    return named


def _summary(steps: list[StepDetails]) -> str:
    """The names of a leg's two longest roads, in the order in which they come."""
    roads = [(details.step.name or details.step.ref, details.step.distance_m) for details in steps]
    by_length = sorted(roads, key=itemgetter(1), reverse=True)
    longest = list(dict.fromkeys(name for name, _ in by_length if name))[:2]
    return ", ".join(dict.fromkeys(name for name, _ in roads if name in longest))


def _simplified_line(route: Route) -> bytes:
    """Pairs of doubles. Each leg is simplified alone, so that its ends stay."""
    legs = RouteInternals(route).road_path.legs
    return joined_lines([polylines.simplified(leg.geometry) for leg in legs])


class Style:
    """How one request wants its routes written: with which lines, steps and annotations."""

    def __init__(self, request: ServiceRequest) -> None:
        options = request.options
        self._request = request
        self._geometries = options.choice("geometries", "polyline", "polyline6", "geojson")
        self._overview = options.choice("overview", "simplified", "full", "false", "by_legs")
        self._has_steps = options.flag("steps")
        self._has_segments = options.flag("segments")
        self._annotations = _wanted_annotations(request)
        asks_for_words = "language" in options.given or "units" in options.given
        self._has_instructions = asks_for_words or not request.is_strict
        # Places are rounded as the lines are, so that a client finds them there.
        has_lines = self._has_steps or self._overview != "false"
        is_coarse = has_lines and self._geometries == "polyline"
        self.decimals = POLYLINE_DECIMALS if is_coarse else USUAL_DECIMALS

    def _line(self, points: bytes) -> Any:
        """A polyline or a LineString, from pairs of doubles."""
        if self._geometries != "geojson":
            return polylines.encode(points, self.decimals)
        degrees = np.frombuffer(points).reshape(-1, 2)[:, ::-1]
        millionths = (np.rint(np.abs(degrees) * 1e7) + 5) // 10  # as `lon_lat` rounds
        coordinates = np.copysign(millionths / 1e6, degrees).tolist()
        return {"type": "LineString", "coordinates": coordinates}

    def _intersection(self, intersection: Intersection) -> Json:
        roads = {"in": intersection.came, "out": intersection.taken}
        return {
            "location": lon_lat(intersection.location, self.decimals),
            "bearings": intersection.bearings,
            "entry": intersection.entry,
            **{key: place for key, place in roads.items() if place is not None},
            **_present(classes=intersection.classes, lanes=list(map(vars, intersection.lanes))),
        }

    def _mode(self, details: StepDetails) -> str:
        if details.is_ferry:
            return "ferry"
        if details.is_pushed:
            return "pushing bike"
        return _MODES.get(self._request.profile.partition("-")[0], "driving")

    def _step(self, leg: Route, details: StepDetails) -> Json:
        step = details.step
        rows = list(details.points)
        if len(rows) == 1:  # an arrival, whose line still needs two points
            rows.append(rows[0])
        return {
            **_totals(step.distance_m, step.duration_s, details.cost),
            "geometry": self._line(leg.geometry[rows].tobytes()),
            "name": step.name,
            **_present(ref=step.ref, destinations=step.destinations, exits=step.exit_ref),
            **_present(rotary_name=details.ring_name),
            "mode": self._mode(details),
            "driving_side": "left" if details.keeps_left else "right",
            "maneuver": {
                "location": lon_lat(step.location, self.decimals),
                "bearing_before": round(details.bearing_before) % 360,
                "bearing_after": round(details.bearing_after) % 360,
                "type": step.type,
                **_present(modifier=step.modifier, exit=step.exit),
                **_present(instruction=step.instruction if self._has_instructions else ""),
            },
            "intersections": list(map(self._intersection, details.intersections)),
        }

    def _annotation(self, details: LegDetails) -> Json:
        edges = details.edges()
        wanted = self._annotations
        columns = {
            "distance": edges.distance_m,
            "duration": edges.duration_s,
            "weight": edges.cost,
            "speed": edges.distance_m / np.maximum(edges.duration_s, 1e-9),
            "datasources": edges.is_changed.astype(int),
        }
        reply = {name: np.round(columns[name], 3).tolist() for name in wanted if name in columns}
        if "nodes" in wanted:
            reply["nodes"] = details.node_ids()
        if "datasources" in wanted:
            reply["metadata"] = {"datasource_names": DATASOURCES}
        return reply

    def _leg(self, route: Route, number: int, leg: Route) -> Json:
        reply = _totals(leg.distance_m, leg.duration_s, leg.cost)
        reply |= RouteInternals(leg).times
        reply["summary"] = ""
        reply["steps"] = []
        if self._has_steps:
            steps = LegDetails(route, number).steps()
            reply["summary"] = _summary(steps)
            reply["steps"] = [self._step(leg, details) for details in steps]
        if self._overview == "by_legs":
            reply["geometry"] = self._line(RouteInternals(leg).road_path.geometry)
        if self._has_segments:
            reply["segments"] = list(map(formats.plain, leg.segments))
        if self._annotations:
            reply["annotation"] = self._annotation(LegDetails(route, number))
        return reply

    def route(self, route: Route) -> Json:
        """OSRM's Route object."""
        reply = _totals(route.distance_m, route.duration_s, route.cost)
        reply["weight_name"] = "routability"
        reply |= RouteInternals(route).times
        if self._overview == "simplified":
            reply["geometry"] = self._line(_simplified_line(route))
        elif self._overview == "full":
            reply["geometry"] = self._line(RouteInternals(route).road_path.geometry)
        reply["legs"] = [self._leg(route, number, leg) for number, leg in enumerate(route.legs)]
        return reply
