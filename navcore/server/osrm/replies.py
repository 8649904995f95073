"""Writes routes, legs and waypoints as OSRM's result objects."""

from navcore import Route, Waypoint
from navcore.api.results import RouteInternals
from navcore.engine.routes.road_path import joined_lines
from navcore.geo import Point
from navcore.io.export import formats, polylines
from navcore.server.messages import Json, Refusal
from navcore.server.osrm.annotations import annotations_by_leg
from navcore.server.osrm.lines import LineStyle
from navcore.server.osrm.requests import ServiceRequest
from navcore.server.osrm.steps import StepStyle, totals

ANNOTATIONS = ("distance", "duration", "weight", "speed", "datasources", "nodes")
STYLE_OPTIONS = {"steps", "geometries", "overview", "annotations", "language", "units", "segments"}
USUAL_DECIMALS = 6
POLYLINE_DECIMALS = 5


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


def _simplified_line(route: Route) -> bytes:
    """Pairs of doubles. Each leg is simplified alone, so that its ends stay."""
    legs = RouteInternals(route).road_path.legs
    return joined_lines([polylines.simplified(leg.geometry) for leg in legs])


class Style:
    """How one request wants its routes written: with which lines, steps and annotations."""

    def __init__(self, request: ServiceRequest) -> None:
        options = request.options
        geometries = options.choice("geometries", "polyline", "polyline6", "geojson")
        self._overview = options.choice("overview", "simplified", "full", "false", "by_legs")
        self._has_steps = options.flag("steps")
        self._has_segments = options.flag("segments")
        self._annotations = _wanted_annotations(request)
        asks_for_words = "language" in options.given or "units" in options.given
        has_instructions = asks_for_words or not request.is_strict
        # Places are rounded as the lines are, so that a client finds them there.
        has_lines = self._has_steps or self._overview != "false"
        is_coarse = has_lines and geometries == "polyline"
        self.decimals = POLYLINE_DECIMALS if is_coarse else USUAL_DECIMALS
        self._lines = LineStyle(geometries == "geojson", self.decimals)
        self._steps = StepStyle(self._lines, request.profile, has_instructions)

    def _legs(self, route: Route) -> list[Json]:
        """OSRM's RouteLeg objects."""
        internals = RouteInternals(route)
        paths = internals.road_path.legs
        replies = [totals(leg.reply.distance, leg.reply.duration, leg.cost) for leg in paths]
        if internals.departure is not None:
            for reply, leg in zip(replies, route.legs, strict=True):
                reply |= RouteInternals(leg).times
        if self._has_steps:
            for reply, steps in zip(replies, self._steps.by_leg(internals.guide), strict=True):
                reply |= steps
        else:
            for reply in replies:
                reply["summary"] = ""
                reply["steps"] = []
        if self._overview == "by_legs":
            for reply, path in zip(replies, paths, strict=True):
                reply["geometry"] = self._lines.line(path.geometry)
        if self._has_segments:
            for reply, leg in zip(replies, route.legs, strict=True):
                reply["segments"] = list(map(formats.plain, leg.segments))
        if self._annotations:
            annotations = annotations_by_leg(paths, self._annotations)
            for reply, annotation in zip(replies, annotations, strict=True):
                reply["annotation"] = annotation
        return replies

    def route(self, route: Route) -> Json:
        """OSRM's Route object."""
        reply = totals(route.distance_m, route.duration_s, route.cost)
        reply["weight_name"] = "routability"
        reply |= RouteInternals(route).times
        if self._overview == "simplified":
            reply["geometry"] = self._lines.line(_simplified_line(route))
        elif self._overview == "full":
            reply["geometry"] = self._lines.line(RouteInternals(route).road_path.geometry)
        reply["legs"] = self._legs(route)
        return reply
