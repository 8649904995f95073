"""All that a picture shows, ready for any means of drawing."""

import math
from array import array
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.format.scenery import LINE, WORLD
from navcore.geo import Point
from navcore.maps.base_map import layers_in
from navcore.maps.layers import Look, sketching
from navcore.maps.pictures.names import Measure, Name, Namer, Room, Spot, detail_at, spots_of
from navcore.maps.pictures.paints import ROUTE_PIXELS, Paint, Shape, cased, map_paints
from navcore.maps.pictures.styles import Style
from navcore.maps.windows import TILE_PIXELS, Window, on_map

CREDIT_SIZE = 8
_FULL_FROM_ZOOM = 11  # farther out, a small screen has the less crowded map of the zoom before
_MARGIN_PIXELS = 24  # holds the ends of wide lines
_ARROW_PIXELS = 5
_ARROW_HEAD_PIXELS = 9
_MARK_PIXELS = 6
_DISC = [
    (_MARK_PIXELS * math.cos(step * math.tau / 16), _MARK_PIXELS * math.sin(step * math.tau / 16))
    for step in range(16)
]
_DART = [(0.0, -11.0), (8.0, 9.0), (0.0, 4.0), (-8.0, 9.0)]


class View(NamedTuple):
    """What a picture looks at. Its shapes have `fineness` units to a pixel."""

    centre: Point
    size: tuple[int, int]
    zoom: float
    heading: float
    fineness: int = 1

    @property
    def pixel_m(self) -> float:
        return self.window.unit_m * self.fineness

    @property
    def window(self) -> Window:
        width, height = (side * self.fineness for side in self.size)
        margin = _MARGIN_PIXELS * self.fineness
        return Window(
            centre=on_map(self.centre),
            middle=(width / 2, height / 2),
            sides=(-margin, -margin, width + margin, height + margin),
            margin=margin,
            scale=TILE_PIXELS * 2**self.zoom * self.fineness / WORLD,
            zoom=self.zoom if self.zoom >= _FULL_FROM_ZOOM else max(0, self.zoom - 1),
            tolerance=self.fineness,
            heading=self.heading,
        )


class RouteMarks(NamedTuple):
    """What a picture shows of a route and its traveller."""

    geometry: bytes = b""  # latitudes and longitudes in turn, as doubles
    vias: Sequence[Point] = ()
    arrow: Sequence[Point] = ()  # through the next manoeuvre
    traveller: tuple[Point, float | None] | None = None  # their place, and any bearing


class Scene(NamedTuple):
    """Paints from the bottom up, and the names on top of them."""

    paints: list[Paint]
    names: list[Name]


def _polygon(corners: Sequence[Spot]) -> Shape:
    return [[round(number) for corner in corners for number in corner]]


class _Composer:
    """Gathers a scene's paints, and keeps the names off those that must be seen."""

    def __init__(self, engine: Engine, view: View, style: Style) -> None:
        self.paints: list[Paint] = []
        self.room = Room(*view.size)
        self._engine = engine
        self._view = view
        self._window = view.window
        self._style = style

    def _lines(self, degrees: bytes) -> list[Shape]:
        with sketching(self._engine, self._window) as sketcher:
            sketcher.add(degrees, [(len(degrees) // 16, LINE, 0)])
            groups = sketcher.groups([Look("route", 0, ())])
        return groups[0].shapes() if groups else []

    def _spot(self, point: Point) -> Spot:
        """In the window's units, by the shorter way round the globe."""
        x, y = on_map(point)
        return self._window.from_map(x - WORLD * round((x - self._window.centre[0]) / WORLD), y)

    def _mark(
        self, spot: Spot, corners: Sequence[Spot], degrees: float, colour: str, edge: str
    ) -> None:
        """Add a polygon, given in pixels round a spot and pointing up, if it is in sight."""
        left, top, right, bottom = self._window.sides
        if not (left < spot[0] < right and top < spot[1] < bottom):
            return
        fineness = self._view.fineness
        across = fineness * math.cos(math.radians(degrees))
        down = fineness * math.sin(math.radians(degrees))
        turned = [
            (spot[0] + x * across - y * down, spot[1] + y * across + x * down) for x, y in corners
        ]
        self.paints.append(Paint([_polygon([*turned, *turned[:2]])], self._style.colours[edge], 4))
        self.paints.append(Paint([_polygon(turned)], self._style.colours[colour]))
        self.room.reserve([(spot[0] / fineness, spot[1] / fineness)], 2 * _MARK_PIXELS)

    def _arrow(self, points: Sequence[Point]) -> None:
        shapes = self._lines(array("d", chain.from_iterable(points)).tobytes())
        casing, shaft = cased(shapes, "arrow", _ARROW_PIXELS, self._style)
        (x, y), tip = map(self._spot, points[-2:])
        head = _ARROW_HEAD_PIXELS
        self.paints.append(casing)
        degrees = math.degrees(math.atan2(tip[0] - x, y - tip[1]))
        self._mark(
            tip, [(0, -head), (0.8 * head, 2), (-0.8 * head, 2)], degrees, "arrow", "arrow casing"
        )
        self.paints.append(shaft)

    def _keep_clear(self, shapes: list[Shape]) -> None:
        for (line,) in shapes:
            for (x, y), (to_x, to_y) in pairwise(spots_of(line, self._view.fineness)):
                count = int(math.hypot(to_x - x, to_y - y) / ROUTE_PIXELS) + 1
                shares = (step / count for step in range(count))
                self.room.reserve(
                    ((x + (to_x - x) * share, y + (to_y - y) * share) for share in shares), 1
                )

    def add_route(self, route: RouteMarks) -> None:
        shapes = self._lines(route.geometry)
        self.paints += cased(shapes, "route", ROUTE_PIXELS, self._style)
        self._keep_clear(shapes)
        degrees = memoryview(route.geometry).cast("d")
        for via in route.vias:
            self._mark(self._spot(via), _DISC, 0, "arrow", "route")
        for end, colour in ((0, "origin"), (-2, "destination")):
            self._mark(self._spot((degrees[end], degrees[end + 1])), _DISC, 0, colour, "halo")
        if route.arrow:
            self._arrow(route.arrow)

    def add_traveller(self, point: Point, bearing: float | None) -> None:
        corners = _DISC if bearing is None else _DART
        degrees = (bearing or 0) - self._view.heading
        self._mark(self._spot(point), corners, degrees, "traveller", "halo")


def scene_of(
    engine: Engine,
    view: View,
    style: Style,
    route: RouteMarks,
    measure: Measure,
    title: str = "",
) -> Scene:
    """The map in a view, with a route, a title at the top and the map's credit at the bottom."""
    layers = layers_in(engine, view.window, detail_at(view.zoom))
    composer = _Composer(engine, view, style)
    composer.paints += map_paints(layers, view.zoom, style)
    width, height = view.size
    credit = (engine.pack.manifest.attribution or "").partition(",")[0]
    notes = [
        Name(
            credit,
            (width - measure(credit, CREDIT_SIZE) / 2 - 4, height - 7),
            CREDIT_SIZE,
            "faint ink",
        ),
        Name(title, (measure(title, 16) / 2 + 12, 20), 16, "ink"),
    ]
    shown = [
        note
        for note in notes
        if note.text and composer.room.claim(note, measure(note.text, note.size))
    ]
    if route.geometry:
        composer.add_route(route)
    if route.traveller:
        composer.add_traveller(*route.traveller)
    namer = Namer(composer.room, view.zoom, view.fineness, measure)
    namer.place(layers, style)
    return Scene(composer.paints, [*namer.names, *shown])
