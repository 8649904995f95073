"""A route as text, JSON, GeoJSON, GPX or Protobuf."""

from __future__ import annotations

import dataclasses
import functools
import json
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from navcore.common.lazy import importing
from navcore.common.text import printable
from navcore.engine.routes.road_path import RoadPath
from navcore.geo import Point
from navcore.guidance.guide import Guide
from navcore.guidance.lengths import FOOT_M, MILE_M, YARD_M
from navcore.guidance.locales import IMPERIAL, PLAIN_LOCALE, Locale
from navcore.guidance.segments import Segment, has_segments
from navcore.guidance.steps import Step

if TYPE_CHECKING:
    from navcore.io.export.visits import Visit


def attribution(route: RoadPath) -> str:
    return str(route.engine.pack.manifest.attribution or "")


def distance_text(metres: float, locale: Locale = PLAIN_LOCALE) -> str:
    """A distance for a listing, such as "850 m" or "1.2 mi"."""
    if locale.units != IMPERIAL:
        return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:.1f} km"
    if locale.uses_yards and metres / YARD_M < 499.5:
        return f"{metres / YARD_M:.0f} yd"
    if not locale.uses_yards and metres / FOOT_M < 999.5:
        return f"{metres / FOOT_M:.0f} ft"
    return f"{metres / MILE_M:.1f} mi"


def duration_text(seconds: float) -> str:
    """A duration for a listing, such as "45 s" or "1 h 5 min"."""
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def totals_text(route: RoadPath, locale: Locale = PLAIN_LOCALE) -> str:
    return f"{distance_text(route.reply.distance, locale)}, {duration_text(route.reply.duration)}"


def lanes_text(step: Step) -> str:
    """A step's lanes on one line. Those that lead its way are in brackets."""
    lanes = ((", ".join(lane.indications), lane.valid) for lane in step.lanes)
    return " | ".join(f"[{arrows}]" if is_valid else arrows for arrows, is_valid in lanes)


def as_text(guide: Guide, times: dict[str, str] | None = None) -> str:
    """The totals, any times, the numbered steps and the attribution, for a terminal."""
    lines = [totals_text(guide.road_path, guide.locale)]
    if guide.heights is not None:
        unit, size = ("ft", FOOT_M) if guide.locale.units == IMPERIAL else ("m", 1)
        up, down = ((metres or 0) / size for metres in (guide.ascent_m, guide.descent_m))
        lines[0] += f", {up:.0f} {unit} up, {down:.0f} {unit} down"
    if times:
        leaves, arrives = (
            datetime.fromisoformat(times[name]).isoformat(" ", "seconds")
            for name in ("depart_at", "arrive_at")
        )
        lines.append(f"{leaves} -> {arrives}")
    for number, step in enumerate(guide.steps, 1):
        length = (
            "" if step.type == "arrive" else f" ({distance_text(step.distance_m, guide.locale)})"
        )
        lines.append(f"{number:3}. {printable(step.instruction)}{length}")
        if step.lanes:
            lines.append(f"     {lanes_text(step)}")
    return "\n".join([*lines, printable(attribution(guide.road_path)), ""])


def plain(segment: Segment) -> dict[str, Any]:
    """A segment for JSON. That has no infinity, so a road with no limit has none stated."""
    return vars(segment) | (
        {"speed_limit_kmh": None} if segment.speed_limit_kmh == math.inf else {}
    )


def _summary(guide: Guide) -> dict[str, Any]:
    """The fields that JSON, GeoJSON and Protobuf share."""
    route = guide.road_path
    return {
        "distance_m": round(route.reply.distance, 6),
        "duration_s": round(route.reply.duration, 6),
        "cost": route.cost,
        "error_bound": route.error_bound,
        "steps": [dataclasses.asdict(step) for step in guide.steps],
        **({"segments": list(map(plain, guide.segments))} if has_segments(route) else {}),
        "way_ids": list(route.way_ids),
        "waypoints": [waypoint._asdict() for waypoint in route.waypoints],
        "legs": [
            {"distance_m": leg.reply.distance, "duration_s": leg.reply.duration}
            for leg in route.legs
        ],
        "attribution": attribution(route),
    }


def _heights(guide: Guide) -> dict[str, Any]:
    if guide.heights is None:
        return {}
    heights = [None if math.isnan(height) else height for height in guide.heights]
    return {"ascent_m": guide.ascent_m, "descent_m": guide.descent_m, "elevation_m": heights}


def _stops(visits: Sequence[Visit]) -> dict[str, Any]:
    stops = [visit.properties() | {"location": list(visit.location)} for visit in visits]
    return {"stops": stops} if stops else {}


def as_dict(guide: Guide, times: dict[str, str], visits: Sequence[Visit] = ()) -> dict[str, Any]:
    return {
        **_summary(guide),
        **times,
        **_stops(visits),
        **_heights(guide),
        "geometry": guide.road_path.points,
    }


def _cut_at_antimeridian(points: list[Point]) -> list[list[list[float]]]:
    """One line of [lon, lat], or several if the points cross longitude 180."""
    lines: list[list[list[float]]] = [[]]
    for (last_lat, last_lon), (lat, lon) in zip([points[0], *points], points, strict=False):
        if abs(lon - last_lon) > 180:
            edge = math.copysign(180, last_lon)
            span = lon + 2 * edge - last_lon
            crossing = last_lat + (lat - last_lat) * ((edge - last_lon) / span if span else 0)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([lon, lat])
    return lines


def line_feature(
    guide: Guide, times: dict[str, str], visits: Sequence[Visit] = ()
) -> dict[str, Any]:
    """A route as a GeoJSON feature: in (lon, lat), and cut where it crosses longitude 180."""
    properties = _summary(guide) | times | _stops(visits) | _heights(guide)
    for item in (*properties["steps"], *properties["waypoints"], *properties.get("stops", ())):
        item["location"] = list(item["location"][::-1])
    lines = _cut_at_antimeridian(guide.road_path.points)
    if len(lines) == 1 and (heights := guide.heights) and not math.isnan(sum(heights)):
        lines = [[[*point, height] for point, height in zip(lines[0], heights, strict=True)]]
    kind, coordinates = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def with_stop_points(guide: Guide, times: dict[str, str], visits: Sequence[Visit]) -> bytes:
    """A trip as a GeoJSON file with a point for each stop, and then its line."""
    points = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": visit.location[::-1]},
            "properties": visit.properties(),
        }
        for visit in visits
    ]
    features = [*points, line_feature(guide, times)]
    return (json.dumps({"type": "FeatureCollection", "features": features}) + "\n").encode()


def add_element(
    parent: ElementTree.Element, tag: str, text: str | None = None, at: Point | None = None
) -> ElementTree.Element:
    """Add a GPX element, with a text or at a point."""
    place = {"lat": f"{at[0]:.7f}", "lon": f"{at[1] if at[1] < 180 else -180:.7f}"} if at else {}
    element = ElementTree.SubElement(parent, tag, place)
    element.text = text and printable(text)
    return element


def _add_stop(root: ElementTree.Element, visit: Visit) -> None:
    """Add a GPX waypoint. Its name starts with its number, as devices sort them by name."""
    point = add_element(root, "wpt", at=visit.location)
    if visit.arrive_at and visit.arrive_at.tzinfo:
        add_element(point, "time", f"{visit.arrive_at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}")
    add_element(point, "name", f"{visit.stop:02} {visit.name}".strip())
    when = f"{visit.arrive_at:%H:%M}" if visit.arrive_at else f"+{duration_text(visit.arrival_s)}"
    add_element(point, "cmt", when)
    if visit.address:
        add_element(point, "desc", visit.address)


def _add_route(root: ElementTree.Element, guide: Guide) -> None:
    """Add a GPX route, with a point for each step."""
    route = add_element(root, "rte")
    add_element(route, "name", totals_text(guide.road_path, guide.locale))
    for step in guide.steps:
        point = add_element(route, "rtept", at=step.location)
        add_element(point, "name", step.instruction)
        if lanes := lanes_text(step):
            add_element(point, "cmt", lanes)
        add_element(point, "desc", step.name)
        add_element(point, "type", step.type)


def _add_track(root: ElementTree.Element, guide: Guide) -> None:
    """Add a GPX track, with the whole geometry and any heights."""
    track = add_element(root, "trk")
    add_element(track, "name", totals_text(guide.road_path, guide.locale))
    segment = add_element(track, "trkseg")
    heights = guide.heights
    for index, location in enumerate(guide.road_path.points):
        point = add_element(segment, "trkpt", at=location)
        if heights and not math.isnan(heights[index]):
            add_element(point, "ele", f"{heights[index]:.1f}")


def gpx_document(guides: list[Guide], visits: Sequence[Visit] = ()) -> ElementTree.Element:
    """A GPX document with each route's steps as a GPX route, and its geometry as a track."""
    root = ElementTree.Element(
        "gpx", version="1.1", creator="navcore", xmlns="http://www.topografix.com/GPX/1/1"
    )
    add_element(add_element(root, "metadata"), "desc", attribution(guides[0].road_path))
    for visit in visits:
        _add_stop(root, visit)
    for guide in guides:
        _add_route(root, guide)
    for guide in guides:  # the schema has all routes before any track
        _add_track(root, guide)
    return root


def gpx_text(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


@functools.cache
def route_message() -> Any:
    """The class of a `Route` of formats/route.proto."""
    with importing:
        from navcore.common.protobuf import message_classes

    return message_classes(__file__, "route.desc")["Route"]


def as_protobuf(guide: Guide) -> bytes:
    """One `Route` message of formats/route.proto."""
    route = guide.road_path
    fields = _summary(guide)
    if has_segments(route):
        fields["segments"] = list(map(vars, guide.segments))
    for item in (*fields["steps"], *fields["waypoints"]):
        item["location"] = dict(zip(("lat", "lon"), item["location"], strict=True))
    return bytes(
        route_message()(
            **fields, geometry=[{"lat": lat, "lon": lon} for lat, lon in route.points]
        ).SerializeToString()
    )


def encode(guide: Guide, times: dict[str, str], kind: str, visits: Sequence[Visit] = ()) -> bytes:
    """A file's content. `kind` is pb, json, geojson, gpx or text."""
    if kind == "pb":
        return as_protobuf(guide)
    if kind == "json":
        text = json.dumps(as_dict(guide, times, visits)) + "\n"
    elif kind == "geojson":
        text = json.dumps(line_feature(guide, times, visits)) + "\n"
    elif kind == "gpx":
        text = gpx_text(gpx_document([guide], visits))
    else:
        text = as_text(guide, times)
    return text.encode()
