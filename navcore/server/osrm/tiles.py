"""The tile service: a profile's speeds and turns as vector tiles, for debugging a profile."""

import re

import numpy as np

from navcore.maps import vector_tiles
from navcore.maps.speeds import OpenSegments
from navcore.maps.vector_tiles import LINE, POINT, Tile, layer, line_geometries, point_geometries
from navcore.server.messages import Refusal, Reply
from navcore.server.osrm.annotations import DATASOURCES
from navcore.server.osrm.requests import profile_named
from navcore.server.osrm.stops import OpenRoads
from navcore.server.served import Served

ZOOMS = range(12, 20)
TURNS_FROM_ZOOM = 15
MOST_SEGMENTS = 600_000
# OSRM's modifier for a turn of up to so many degrees. The braces take its side.
_MODIFIERS = {20: "straight", 60: "slight {}", 140: "{}", 179: "sharp {}", 180: "uturn"}
_LEAST_SECONDS = 0.01  # so that a speed is finite


def _speed_layer(segments: OpenSegments, tile: Tile) -> bytes:
    speeds = segments.speeds()
    metres = speeds.length_m
    seconds = np.maximum(speeds.duration_s, _LEAST_SECONDS)
    cost = np.maximum(speeds.cost, _LEAST_SECONDS)
    columns = {
        "speed": np.rint(3.6 * metres / seconds).astype(int).tolist(),
        "is_small": speeds.is_cut_off.tolist(),
        "datasource": [DATASOURCES[source] for source in speeds.is_changed.astype(int).tolist()],
        "weight": cost.round(1).tolist(),
        "duration": seconds.round(1).tolist(),
        "name": speeds.names,
        "rate": (metres / cost).round(1).tolist(),
        "is_startpoint": (~speeds.is_ferry).tolist(),
    }
    rows = np.arange(len(speeds.counts))
    lines = line_geometries(tile.pixels(speeds.points), speeds.counts, rows)
    features = (
        (row + 1, line, {name: column[row] for name, column in columns.items()})
        for row, line in lines.items()
    )
    return layer("speeds", LINE, features)


def _turn_layer(segments: OpenSegments, tile: Tile) -> bytes:
    turns = segments.turns()
    points = point_geometries(tile.pixels(np.array([turn.location for turn in turns])))
    features = []
    for row, point in points.items():
        turn = turns[row]
        modifier = next(words for most, words in _MODIFIERS.items() if abs(turn.angle) <= most)
        properties: dict[str, vector_tiles.Value] = {
            "bearing_in": turn.bearing,
            "turn_angle": turn.angle,
            "cost": turn.duration_s,
            "weight": turn.cost,
            "type": "continue" if modifier in ("straight", "uturn") else "turn",
            "modifier": modifier.format("right" if turn.angle > 0 else "left"),
        }
        features.append((row + 1, point, properties))
    return layer("turns", POINT, features)


def _node_layer(segments: OpenSegments, tile: Tile) -> bytes:
    nodes = segments.nodes()
    ids = [node % 2**64 for node in nodes]  # a feature's id has no sign
    points = point_geometries(tile.pixels(np.array(list(nodes.values()))))
    return layer("osmnodes", POINT, ((ids[row], point, {}) for row, point in points.items()))


def _named_tile(text: str) -> Tile:
    named = re.fullmatch(r"tile\(([0-9]{1,9}),([0-9]{1,9}),([0-9]{1,9})\)\.mvt", text)
    if not named:
        raise Refusal("InvalidQuery", "A tile is named as tile(x,y,zoom).mvt, with no options")
    x, y, zoom = map(int, named.groups())
    tile = Tile(zoom, x, y)
    if zoom not in ZOOMS or not tile.exists:
        message = f"There is no such tile; zooms are {ZOOMS[0]} to {ZOOMS[-1]}"
        raise Refusal("InvalidOptions", message)
    return tile


def answer(served: Served, profile: str, name: str) -> Reply:
    """The tile of a name such as `tile(1,2,15).mvt`."""
    tile = _named_tile(name)
    profile = profile_named(served, profile)
    roads = OpenRoads(served.engine, profile, weighting=served.weightings.get(profile))
    segments = OpenSegments(served.engine, roads.request, tile.box, MOST_SEGMENTS)
    content = _speed_layer(segments, tile)
    if tile.zoom >= TURNS_FROM_ZOOM:
        content += _turn_layer(segments, tile)
    if served.keeps_node_ids:
        content += _node_layer(segments, tile)
    return Reply(content, vector_tiles.CONTENT_TYPE)
