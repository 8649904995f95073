"""The areas that can be reached within given times, drawn around the roads themselves."""

import math
from array import array
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from navcore._arrays import Array
from navcore._errors import InputError
from navcore.kernels.answers.reach import Reach
from navcore.kernels.data.arcs import COST_PER_SECOND
from navcore.kernels.data.changes import NO_CLOCK
from navcore.kernels.data.roads import UNITS_PER_DEGREE
from navcore.kernels.native.machine import lend
from navcore.query.bulk import contours
from navcore.query.engine.engine import Engine
from navcore.query.engine.requests import Request
from navcore.query.engine.trips import put
from navcore.query.engine.workspace import Workspace
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.roads.geometry import METRES_PER_DEGREE
from navcore.query.routes import snapping

MAX_TIMES = 32
MAX_SECONDS = 7 * 86_400
FINEST_CELL_M, MOST_CELLS = 15.0, 800  # across the largest area
BESIDE_ROAD_M = 45  # counts as reached
HALF_BLOCK_M = 90  # a gap between roads is filled if it is no wider than twice this


class _Grid(NamedTuple):
    cells: Array  # the first of the times within which a road in each is reached
    corner: Array  # the first cell's metres east and north of the centre
    cell_m: float
    beside: int  # in cells
    block: int


def _painted(space: Workspace[Reach], band_count: int) -> _Grid:
    """One pass over the roads reached finds their extent, and a second paints them."""
    reach, canvas = space.state, space.state.canvas
    reach.next = canvas.cells.count = canvas.west = canvas.south = canvas.east = canvas.north = 0
    space.run("paint")
    low, high = np.array([canvas.west, canvas.south]), np.array([canvas.east, canvas.north])
    cell_m = max(FINEST_CELL_M, float((high - low).max()) / MOST_CELLS)
    beside, block = (max(1, round(metres / cell_m)) for metres in (BESIDE_ROAD_M, HALF_BLOCK_M))
    rim = beside + 2 * block + 2
    columns, rows = np.ceil((high - low) / cell_m).astype(int) + 2 * rim + 1
    grid = _Grid(
        np.full((rows, columns), band_count, np.int8), low - rim * cell_m, cell_m, beside, block
    )
    (canvas.west, canvas.south), canvas.cell_m, canvas.columns = grid.corner, cell_m, columns
    lend(canvas.cells, grid.cells)
    reach.next = 0
    space.run("paint")
    return grid


def _geometry(grid: _Grid, band: int, scale: Array, centre: Point) -> dict[str, Any]:
    rows = contours.closed(contours.rows_of(grid.cells, band), grid.beside + grid.block, grid.block)
    shapes = [
        [
            np.round((grid.corner + ring * grid.cell_m) / scale + centre[::-1], 7).tolist()
            for ring in polygon
        ]
        for polygon in contours.polygons(rows)
    ]
    kind, coordinates = ("Polygon", shapes[0]) if len(shapes) == 1 else ("MultiPolygon", shapes)
    return {"type": kind, "coordinates": coordinates}


def isochrone(engine: Engine, request: Request, point: Point, seconds: object) -> dict[str, Any]:
    given = arguments.items("seconds", seconds) if isinstance(seconds, Iterable) else [seconds]
    times = [arguments.number("seconds", one, 0.01, MAX_SECONDS) for one in given]
    if not 0 < len(times) <= MAX_TIMES:
        raise InputError(f"seconds must list from 1 to {MAX_TIMES} times")
    centre, bands = snapping.nearest(engine, request, point).location, array("d", sorted(times))
    lat, _ = centre
    scale = METRES_PER_DEGREE * np.array([max(0.01, math.cos(math.radians(lat))), 1])
    with engine.workspace(Reach, request.but(departure=NO_CLOCK)) as space:
        reach, canvas = space.state, space.state.canvas
        reach.has_begun, reach.flood.horizon = 0, round(bands[-1] * COST_PER_SECOND)
        put(reach.ends.origin, point)
        if space.run():
            raise snapping.off_road(engine, request, "the point", point)
        canvas.centre.lat, canvas.centre.lon = (round(one * UNITS_PER_DEGREE) for one in centre)
        canvas.east_scale, canvas.north_scale = scale
        lend(canvas.times, bands)
        grid = _painted(space, len(bands))
    features = [
        {
            "type": "Feature",
            "properties": {
                "seconds": int(limit) if limit.is_integer() else limit,
                "profile": request.profile.name,
            },
            "geometry": _geometry(grid, bands.index(limit), scale, centre),
        }
        for limit in times
    ]
    attribution = engine.pack.manifest.attribution or ""
    return {"type": "FeatureCollection", "features": features, "attribution": attribution}
