"""Routes and waypoints as OSRM's result objects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from navcore.query.bulk.batches import Array
from navcore.query.guidance.progress import edge_lengths_m
from navcore.query.guidance.steps import Stretch, stretches_of
from navcore.query.results import Route, Waypoint
from navcore.server import polylines

Json = dict[str, Any]
ANNOTATIONS = ("distance", "duration", "weight", "speed", "datasources")
_MODES = {"bicycle": "cycling", "foot": "walking"}


@dataclass
class Style:
    geometries: str
    overview: str
    steps: bool
    annotations: list[str]

    def line(self, points: Array) -> Any:
        if self.geometries == "geojson":
            return {"type": "LineString", "coordinates": points[:, ::-1].tolist()}
        return polylines.encode(points, 6 if self.geometries == "polyline6" else 5)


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


def _step(leg: Route, stretch: Stretch, style: Style) -> Json:
    step, pieces = stretch.step, leg._pieces
    road = leg._engine.atlas.road(pieces[stretch.road_piece].segment >> 1)
    before, after, location = (
        round(stretch.bearing_before) % 360,
        round(stretch.bearing_after) % 360,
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
    maneuver = {
        "location": location,
        "bearing_before": before,
        "bearing_after": after,
        "type": step.type,
        "instruction": step.instruction,
    }
    points = leg.geometry[[*stretch.points] * (2 if len(stretch.points) == 1 else 1)]
    return {
        **_totals(
            step.distance_m, step.duration_s, sum(pieces[piece].cost for piece in stretch.pieces)
        ),
        "geometry": style.line(points),
        "name": step.name,
        **{
            key: value
            for key, value in (("ref", step.ref), ("destinations", road.destination))
            if value
        },
        "mode": "ferry" if road.is_ferry else _MODES.get(leg._profile, "driving"),
        "driving_side": "left" if road.keeps_left else "right",
        "maneuver": maneuver
        | {
            key: value for key, value in (("modifier", step.modifier), ("exit", step.exit)) if value
        },
        "intersections": [intersection],
    }


def _annotation(leg: Route, names: list[str]) -> Json:
    """Values for each straight edge. As in OSRM, times leave out the turns."""
    lengths, pieces = edge_lengths_m(leg.geometry), leg._pieces
    owner = np.repeat(np.arange(len(pieces)), [piece.points for piece in pieces])
    shares = lengths / np.maximum(np.bincount(owner, lengths)[owner], 1e-9)
    totals = np.array(
        [
            (piece.distance, piece.duration - piece.turn / 100, piece.cost - piece.turn / 100)
            for piece in pieces
        ]
    )
    distance, duration, weight = totals[owner].T * shares
    columns = {
        "distance": distance,
        "duration": duration,
        "weight": weight,
        "speed": distance / np.maximum(duration, 1e-9),
        "datasources": 0 * owner,
    }
    return {name: np.round(columns[name], 3).tolist() for name in names}


def _leg(leg: Route, style: Style) -> Json:
    stretches = stretches_of(leg) if style.steps else []
    longest = sorted(
        (one.step for one in stretches if one.step.name or one.step.ref),
        key=lambda step: -step.distance_m,
    )
    main = list(dict.fromkeys(step.name or step.ref for step in longest))[:2]
    in_order = dict.fromkeys(
        name for one in stretches if (name := one.step.name or one.step.ref) in main
    )
    return {
        **_totals(leg.distance_m, leg.duration_s, leg.cost),
        "summary": ", ".join(in_order),
        "steps": [_step(leg, stretch, style) for stretch in stretches],
        **({"annotation": _annotation(leg, style.annotations)} if style.annotations else {}),
    }


def route(found: Route, style: Style) -> Json:
    reply = {
        **_totals(found.distance_m, found.duration_s, found.cost),
        "weight_name": "routability",
    }
    if style.overview != "false":
        reply["geometry"] = style.line(
            found.geometry if style.overview == "full" else polylines.simplified(found.geometry)
        )
    return {**reply, "legs": [_leg(leg, style) for leg in found.legs]}
