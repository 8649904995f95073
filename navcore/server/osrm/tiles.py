"""The tile service: a profile's speeds and turns as vector tiles, for debugging a profile."""

import re
from collections.abc import Iterator
from itertools import starmap

import numpy as np

from navcore.engine.engine import Engine
from navcore.format.scenery import LINE
from navcore.maps import vector_tiles
from navcore.maps.layers import Group, Look, Value, layers_of, look, point_groups, sketching
from navcore.maps.speeds import OpenSegments
from navcore.maps.windows import Tile, Window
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


def _properties(key: str, values: list[Value]) -> Iterator[tuple[str, Value]]:
    """A pair for each value. Equal ones are one object, which spares the garbage collector."""
    pairs = {value: (key, value) for value in set(values)}
    return map(pairs.__getitem__, values)


def _speeds(engine: Engine, segments: OpenSegments, window: Window) -> list[Group]:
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
    rows = zip(*starmap(_properties, columns.items()), strict=True)
    looks = [Look("speeds", 0, properties, number) for number, properties in enumerate(rows, 1)]
    with sketching(engine, window) as sketcher:
        runs = ((count, LINE, number) for number, count in enumerate(speeds.counts.tolist()))
        sketcher.add(speeds.points, runs)
        return sketcher.groups(looks)


def _turns(engine: Engine, segments: OpenSegments, window: Window) -> list[Group]:
    turns = segments.turns()
    looks = []
    for number, turn in enumerate(turns, 1):
        modifier = next(words for most, words in _MODIFIERS.items() if abs(turn.angle) <= most)
        told = look(
            "turns",
            bearing_in=turn.bearing,
            turn_angle=turn.angle,
            cost=turn.duration_s,
            weight=turn.cost,
            type="continue" if modifier in ("straight", "uturn") else "turn",
            modifier=modifier.format("right" if turn.angle > 0 else "left"),
        )
        looks.append(told._replace(id=number))
    return point_groups(engine, window, (axis for turn in turns for axis in turn.location), looks)


def _nodes(engine: Engine, segments: OpenSegments, window: Window) -> list[Group]:
    nodes = segments.nodes()
    degrees = (axis for point in nodes.values() for axis in point)
    return point_groups(engine, window, degrees, [Look("osmnodes", 0, (), node) for node in nodes])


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
    engine = served.engine
    window = tile.window._replace(tolerance=0)
    segments = OpenSegments(engine, roads.request, window.box, MOST_SEGMENTS)
    groups = _speeds(engine, segments, window)
    if tile.zoom >= TURNS_FROM_ZOOM:
        groups += _turns(engine, segments, window)
    if served.keeps_node_ids:
        groups += _nodes(engine, segments, window)
    return Reply(vector_tiles.encoded(engine, layers_of(groups)), vector_tiles.CONTENT_TYPE)
