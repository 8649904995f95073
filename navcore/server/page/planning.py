"""Planning: routes as the page shows them, the best order, GPX files, reach and searches."""

import io
import math
import time
from itertools import accumulate, pairwise

import numpy as np

from navcore import InputError, Route, Step
from navcore.api import support
from navcore.geo import Point
from navcore.io.tracks.reading import FixReader
from navcore.matching.track import recording_of, track_of
from navcore.server.messages import Json
from navcore.server.osrm import osrm_view
from navcore.server.osrm.osrm_view import distance_m
from navcore.server.page.trips import MOST_FIXES, PART_SEPARATOR, Trip
from navcore.server.served import Served

MOST_HEIGHTS, MOST_DOTS = 400, 30_000
MOST_STOPS_OF_A_FILE, FIX_SPACING_M = 25, 20  # a file with so few points is a plan, not a track
MOST_PARTS = 1000
MOST_FILE_BYTES = 16 << 20  # as it is sent, and unpacked
MOST_FILE_FIXES = 100_000
REACH_S = (120, 300, 600)


def told_step(step: Step) -> Json:
    return {
        "type": step.type,
        "modifier": step.modifier,
        "instruction": step.instruction,
        "metres": step.distance_m,
        "at": step.location,
        "lanes": list(map(vars, step.lanes)),
    }


def line_of(route: Route) -> list[list[float]]:
    """As GeoJSON has it."""
    line: list[list[float]] = route.geometry[:, ::-1].round(6).tolist()
    return line


def _heights(route: Route) -> Json | None:
    if route.elevation_m is None:
        return None
    along = accumulate((distance_m(*two) for two in pairwise(route.geometry.tolist())), initial=0.0)
    known = [
        one for one in zip(along, route.elevation_m.tolist(), strict=True) if not math.isnan(one[1])
    ]
    points = known[: -1 : len(known) // MOST_HEIGHTS + 1] + known[-1:]
    return {"points": points, "up": route.ascent_m, "down": route.descent_m} if known else None


def plan(served: Served, body: Json) -> Json:
    trip = Trip(served, body.get("trip"))
    choices = trip.choices()
    routes = choices.routes
    chosen = choices.chosen
    notes = trip.notes()
    if choices.is_lost:
        notes.append("The route that you chose is not possible now, so the best one is shown.")
    told = [
        {"line": line_of(one), "metres": one.distance_m, "seconds": one.duration_s, "mark": mark}
        for one, mark in zip(routes, choices.marks(), strict=True)
    ]
    route, ends = routes[chosen], [] if trip.track else routes[chosen].waypoints
    return {
        "routes": told,
        "chosen": chosen,
        "notes": notes,
        "steps": list(map(told_step, route.steps)),
        "heights": _heights(route),
        "ends": [
            {"at": one.location, "gap": one.distance_m}
            for one in ends[: 1 if trip.loop_km else None]
        ],
    }


def order(served: Served, body: Json) -> Json:
    trip = Trip(served, body.get("trip"))
    return {
        "order": served.router.trip(trip.stops, closed=False, keep_last=True, **trip.options).order
    }


def gpx(served: Served, body: Json) -> Json:
    return {"text": support.encode(Trip(served, body.get("trip")).route(), "gpx").decode()}


def _thinned(points: list[Point], spacing_m: float) -> list[Point]:
    kept = points[:1]
    for point in points[1:-1]:
        if distance_m(kept[-1], point) >= spacing_m:
            kept.append(point)
    return [*kept, points[-1]]


def opened(name: str, content: bytes) -> Json:
    """A file's stops; or its track, as a polyline for each part, with few points for a link."""
    reader = FixReader(
        io.BytesIO(content), name=name, most_bytes=MOST_FILE_BYTES, most_fixes=MOST_FILE_FIXES
    )
    recording = recording_of(reader, None, None)
    track = track_of(recording.fixes, recording.errors)
    parts = [list(map(track.point, part)) for part in track.parts if len(part) > 1]
    if not parts:
        raise InputError(f"{name}: it has no track or route of two points or more")
    if len(parts) > MOST_PARTS:
        raise InputError(f"{name}: it has more separate tracks than the limit of {MOST_PARTS:,}")
    reply: Json = {}
    if reader.skipped.count:
        reply["skipped"] = f"Skipped {reader.skipped.count:,}: {reader.skipped.messages[0]}"
    if len(parts) == 1 and len(parts[0]) <= MOST_STOPS_OF_A_FILE:
        return reply | {"stops": parts[0]}
    length = sum(distance_m(*two) for part in parts for two in pairwise(part))
    spacing = max(FIX_SPACING_M, length / (MOST_FIXES - 2 * len(parts)))
    lines = [osrm_view.polyline(np.array(_thinned(part, spacing)).tobytes(), 5) for part in parts]
    return reply | {"track": PART_SEPARATOR.join(lines)}


def reach(served: Served, body: Json) -> Json:
    trip = Trip(served, body.get("trip"))
    if not trip.stops:
        raise InputError("the trip has no start")
    return served.router.isochrone(trip.stops[0], seconds=REACH_S, **trip.options)


def search(served: Served, body: Json) -> Json:
    """The first leg's search, without a time: what ran, and where it expanded vertices."""
    trip, method = Trip(served, body.get("trip")), body.get("method")
    if len(trip.stops) < 2:
        raise InputError("the trip needs more stops")
    first, second = trip.stops[:2]
    options = {
        **trip.options,
        "method": "auto" if method == "shortcuts" and trip.changes else method,
    }
    found, start = served.map.search(first, second, **options), time.perf_counter()
    expanded = served.router.route(first, second, **options).expanded
    return {
        "seconds": time.perf_counter() - start,
        "method": found.method,
        "isTwoSided": found.is_two_sided,
        "expanded": expanded,
        "sides": [one[:: len(one) // MOST_DOTS + 1, ::-1].round(5).tolist() for one in found.sides],
    }
