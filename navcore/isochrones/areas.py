"""The areas that can be reached within given times, drawn around the roads themselves.

A place belongs to an area if it is close to the roads that are reached, and no road that is not
reached is closer. So an area holds a point when a table gives it such a time.
"""

import math
from array import array
from collections.abc import Iterable
from typing import Any

from navcore.engine.copies import records_of
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes import snapping
from navcore.engine.trips import put
from navcore.engine.workspace import Workspace
from navcore.errors import InputError
from navcore.format.units import COST_PER_SECOND, UNITS_PER_DEGREE
from navcore.geo import METRES_PER_DEGREE, Point, distance_m, meant_by
from navcore.inputs import arguments
from navcore.isochrones.contours import WORD_CELLS, Contours, Painting
from navcore.runtime.constants import NO_ROAD
from navcore.runtime.layouts import Reach
from navcore.runtime.runner import lend

MAX_TIMES = 32
MAX_SECONDS = 7 * 86_400
FINEST_CELL_M = 4.0
COARSE_CELL_M = 10.0
USUAL_CELLS = 500  # across the largest area
MOST_CELLS = 1100
BESIDE_ROAD_M = 45  # counts as reached
HALF_BLOCK_M = 90  # a gap between roads is filled if it is no wider than twice this
_EVERY_KIND_OF_ROAD = bytes(1)
_LAST_TIER = 255


def _cell_m(extent_m: float) -> float:
    usual_m = min(max(FINEST_CELL_M, extent_m / USUAL_CELLS), COARSE_CELL_M)
    return max(usual_m, extent_m / MOST_CELLS)


def _painted(space: Workspace[Reach], centre: Point) -> Painting:
    """Paint the roads round a finished search.

    One pass over the roads reached finds their extent, a second paints them, and a third paints the
    roads that were not reached.
    """
    reach = space.state
    canvas = reach.canvas
    lon_degree_m = METRES_PER_DEGREE * max(0.01, math.cos(math.radians(centre[0])))
    canvas.centre.lat, canvas.centre.lon = (round(axis * UNITS_PER_DEGREE) for axis in centre)
    canvas.east_scale = lon_degree_m / UNITS_PER_DEGREE
    canvas.north_scale = METRES_PER_DEGREE / UNITS_PER_DEGREE
    reach.next = canvas.cells.count = canvas.west = canvas.south = canvas.east = canvas.north = 0
    space.run("paint")

    extents = canvas.east - canvas.west, canvas.north - canvas.south
    cell_m = _cell_m(max(extents))
    beside = round(BESIDE_ROAD_M / cell_m)
    block = max(1, round(HALF_BLOCK_M / cell_m))
    rim = beside + block + 3
    columns, rows = (math.ceil(extent / cell_m) + 2 * rim + 1 for extent in extents)
    canvas.columns = columns + -columns % WORD_CELLS
    canvas.rows = rows
    cells = array("b", [NO_ROAD]) * (rows * canvas.columns)
    canvas.west -= rim * cell_m
    canvas.south -= rim * cell_m
    canvas.cells_per_m = 1 / cell_m
    lend(canvas.cells, cells)
    reach.next = 0
    space.run("paint")

    corner = canvas.west / lon_degree_m + centre[1], canvas.south / METRES_PER_DEGREE + centre[0]
    cell_degrees = cell_m / lon_degree_m, cell_m / METRES_PER_DEGREE
    around = reach.around
    around.west, around.south = corner
    around.east = around.west + columns * cell_degrees[0]
    around.north = around.south + rows * cell_degrees[1]
    around.tier = _LAST_TIER
    lend(around.tiers, _EVERY_KIND_OF_ROAD)
    space.run("find_roads")
    reach.next = 0
    space.run("paint_others")
    return Painting(cells, canvas.columns, corner, cell_degrees, beside, block)


def _geometry(contours: Contours, band: int) -> dict[str, Any]:
    """The GeoJSON geometry of the area for the time of that number."""
    shapes = contours.polygons(band)
    if len(shapes) == 1:
        return {"type": "Polygon", "coordinates": shapes[0]}
    return {"type": "MultiPolygon", "coordinates": shapes}


def isochrone(
    engine: Engine, request: Request, point: Point, seconds: object, inbound: bool
) -> dict[str, Any]:
    """A GeoJSON FeatureCollection with the area for each of a caller's times, in their order.

    If `inbound`, they hold the places from which the point is reached.
    """
    given = arguments.items("seconds", seconds) if isinstance(seconds, Iterable) else [seconds]
    times = [arguments.number("seconds", time, 0.01, MAX_SECONDS) for time in given]
    if not 0 < len(times) <= MAX_TIMES:
        raise InputError(f"seconds must list from 1 to {MAX_TIMES} times")
    # Each time of an inbound area has its own clock on the way, so it needs its own search.
    groups = [[time] for time in times] if inbound and request.is_timed else [times]
    features = [
        feature for group in groups for feature in _features(engine, request, point, group, inbound)
    ]
    attribution = engine.pack.manifest.attribution or ""
    return {"type": "FeatureCollection", "features": features, "attribution": attribution}


def _features(
    engine: Engine, request: Request, point: Point, times: list[float], inbound: bool
) -> list[dict[str, Any]]:
    """The areas of some times, from one search."""
    bands = array("d", sorted(times))
    with engine.workspace(Reach, request) as space:
        reach = space.state
        reach.has_begun = 0
        reach.flood.horizon = round(bands[-1] * COST_PER_SECOND)
        reach.flood.backward = inbound
        centre = reach.ends.destination if inbound else reach.ends.origin
        put(centre, point)
        if space.run():
            raise snapping.off_road(engine, request, "the point", point)
        lend(reach.canvas.times, bands)
        start = snapping.location_of(records_of(centre.snaps)[0])
        contours = Contours(_painted(space, start))
    return [
        {
            "type": "Feature",
            "properties": {
                "seconds": int(limit) if limit.is_integer() else limit,
                "profile": request.profile.name,
                "gap_m": round(distance_m(meant_by(point), start), 2),
            },
            "geometry": _geometry(contours, bands.index(limit)),
        }
        for limit in times
    ]
