"""The tile service: a profile's speeds and turns, as vector tiles."""

import re
from bisect import bisect_left

import numpy as np

from navcore.maps.graph_view import GraphView
from navcore.server import vector_tiles
from navcore.server.messages import Refusal, Reply
from navcore.server.osrm.replies import DATASOURCES
from navcore.server.osrm.requests import profile_named
from navcore.server.served import Served
from navcore.server.vector_tiles import LINE, POINT, Tile, layer, line_geometries, point_geometries

ZOOMS, TURNS_FROM_ZOOM, MOST_SEGMENTS = range(12, 20), 15, 600_000
_TURN_SIZES = {20: "straight", 60: "slight {}", 140: "{}", 179: "sharp {}", 180: "uturn"}


def _speeds(view: GraphView, tile: Tile) -> bytes:
    own = view.speeds()
    metres, seconds, cost = (
        own.length_m,
        np.maximum(own.duration_s, 0.01),
        np.maximum(own.cost, 0.01),
    )
    columns = {
        "speed": np.rint(3.6 * metres / seconds).astype(int).tolist(),
        "is_small": own.is_cut_off.tolist(),
        "datasource": [DATASOURCES[one] for one in own.is_changed.tolist()],
        "weight": cost.round(1).tolist(),
        "duration": seconds.round(1).tolist(),
        "name": own.names,
        "rate": (metres / cost).round(1).tolist(),
        "is_startpoint": (~own.is_ferry).tolist(),
    }
    lines = line_geometries(tile.pixels(own.points), own.counts, np.arange(len(own.counts)))
    features = (
        (row + 1, line, {name: column[row] for name, column in columns.items()})
        for row, line in lines.items()
    )
    return layer("speeds", LINE, features)


def _turns(view: GraphView, tile: Tile) -> bytes:
    turns, features, sizes = view.turns(), [], list(_TURN_SIZES)
    for row, point in point_geometries(
        tile.pixels(np.array([one.location for one in turns]))
    ).items():
        one = turns[row]
        words = _TURN_SIZES[sizes[bisect_left(sizes, abs(one.angle))]]
        properties: dict[str, vector_tiles.Value] = {
            "bearing_in": one.bearing,
            "turn_angle": one.angle,
            "cost": one.duration_s,
            "weight": one.cost,
            "type": "continue" if words in ("straight", "uturn") else "turn",
            "modifier": words.format("right" if one.angle > 0 else "left"),
        }
        features.append((row + 1, point, properties))
    return layer("turns", POINT, features)


def _nodes(view: GraphView, tile: Tile) -> bytes:
    nodes = view.nodes()
    ids, points = list(nodes), point_geometries(tile.pixels(np.array(list(nodes.values()))))
    return layer("osmnodes", POINT, ((ids[row] % 2**64, one, {}) for row, one in points.items()))


def tile(served: Served, profile: str, text: str) -> Reply:
    named = re.fullmatch(r"tile\(([0-9]{1,9}),([0-9]{1,9}),([0-9]{1,9})\)\.mvt", text)
    if not named:
        raise Refusal("InvalidQuery", "A tile is named as tile(x,y,zoom).mvt, with no options")
    x, y, zoom = map(int, named.groups())
    own, profile = Tile(zoom, x, y), profile_named(served, profile)
    if zoom not in ZOOMS or not own.exists:
        raise Refusal(
            "InvalidOptions", f"There is no such tile; zooms are {ZOOMS[0]} to {ZOOMS[-1]}"
        )
    weighting = served.weightings.get(profile)
    view = GraphView(served.router, own.box, MOST_SEGMENTS, profile, weighting=weighting)
    layers = [_speeds, *[_turns] * (zoom >= TURNS_FROM_ZOOM), *[_nodes] * served.keeps_node_ids]
    return Reply(b"".join(write(view, own) for write in layers), vector_tiles.CONTENT_TYPE)
