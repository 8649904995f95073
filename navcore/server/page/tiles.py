"""The map as vector tiles, with the layers `roads` and `places`."""

import numpy as np

from navcore.maps.roads import ROAD_CLASSES
from navcore.maps.vector_tiles import (
    LINE,
    POINT,
    Tile,
    Value,
    layer,
    line_geometries,
    point_geometries,
)
from navcore.server.served import Served

MOST_ZOOM = 15
NAMES_FROM_ZOOM = 13
MOST_SEGMENTS = 60_000
_TIERS_FROM_ZOOMS = (0, 9, 11)  # each tier adds lesser roads
_LEAST_RANKS = {14: 3, 12: 8, 10: 10, 7: 13, 0: 15}  # from each zoom on
_CLASSES = (*ROAD_CLASSES, "path", "ferry")


def _roads(served: Served, tile: Tile) -> bytes:
    tiers = sum(tile.zoom >= zoom for zoom in _TIERS_FROM_ZOOMS)
    lines = served.map.lines_in(
        tile.box, MOST_SEGMENTS, tiers, with_names=tile.zoom >= NAMES_FROM_ZOOM
    )
    classes = np.where(lines.ferries, len(_CLASSES) - 1, lines.classes.clip(0, len(ROAD_CLASSES)))
    # Lines that look alike are one feature, unless they have names to be joined by.
    is_first = (np.diff(2 * classes + (lines.tunnels > 0), prepend=-1) != 0) | bool(lines.names)
    rows = np.flatnonzero(is_first).tolist()
    features = []
    shapes = line_geometries(tile.pixels(lines.points), lines.counts, np.cumsum(is_first) - 1)
    for number, shape in shapes.items():
        row = rows[number]
        properties: dict[str, Value] = {"class": _CLASSES[classes[row]]}
        if lines.tunnels[row]:
            properties["tunnel"] = True
        if lines.names and lines.names[row]:
            properties["name"] = lines.names[row]
        features.append((number, shape, properties))
    return layer("roads", LINE, features)


def _places(served: Served, tile: Tile) -> bytes:
    least = next(rank for zoom, rank in _LEAST_RANKS.items() if tile.zoom >= zoom)
    places = served.map.places_in(tile.box, least)
    points = point_geometries(tile.pixels(np.array([place.location for place in places])))
    features = (
        (row, point, {"name": places[row].name, "kind": places[row].kind, "rank": places[row].rank})
        for row, point in points.items()
    )
    return layer("places", POINT, features)  # type: ignore[arg-type]


def content(served: Served, tile: Tile) -> bytes:
    return _roads(served, tile) + _places(served, tile)
