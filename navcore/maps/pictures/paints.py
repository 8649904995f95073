"""A window's layers and a route, as things to fill and to stroke in turn."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from navcore.format.scenery import AREA, LINE
from navcore.maps.layers import Group, Layers
from navcore.maps.pictures.styles import COLOUR_OF_KIND, Style

Shape = list[list[int]]  # a line, or a polygon's rings; each has x and y in turn

ROUTE_PIXELS = 6
_BUILDINGS_FROM_ZOOM = 15.5
# The layers below the streets, from the bottom, each with the colour of its other kinds.
_GROUND = {
    "land": "grass",
    "sites": "site",
    "ocean": "water",
    "water_lines": "water",
    "water_polygons": "water",
    "pier_polygons": "ground",
    "pier_lines": "ground",
    "dam_polygons": "paving",
    "bridges": "paving",
    "street_polygons": "paving",
    "buildings": "building",
}
_ROAD_PIXELS = {6: 0.5, 11: 0.9, 13: 1.4, 15: 3.2, 17: 8, 19: 20, 22: 100}  # by zoom
_CASING_PIXELS = 1.4
_CASINGS_FROM_ZOOM = 12


class Road(NamedTuple):
    """How one kind of line is drawn."""

    colour: str
    width: float  # times that of a road at the zoom
    zoom: float = 0  # from which it is drawn
    dash_pixels: int = 0


ROADS = {
    "motorway": Road("motorway", 1.7),
    "trunk": Road("motorway", 1.6),
    "primary": Road("primary", 1.5),
    "secondary": Road("secondary", 1.35, 10),
    "tertiary": Road("minor", 1.2, 11),
    **dict.fromkeys(("unclassified", "residential"), Road("street", 0.9, 13.5)),
    **dict.fromkeys(("living_street", "pedestrian", "busway"), Road("street", 0.75, 14)),
    "service": Road("service", 0.5, 15.5),
    "track": Road("path", 0.2, 14.5, 5),
    **dict.fromkeys(("footway", "path", "cycleway", "steps"), Road("path", 0.15, 15.5, 3)),
    **dict.fromkeys(("rail", "narrow_gauge", "light_rail"), Road("rail", 0.25, 10)),
    **dict.fromkeys(("tram", "funicular", "monorail"), Road("rail", 0.15, 15)),
    "runway": Road("paving", 3),
    "taxiway": Road("paving", 1, 14),
}
_WATERWAYS = {"river": 0.9, "canal": 0.7, "stream": 0.25, "ditch": 0.15}


class Paint(NamedTuple):
    """Shapes that are filled, or if there is a width, stroked."""

    shapes: list[Shape]
    colour: str
    pixels: float = 0
    dash_pixels: int = 0


def road_pixels(zoom: float) -> float:
    """The width of an ordinary road."""
    zooms = list(_ROAD_PIXELS)
    after = min(max(1, bisect_right(zooms, zoom)), len(zooms) - 1)
    low, high = zooms[after - 1 : after + 1]
    share = (zoom - low) / (high - low)
    return _ROAD_PIXELS[low] * math.pow(_ROAD_PIXELS[high] / _ROAD_PIXELS[low], share)


def road_of(group: Group, zoom: float) -> Road | None:
    """How a group of streets or of their labels is drawn at a zoom, if it is."""
    road = ROADS.get(group.kind.removesuffix("_link"))
    return road if road and zoom >= road.zoom else None


def _ground(layers: Layers, zoom: float, style: Style) -> Iterator[Paint]:
    for name, usual in _GROUND.items():
        if name == "buildings" and zoom < _BUILDINGS_FROM_ZOOM:
            continue
        for group in layers.get(name, ()):
            colour = style.colours.get(COLOUR_OF_KIND.get(group.kind, usual))
            if colour and group.form == AREA:
                yield Paint(group.shapes(), colour)
            elif colour and group.form == LINE and not group.has("tunnel"):
                width = _WATERWAYS.get(group.kind, 0.4)
                yield Paint(group.shapes(), colour, max(1, width * road_pixels(zoom)))


def _streets(groups: list[Group], zoom: float, style: Style) -> Iterator[Paint]:
    """Streets of one level: all casings and then all surfaces, so that they run together."""
    surfaces = []
    for group in groups:
        road = road_of(group, zoom - style.zoom_lag)
        if not road or (group.has("tunnel") and group.has("rail")):
            continue
        pixels = (
            road.width * road_pixels(zoom) * style.road_share * (0.7 if group.has("link") else 1)
        )
        casing = style.colours.get(f"{road.colour} casing")
        shapes = group.shapes()
        if group.has("tunnel"):
            yield Paint(shapes, style.colours[road.colour], max(1, pixels / 2), 4)
            continue
        if casing and zoom >= _CASINGS_FROM_ZOOM:
            yield Paint(shapes, casing, pixels + _CASING_PIXELS)
        surfaces.append(Paint(shapes, style.colours[road.colour], max(1, pixels), road.dash_pixels))
    yield from surfaces


def map_paints(layers: Layers, zoom: float, style: Style) -> Iterator[Paint]:
    """All of the map but its ground and its names, from the bottom up."""
    yield from _ground(layers, zoom, style)
    for group in layers.get("ferries", ()):
        yield Paint(group.shapes(), style.colours["ferry"], 1, 4)
    levels = groupby(
        layers.get("streets", ()), lambda group: group.has("bridge") - group.has("tunnel")
    )
    for _, groups in levels:
        yield from _streets(list(groups), zoom, style)
    for group in layers.get("boundaries", ()):
        if not group.has("maritime"):
            yield Paint(group.shapes(), style.colours["border"], 1.5, 6)


def cased(shapes: list[Shape], name: str, pixels: float, style: Style) -> list[Paint]:
    """Lines of one of a style's colours, in their casing."""
    return [
        Paint(shapes, style.colours[f"{name} casing"], pixels + 3),
        Paint(shapes, style.colours[name], pixels),
    ]
