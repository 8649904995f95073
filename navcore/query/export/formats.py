"""A route as text, JSON, GeoJSON, GPX or Protobuf."""

import dataclasses
import functools
import json
import math
from datetime import datetime
from typing import Any
from xml.etree import ElementTree

from navcore._lazy import importing
from navcore._text import printable
from navcore.query.guidance.steps import Step
from navcore.query.inputs.arguments import Point
from navcore.query.routes.course import Course

_MESSAGES = {  # formats/route.proto, which a test compares with this
    "Point": "double lat = 1; double lon = 2",
    "Step": "string type = 1; string modifier = 2; string instruction = 3; "
    "string name = 4; string ref = 5;"
    "double distance_m = 6; double duration_s = 7; Point location = 8; uint32 exit = 9",
    "Waypoint": "Point location = 1; double distance_m = 2; sint64 way_id = 3; string name = 4",
    "Leg": "double distance_m = 1; double duration_s = 2",
    "Route": "double distance_m = 1; double duration_s = 2; double cost = "
    "3; double error_bound = 4;"
    "repeated Point geometry = 5; repeated Step steps = 6; repeated sint64 way_ids = 7;"
    "repeated Waypoint waypoints = 8; repeated Leg legs = 9; string attribution = 10",
}


def attribution(route: Course) -> str:
    return str(route.engine.pack.manifest.attribution or "")


def distance_text(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:.1f} km"


def duration_text(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return (
        f"{seconds:.0f} s"
        if seconds < 59.5
        else f"{hours} h {minutes} min"
        if hours
        else f"{minutes} min"
    )


def totals_text(route: Course) -> str:
    return f"{distance_text(route.reply.distance)}, {duration_text(route.reply.duration)}"


def as_text(route: Course, steps: list[Step]) -> str:
    lines = [totals_text(route)]
    for number, step in enumerate(steps, 1):
        length = "" if step.type == "arrive" else f" ({distance_text(step.distance_m)})"
        lines.append(f"{number:3}. {printable(step.instruction)}{length}")
    return "\n".join([*lines, printable(attribution(route)), ""])


def _summary(route: Course, steps: list[Step]) -> dict[str, Any]:
    return {
        "distance_m": round(route.reply.distance, 6),
        "duration_s": round(route.reply.duration, 6),
        "cost": route.cost,
        "error_bound": route.error_bound,
        "steps": [dataclasses.asdict(step) for step in steps],
        "way_ids": list(route.way_ids),
        "waypoints": [waypoint._asdict() for waypoint in route.waypoints],
        "legs": [
            {"distance_m": leg.reply.distance, "duration_s": leg.reply.duration}
            for leg in route.legs
        ],
        "attribution": attribution(route),
    }


def _departure(depart_at: datetime | None) -> dict[str, str]:
    return {"depart_at": depart_at.isoformat()} if depart_at else {}


def as_dict(route: Course, steps: list[Step], depart_at: datetime | None) -> dict[str, Any]:
    return {**_summary(route, steps), **_departure(depart_at), "geometry": route.points}


def _cut_at_antimeridian(points: list[Point]) -> list[list[list[float]]]:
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


def line_feature(route: Course, steps: list[Step], depart_at: datetime | None) -> dict[str, Any]:
    """GeoJSON, where points are (lon, lat), and a line that crosses longitude 180 is cut there."""
    properties = _summary(route, steps) | _departure(depart_at)
    for item in (*properties["steps"], *properties["waypoints"]):
        item["location"] = list(item["location"][::-1])
    lines = _cut_at_antimeridian(route.points)
    kind, coordinates = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def as_gpx(route: Course, steps: list[Step]) -> str:
    """The steps as a GPX route, and the geometry as a track."""

    def add(
        parent: ElementTree.Element, tag: str, text: str | None = None, at: Point | None = None
    ) -> ElementTree.Element:
        place = (
            {"lat": f"{at[0]:.7f}", "lon": f"{at[1] if at[1] < 180 else -180:.7f}"} if at else {}
        )
        element = ElementTree.SubElement(parent, tag, place)
        element.text = text and printable(text)
        return element

    root = ElementTree.Element(
        "gpx", version="1.1", creator="navcore", xmlns="http://www.topografix.com/GPX/1/1"
    )
    add(add(root, "metadata"), "desc", attribution(route))
    directions, track = add(root, "rte"), add(root, "trk")
    for part in (directions, track):
        add(
            part,
            "name",
            totals_text(route),
        )
    for step in steps:
        point = add(directions, "rtept", at=step.location)
        for tag, text in (("name", step.instruction), ("desc", step.name), ("type", step.type)):
            add(point, tag, text)
    segment = add(track, "trkseg")
    for location in route.points:
        add(segment, "trkpt", at=location)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


@functools.cache
def route_message() -> Any:
    with importing:
        from navcore._messages import message_classes

    return message_classes("navcore", "proto3", _MESSAGES)["Route"]


def as_protobuf(route: Course, steps: list[Step]) -> bytes:
    fields = _summary(route, steps)
    for item in (*fields["steps"], *fields["waypoints"]):
        item["location"] = dict(zip(("lat", "lon"), item["location"], strict=True))
    return bytes(
        route_message()(
            **fields, geometry=[{"lat": lat, "lon": lon} for lat, lon in route.points]
        ).SerializeToString()
    )


def encode(route: Course, steps: list[Step], depart_at: datetime | None, kind: str) -> bytes:
    if kind == "pb":
        return as_protobuf(route, steps)
    if kind in ("json", "geojson"):
        content = (as_dict if kind == "json" else line_feature)(route, steps, depart_at)
        return f"{json.dumps(content)}\n".encode()
    return (as_gpx(route, steps) if kind == "gpx" else as_text(route, steps)).encode()
