"""The arguments of `Router.tile`, `features` and `draw`, checked and handed to the maps."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from navcore.api.navigator import NavigationState
from navcore.api.results import Route, RouteInternals
from navcore.common.lazy import importing
from navcore.engine.engine import Engine
from navcore.engine.requests import choice
from navcore.errors import InputError
from navcore.geo import Point, is_in_box, meant_by
from navcore.inputs import arguments
from navcore.maps import geojson, vector_tiles
from navcore.maps.base_map import layers_in
from navcore.maps.windows import MOST_ZOOM, Tile, Window

if TYPE_CHECKING:
    from PIL.Image import Image

    from navcore.maps.pictures.scenes import RouteMarks, View

MOST_SIDE = 4096  # pixels of a picture
_ARROW_PIXELS = (-36, 26)  # from its tail and its tip to the manoeuvre
_ARROW_POINTS = 32
_SAME_ROAD_M = 2
_FAR_DEGREES = 1
_ON_ROUTE_PIXELS = 40  # a centre so near to the route is a traveller on it


def tile(engine: Engine, z: object, x: object, y: object) -> bytes:
    """The result of `Router.tile`."""
    zoom = arguments.whole("z", z, 0, MOST_ZOOM)
    last = (1 << zoom) - 1
    square = Tile(zoom, arguments.whole("x", x, 0, last), arguments.whole("y", y, 0, last))
    return vector_tiles.encoded(engine, layers_in(engine, square.window))


def _refuse_swapped(engine: Engine, name: str, point: Point) -> None:
    """Raise InputError for a point far from the map that would lie on it the other way round."""
    box = engine.pack.manifest.bounding_box
    lat, lon = point
    if box and is_in_box((lon, lat), box) and not is_in_box(point, box, _FAR_DEGREES):
        raise InputError(f"{name} lies far from the map; are its latitude and longitude swapped?")


def features(engine: Engine, box: object, zoom: object) -> dict[str, Any]:
    """The result of `Router.features`."""
    sides = arguments.items("box", box)
    if len(sides) != 4:
        raise InputError(f"box has {len(sides)} items; give (south, west, north, east)")
    south, west = arguments.point("the box's south-west corner", sides[:2])
    north, east = arguments.point("the box's north-east corner", sides[2:])
    if south > north or 0 < west - east < 180:
        raise InputError("box must be (south, west, north, east), and its sides look swapped")
    if north - south < _FAR_DEGREES:
        _refuse_swapped(engine, "box", ((south + north) / 2, (west + east) / 2))
    window = Window.on_box((south, west, north, east), arguments.number("zoom", zoom, 0, MOST_ZOOM))
    return {
        "type": "FeatureCollection",
        "features": geojson.features(window, layers_in(engine, window)),
        "attribution": engine.pack.manifest.attribution or "",
    }


def _metres_along(route: Route, view: View) -> float | None:
    """How far along a route the view's centre lies, if it does.

    Where the route passes twice, that is the first time that it does not run against the heading.
    """
    places = RouteInternals(route).guide.line.about_nearest(view.centre, 0, _SAME_ROAD_M)
    least_m = min((place.away for place in places), default=math.inf)
    if least_m > _ON_ROUTE_PIXELS * view.pixel_m:
        return None
    passes = [place for place in places if place.away <= least_m + _SAME_ROAD_M]
    onward = [one for one in passes if math.cos(math.radians(one.bearing - view.heading)) > 0]
    return min(onward or passes, key=lambda place: round(place.away, 1)).along


def _arrow(route: Route, along_m: float, pixel_m: float) -> list[Point]:
    """The line through the next manoeuvre, for a traveller who has come so far."""
    line = RouteInternals(route).guide.line
    now = route.progress(line.place(along_m), after_m=along_m)
    if now.next_step.type == "arrive":
        return []
    tail, tip = (along_m + now.next_step_m + side * pixel_m for side in _ARROW_PIXELS)
    tail = max(tail, along_m)
    step = (min(tip, line.end_m) - tail) / _ARROW_POINTS
    return [line.place(tail + number * step) for number in range(_ARROW_POINTS + 1)]


def _marks(route: object, state: NavigationState | None, view: View) -> RouteMarks:
    """A route if there is one, the traveller, and the manoeuvre that comes next for them."""
    with importing:
        from navcore.maps.pictures.scenes import RouteMarks

    marks = RouteMarks(traveller=(view.centre, state.bearing) if state else None)
    if route is None:
        return marks
    if not isinstance(route, Route):
        raise InputError(f"route must be a Route, not {arguments.shown(route)}")
    internals = RouteInternals(route)
    line = internals.guide.line
    vias = [waypoint.location for waypoint in route.waypoints[1:-1]]
    marks = marks._replace(geometry=internals.road_path.geometry, vias=vias)
    if state and state.route is route:
        along_m = None if state.bearing is None else max(0, line.end_m - state.remaining_m)
    else:
        along_m = _metres_along(route, view)
    if along_m is None:
        return marks
    traveller = view.centre, line.bearing_at(along_m)
    return marks._replace(arrow=_arrow(route, along_m, view.pixel_m), traveller=traveller)


def draw(
    engine: Engine,
    centre: object,
    size: object,
    zoom: object,
    heading: object,
    route: object,
    style: object,
) -> Image:
    """The result of `Router.draw`."""
    try:
        with importing:
            from navcore.maps.pictures.scenes import View
            from navcore.maps.pictures.screens import picture
            from navcore.maps.pictures.styles import STYLES
    except ImportError:
        raise InputError("drawing needs an extra: pip install 'navcore[draw]'") from None
    given = arguments.items("size, as (width, height),", size)
    sides = [arguments.whole("size", side, 1, MOST_SIDE) for side in given]
    if len(sides) != 2:
        raise InputError(f"size must be (width, height) in pixels, not {arguments.shown(size)}")
    state = centre if isinstance(centre, NavigationState) else None
    point = meant_by(arguments.point("centre", state.location if state else centre))
    _refuse_swapped(engine, "centre", point)
    view = View(
        centre=point,
        size=(sides[0], sides[1]),
        zoom=arguments.number("zoom", zoom, 0, MOST_ZOOM),
        heading=0 if heading is None else arguments.number("heading", heading, -360, 360),
    )
    chosen = STYLES[choice("style", style, list(STYLES))]
    shown = state.route if state and route is None else route
    return picture(engine, view, chosen, _marks(shown, state, view))
