"""Routes and waypoints as OSRM's result objects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from navcore import Route, Waypoint
from navcore._arrays import Array
from navcore.query import support
from navcore.query.guidance.details import Edges, StepDetails
from navcore.server.osrm import polylines

Json = dict[str, Any]
ANNOTATIONS = ("distance", "duration", "weight", "speed", "datasources")
_MODES = {"bicycle": "cycling", "foot": "walking"}


@dataclass
class Style:
    geometries: str
    overview: str
    steps: bool
    annotations: list[str]
    segments: bool = False

    def line(self, points: Array) -> Any:
        if self.geometries == "geojson":
            return {"type": "LineString", "coordinates": points[:, ::-1].tolist()}
        return support.polyline(points.tobytes(), 6 if self.geometries == "polyline6" else 5)


def waypoint(found: Waypoint, with_hint: bool) -> Json:
    reply = {
        "name": found.name,
        "location": found.location[::-1],
        "distance": round(found.distance_m, 3),
        "way_id": found.way_id,
    }
    return {**reply, "hint": ""} if with_hint else reply


def _totals(distance: float, duration: float, weight: float) -> Json:
    return {
        "distance": round(distance, 1),
        "duration": round(duration, 1),
        "weight": round(weight, 1),
    }


def _step(leg: Route, own: StepDetails, profile: str, style: Style) -> Json:
    step = own.step
    before, after, location = (
        round(own.bearing_before) % 360,
        round(own.bearing_after) % 360,
        step.location[::-1],
    )
    arms = {"in": ((before + 180) % 360, False)} if step.type != "depart" else {}
    arms |= {"out": (after, True)} if step.type != "arrive" else {}
    ordered = sorted(arms.values())
    intersection = {
        "location": location,
        "bearings": [bearing for bearing, _ in ordered],
        "entry": [is_open or len(ordered) == 1 for _, is_open in ordered],
        **{name: ordered.index(arm) for name, arm in arms.items()},
    }
    if step.lanes:
        intersection["lanes"] = list(map(vars, step.lanes))
    texts = {"ref": step.ref, "destinations": step.destinations, "exits": step.exit_ref}
    texts["rotary_name"] = own.ring_name
    mode = "ferry" if own.is_ferry else "pushing bike" * own.is_pushed
    maneuver = {
        "location": location,
        "bearing_before": before,
        "bearing_after": after,
        "type": step.type,
        "instruction": step.instruction,
    }
    points = leg.geometry[[*own.points] * (2 if len(own.points) == 1 else 1)]
    return {
        **_totals(step.distance_m, step.duration_s, own.cost),
        "geometry": style.line(points),
        "name": step.name,
        **{key: value for key, value in texts.items() if value},
        "mode": mode or _MODES.get(profile, "driving"),
        "driving_side": "left" if own.keeps_left else "right",
        "maneuver": maneuver
        | {
            key: value for key, value in (("modifier", step.modifier), ("exit", step.exit)) if value
        },
        "intersections": [intersection],
    }


def _annotation(edges: Edges, names: list[str]) -> Json:
    columns = {
        "distance": edges.distance_m,
        "duration": edges.duration_s,
        "weight": edges.cost,
        "speed": edges.distance_m / np.maximum(edges.duration_s, 1e-9),
        "datasources": np.zeros(len(edges.cost), int),
    }
    return {name: np.round(columns[name], 3).tolist() for name in names}


def _leg(leg: Route, style: Style) -> Json:
    details = support.details(leg)
    steps = details.steps() if style.steps else []
    longest = sorted(
        (one.step for one in steps if one.step.name or one.step.ref),
        key=lambda step: -step.distance_m,
    )
    main = list(dict.fromkeys(step.name or step.ref for step in longest))[:2]
    in_order = dict.fromkeys(
        name for one in steps if (name := one.step.name or one.step.ref) in main
    )
    return {
        **_totals(leg.distance_m, leg.duration_s, leg.cost),
        "summary": ", ".join(in_order),
        "steps": [_step(leg, own, details.profile, style) for own in steps],
        **({"segments": support.plain_segments(leg)} if style.segments else {}),
        **(
            {"annotation": _annotation(details.edges(), style.annotations)}
            if style.annotations
            else {}
        ),
    }


def route(found: Route, style: Style) -> Json:
    reply = {
        **_totals(found.distance_m, found.duration_s, found.cost),
        "weight_name": "routability",
    }
    if found.depart_at:
        reply["depart_at"] = found.depart_at.isoformat()
    if style.overview != "false":
        reply["geometry"] = style.line(
            found.geometry if style.overview == "full" else polylines.simplified(found.geometry)
        )
    return {**reply, "legs": [_leg(leg, style) for leg in found.legs]}
