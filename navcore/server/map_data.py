"""What the map page draws. These replies serve the page alone, and may change with it."""

import contextlib
import math
import os
import time

import numpy as np

from navcore._errors import InputError, NoRoute
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import make_plan
from navcore.query.roads import shapes
from navcore.server.replies import Json
from navcore.server.requests import Refusal, Request

TILE_PIXELS, TILE_MARGIN = 512, 0.02
MAX_ZOOM, NAMES_FROM_ZOOM = 20, 14
_MOST_SEGMENTS, _MOST_DOTS = 40_000, 30_000
_CLOSURE_REACH = 0.05  # degrees around a click in which its way is drawn


def _sample_trip(engine: Engine) -> list[tuple[float, float]]:
    """The longest of a few seeded routes near the middle of the map, to open the page with."""
    profile, chance = engine.first_profile, np.random.RandomState(1)
    places = shapes.places_of(profile, chance.randint(0, profile.graph.vertex_count, 400))
    if len(places) == 0:  # the first profile has no roads
        return engine.atlas.shape(0)[:2]
    central = places[
        np.argsort(np.abs(places - np.median(places, axis=0)).sum(axis=1))[
            : len(places) * 2 // 3 + 2
        ]
    ]
    best, trip = -1.0, [(lat, lon) for lat, lon in central[[0, -1]].tolist()]
    for a, b in central[chance.randint(0, len(central), (8, 2))].tolist():
        with contextlib.suppress(NoRoute, InputError):
            length = engine.leg(make_plan(profile), (a[0], a[1]), (b[0], b[1])).distance_m
            best, trip = (length, [(a[0], a[1]), (b[0], b[1])]) if length > best else (best, trip)
    return trip


def overview(engine: Engine) -> Json:
    return {
        "title": os.path.basename(engine.pack.path),
        "attribution": engine.pack.manifest.attribution or "",
        "profiles": [
            {"name": name, "methods": profile.methods()}
            for name, profile in engine.profiles.items()
        ],
        "trip": _sample_trip(engine),
    }


def tile(engine: Engine, zoom: int, x: int, y: int) -> Json:
    """Roads in the tile's pixels, as (class, is a ferry, name, x, y, ...), minor ones first."""
    if zoom > MAX_ZOOM or max(x, y) >= 2**zoom:
        raise Refusal("InvalidValue", "There is no such tile")
    count = 2**zoom
    south, north = (
        math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * row / count))))
        for row in (y + 1 + TILE_MARGIN, y - TILE_MARGIN)
    )
    west, east = (column / count * 360 - 180 for column in (x - TILE_MARGIN, x + 1 + TILE_MARGIN))
    segments = shapes.segments_in(engine, (south, west, north, east), _MOST_SEGMENTS)
    classes = shapes.kinds_of(engine, segments, "class")
    order = np.argsort(-classes, kind="stable")[-_MOST_SEGMENTS:]
    segments, classes = segments[order], classes[order]
    points, counts = shapes.shapes_of(engine, segments)
    across = 0.5 + ((points[:, 1] - (west + east) / 2 + 180) % 360 - 180) / 360 * count
    down = (1 - np.arcsinh(np.tan(np.radians(points[:, 0].clip(-89, 89)))) / np.pi) / 2 * count - y
    pixels, stops = (
        np.round(np.stack([across, down], axis=1) * TILE_PIXELS, 1).ravel().tolist(),
        (2 * np.cumsum(counts)).tolist(),
    )
    ferries = shapes.ferries_among(engine, segments)
    names = [
        engine.atlas.road(segment).name if zoom >= NAMES_FROM_ZOOM else ""
        for segment in segments.tolist()
    ]
    rows = zip(classes.tolist(), ferries.tolist(), names, [0, *stops], stops, strict=False)
    return {
        "roads": [
            [road_class, ferry, name, *pixels[start:stop]]
            for road_class, ferry, name, start, stop in rows
        ]
    }


def road(request: Request) -> Json:
    """The way at a point, to be closed."""
    engine = request.engine
    found = engine.nearest(request.plan(), request.points[0])
    lat, lon = found.location
    segments = shapes.segments_in(
        engine,
        (lat - _CLOSURE_REACH, lon - _CLOSURE_REACH, lat + _CLOSURE_REACH, lon + _CLOSURE_REACH),
        10**7,
    )
    own = segments[
        engine.pack.column("roads/segment", "way").take(segments)
        == engine.atlas.way_of(found.way_id)
    ]
    return {
        "id": str(found.way_id),
        "name": found.name,
        "lines": [engine.atlas.shape(2 * segment) for segment in own.tolist()],
    }


def search(request: Request) -> Json:
    """The places of the vertices that a method expands."""
    engine, plan, ends = request.engine, request.plan(), (request.points[0], request.points[-1])
    sides = shapes.expanded_vertices(engine, plan, ends)
    start = time.thread_time()
    expanded = engine.leg(plan, *ends).expanded
    seconds = time.thread_time() - start
    dots = [
        np.round(shapes.places_of(plan.profile, side[:: len(side) // _MOST_DOTS + 1]), 5).tolist()
        for side in sides
    ]
    return {"expanded": expanded, "seconds": seconds, "forward": dots[0], "backward": dots[1]}
