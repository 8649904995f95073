"""What the map page draws. These replies serve the page alone, and may change with it."""

import contextlib
import math
import os
import re
import time

import numpy as np

from navcore import InputError, NoRoute
from navcore.server.messages import Asked, Json, Refusal, Reply, as_json
from navcore.server.osrm.options import Options, coordinates
from navcore.server.osrm.requests import Request
from navcore.server.served import Served

TILE_PIXELS, TILE_MARGIN = 512, 0.02
MAX_ZOOM, NAMES_FROM_ZOOM = 20, 14
_MOST_SEGMENTS, _MOST_DOTS = 40_000, 30_000
_CLOSURE_REACH = 0.05  # degrees around a click in which its way is drawn


def _sample_trip(served: Served) -> list[tuple[float, float]]:
    """The longest of a few seeded routes near the middle of the map, to open the page with."""
    chance = np.random.RandomState(1)
    places = served.map.sample_places(chance, 400)
    central = places[
        np.argsort(np.abs(places - np.median(places, axis=0)).sum(axis=1))[
            : len(places) * 2 // 3 + 2
        ]
    ]
    best, trip = -1.0, [(lat, lon) for lat, lon in central[[0, -1]].tolist()]
    for a, b in central[chance.randint(0, len(central), (8, 2))].tolist():
        with contextlib.suppress(NoRoute, InputError):
            length = served.router.route(a, b).distance_m
            best, trip = (length, [a, b]) if length > best else (best, trip)
    return trip


def overview(served: Served) -> Json:
    return {
        "title": os.path.basename(served.facts["path"]),
        "attribution": served.facts["attribution"] or "",
        "profiles": [
            {"name": name, "methods": profile["methods"]}
            for name, profile in served.facts["profiles"].items()
        ],
        "trip": _sample_trip(served),
    }


def tile(served: Served, zoom: int, x: int, y: int) -> Json:
    """Roads in the tile's pixels, as (class, is a ferry, name, x, y, ...), minor ones first."""
    if zoom > MAX_ZOOM or max(x, y) >= 2**zoom:
        raise Refusal("InvalidValue", "There is no such tile")
    count = 2**zoom
    south, north = (
        math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * row / count))))
        for row in (y + 1 + TILE_MARGIN, y - TILE_MARGIN)
    )
    west, east = (column / count * 360 - 180 for column in (x - TILE_MARGIN, x + 1 + TILE_MARGIN))
    lines = served.map.lines_in((south, west, north, east), _MOST_SEGMENTS, zoom >= NAMES_FROM_ZOOM)
    points = lines.points
    across = 0.5 + ((points[:, 1] - (west + east) / 2 + 180) % 360 - 180) / 360 * count
    down = (1 - np.arcsinh(np.tan(np.radians(points[:, 0].clip(-89, 89)))) / np.pi) / 2 * count - y
    pixels, stops = (
        np.round(np.stack([across, down], axis=1) * TILE_PIXELS, 1).ravel().tolist(),
        (2 * np.cumsum(lines.counts)).tolist(),
    )
    rows = zip(
        lines.classes.tolist(),
        lines.ferries.tolist(),
        lines.names,
        [0, *stops],
        stops,
        strict=False,
    )
    return {
        "roads": [
            [road_class, ferry, name, *pixels[start:stop]]
            for road_class, ferry, name, start, stop in rows
        ]
    }


def road(request: Request) -> Json:
    """The way at a point, to be closed."""
    found = request.stop(0).waypoint
    lat, lon = found.location
    box = (lat - _CLOSURE_REACH, lon - _CLOSURE_REACH, lat + _CLOSURE_REACH, lon + _CLOSURE_REACH)
    lines = request.served.map.way_in(box, found.way_id)
    return {"id": str(found.way_id), "name": found.name, "lines": lines}


def search(request: Request) -> Json:
    """The places of the vertices that a method expands."""
    ends, options = (request.points[0], request.points[-1]), request.common
    method = request.options.given.get("method", "auto")
    sides = request.served.map.expanded_places(*ends, method=method, **options)
    start = time.thread_time()
    expanded = request.router.route(*ends, method=method, **options).expanded
    seconds = time.thread_time() - start
    forward, backward = (
        np.round(side[:: len(side) // _MOST_DOTS + 1], 5).tolist() for side in sides
    )
    return {"expanded": expanded, "seconds": seconds, "forward": forward, "backward": backward}


def answer(served: Served, asked: Asked) -> Reply:
    if asked.path == "/page/overview":
        return as_json(overview(served))
    if named := re.fullmatch("/page/tiles/([0-9]{1,9})/([0-9]{1,9})/([0-9]{1,9})", asked.path):
        return as_json(tile(served, *map(int, named.groups())))
    if named := re.fullmatch("/page/(road|search)/([^/]+)/(.+)", asked.path):
        request = Request(served, named[2], coordinates(named[3], 2), Options(asked.options))
        return as_json({"code": "Ok", **(road if named[1] == "road" else search)(request)})
    raise Refusal("InvalidUrl", "The page has no such part", 404)
