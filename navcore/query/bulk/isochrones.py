"""The areas that can be reached within given times, drawn around the roads themselves."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from navcore._arrays import offsets, owners, ranges
from navcore._errors import InputError
from navcore.kernels.data.graph import COST_PER_SECOND, PENALTY_BITS
from navcore.kernels.search import explore
from navcore.kernels.search.astar import Bound
from navcore.query.bulk import contours
from navcore.query.bulk.batches import Array
from navcore.query.costs.changes import start_clock
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.roads.shapes import shapes_of
from navcore.query.roads.ways import METRES_PER_DEGREE

MAX_TIMES = 32
MAX_SECONDS = 7 * 86_400
FINEST_CELL_M, MOST_CELLS = 15.0, 800  # across the largest area
BESIDE_ROAD_M = 45  # counts as reached
HALF_BLOCK_M = 90  # a gap between roads is filled if it is no wider than twice this


def _reached_segments(
    engine: Engine, plan: Plan, point: Point, seconds: float
) -> tuple[Array, Array, Array]:
    """Directed segments, and the times at which their starts and their ends are passed."""
    profile = plan.profile
    plan = plan.but(Bound, explore.flood, two_sided=0, horizon=round(seconds * COST_PER_SECOND))
    start_clock(plan.changes, profile, 0)
    with engine.workspace(plan) as space:
        space.ask(point)
        if space.run(plan.entry, plan.guide):
            raise engine.off_road(plan, "the point", point)
        labels = space.copy_of(space.query.forward.labels.items)
    directed, weight, preference = (
        profile.column("vertex", name).take(labels["vertex"])
        for name in ("segment", "weight", "preference")
    )
    ends = labels["cost"] - (labels["penalties"].astype(np.int64) << PENALTY_BITS)
    roads = directed >= 0
    return (
        directed[roads],
        (ends - weight + preference)[roads] / COST_PER_SECOND,
        ends[roads] / COST_PER_SECOND,
    )


def _timed_edges(
    engine: Engine, reached: tuple[Array, Array, Array], scale: Array, centre: Point, seconds: float
) -> tuple[Array, Array]:
    """The two ends of straight pieces of road, as (east, north, time) from 0 to `seconds`."""
    directed, starts, ends = reached
    points, counts = shapes_of(engine, directed >> 1)
    plane = (((points - centre + 180) % 360 - 180) * scale)[:, ::-1]
    first = offsets(counts)
    owner = owners(first)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(plane, axis=0).T)))[: len(plane)]
    share = (along - along[first[owner]]) / np.maximum(
        along[first[owner + 1] - 1] - along[first[owner]], 1e-9
    )
    share = np.where(directed[owner] & 1, 1 - share, share)
    rows = np.column_stack([plane, starts[owner] + share * (ends - starts)[owner]])
    inner = np.flatnonzero(owner[1:] == owner[:-1])
    a, b = rows[inner], rows[inner + 1]
    kept = (np.maximum(a[:, 2], b[:, 2]) >= 0) & (np.minimum(a[:, 2], b[:, 2]) <= seconds)
    a, b = a[kept], b[kept]
    span = np.where(b[:, 2] == a[:, 2], 1, b[:, 2] - a[:, 2])
    return tuple(
        a + (b - a) * ((np.clip(end[:, 2], 0, seconds) - a[:, 2]) / span)[:, None] for end in (a, b)
    )


def _time_grid(a: Array, b: Array, corner: Array, cell: float, shape: Array) -> Array:
    """The earliest time at which a road in each cell is reached."""
    counts = (np.hypot(*(b - a)[:, :2].T) / (cell / 2)).astype(np.int64) + 2
    edge = owners(offsets(counts))
    samples = (
        a[edge]
        + (b - a)[edge] * (ranges(np.zeros(len(a), np.int64), counts) / (counts[edge] - 1))[:, None]
    )
    columns, rows = np.rint((samples[:, :2] - corner) / cell).astype(np.int64).T
    grid = np.full(tuple(shape[::-1]), np.inf)
    np.minimum.at(grid, (rows, columns), samples[:, 2])
    return grid


def isochrone(engine: Engine, plan: Plan, point: Point, seconds: object) -> dict[str, Any]:
    given = arguments.items("seconds", seconds) if isinstance(seconds, Iterable) else [seconds]
    times = [arguments.number("seconds", one, 0.01, MAX_SECONDS) for one in given]
    if not 0 < len(times) <= MAX_TIMES:
        raise InputError(f"seconds must list from 1 to {MAX_TIMES} times")
    centre = engine.nearest(plan, point).location
    scale = METRES_PER_DEGREE * np.array([1, max(0.01, np.cos(np.radians(centre[0])))])
    edges = _timed_edges(
        engine, _reached_segments(engine, plan, point, max(times)), scale, centre, max(times)
    )
    a, b = (
        np.vstack([ends, np.zeros(3)]) for ends in edges
    )  # the start is reached, even in a trap
    low, high = np.minimum(a, b)[:, :2].min(axis=0), np.maximum(a, b)[:, :2].max(axis=0)
    cell = max(FINEST_CELL_M, float((high - low).max()) / MOST_CELLS)
    beside, block = max(1, round(BESIDE_ROAD_M / cell)), max(1, round(HALF_BLOCK_M / cell))
    rim = beside + 2 * block + 2
    corner = low - rim * cell
    grid = _time_grid(a, b, corner, cell, np.ceil((high - low) / cell).astype(int) + 2 * rim + 1)
    features = []
    for limit in times:
        cells = ~contours.dilated(~contours.dilated(grid <= limit + 1e-6, beside + block), block)
        shapes = [
            [
                np.round((corner + ring * cell) / scale[::-1] + centre[::-1], 7).tolist()
                for ring in polygon
            ]
            for polygon in contours.polygons(cells)
        ]
        kind, coordinates = ("Polygon", shapes[0]) if len(shapes) == 1 else ("MultiPolygon", shapes)
        properties = {
            "seconds": int(limit) if limit.is_integer() else limit,
            "profile": plan.profile.name,
        }
        features.append(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": kind, "coordinates": coordinates},
            }
        )
    return {
        "type": "FeatureCollection",
        "features": features,
        "attribution": engine.pack.manifest.attribution or "",
    }
