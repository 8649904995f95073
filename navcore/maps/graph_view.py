"""A profile's speeds and turns inside a box, for drawing them."""

from typing import Any, NamedTuple

import numpy as np

from navcore.api.cost_arguments import CostArguments
from navcore.api.router import Router
from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M
from navcore.engine.roads import shapes, ways
from navcore.engine.roads.lookups import look_up, neighbours
from navcore.format.units import COST_PER_SECOND, PENALTY_UNIT
from navcore.geo import Point, bearing_from
from navcore.runtime.constants import EITHER, SLOWDOWN_UNIT


class Speeds(NamedTuple):
    """For each directed segment that is open."""

    points: Array  # of all of them, one after another
    counts: Array
    names: list[str]
    length_m: Array
    duration_s: Array
    cost: Array
    is_changed: Array
    is_cut_off: Array
    is_ferry: Array


class Turn(NamedTuple):
    location: Point
    bearing: int
    angle: int  # to the right
    duration_s: float
    cost: float


class GraphView:
    def __init__(
        self, router: Router, box: shapes.Box, most: int, profile: str, **closures: Any
    ) -> None:
        self._engine = engine = Engine.of(router)
        options = CostArguments(**closures)
        self._request = options.request(engine, profile, DEFAULT_RADIUS_M, searches=False)
        directed = (2 * shapes.segments_in(engine, box, most)[:, None] + [0, 1]).ravel()
        vertices = self._looked_up("starts", directed)
        directed, vertices = directed[vertices >= 0], vertices[vertices >= 0]
        is_open = self._looked_up("are_shut", vertices) == 0
        self._directed, self._vertices = directed[is_open], vertices[is_open]

    def _looked_up(self, entry: str, keys: Array) -> Array:
        return shapes.looked_up(self._engine, entry, keys, self._request)

    def speeds(self) -> Speeds:
        engine, segments = self._engine, self._directed >> 1
        points, counts = shapes.points_of(engine, segments)
        stops, places = np.cumsum(counts), np.arange(len(points))
        mirrored = np.repeat(2 * stops - counts - 1, counts) - places
        slowdowns = self._looked_up("slowdowns", self._vertices) / SLOWDOWN_UNIT
        return Speeds(
            points=points[np.where(np.repeat(self._directed & 1, counts), mirrored, places)],
            counts=counts,
            names=[road.label.name for road in ways.roads_of(engine, segments.tolist())],
            length_m=self._looked_up("lengths", segments) / 100,
            duration_s=self._looked_up("durations", self._vertices) * slowdowns / COST_PER_SECOND,
            cost=self._looked_up("weights", self._vertices) * slowdowns / COST_PER_SECOND,
            is_changed=slowdowns != 1,
            is_cut_off=self._looked_up("reaches", segments) != EITHER,
            is_ferry=shapes.ferries_among(engine, segments) != 0,
        )

    def turns(self) -> list[Turn]:
        """Walkers turn freely at junctions, and have none there."""
        engine, request, found = self._engine, self._request, []
        lines = ways.shapes_of(engine, self._directed.tolist())
        for vertex, line in zip(self._vertices.tolist(), lines, strict=True):
            arcs, before = (
                neighbours(engine, request, vertex),
                round(bearing_from(line[::-1])) + 180,
            )
            facts = (
                look_up(engine, one, arcs, request) for one in ("segments", "weights", "are_shut")
            )
            for cost, onward, weight, is_shut in zip(arcs.values(), *facts, strict=True):
                if onward >= 0 and not is_shut:
                    after = round(bearing_from(ways.shapes_of(engine, [onward])[0]))
                    angle, own = (after - before + 180) % 360 - 180, cost - weight
                    seconds = own % PENALTY_UNIT / COST_PER_SECOND, own / COST_PER_SECOND
                    found.append(Turn(line[-1], before % 360, angle, *seconds))
        return found

    def nodes(self) -> dict[int, Point]:
        along = np.unique(self._directed & ~1).tolist()
        return {
            node: point
            for directed, line in zip(along, ways.shapes_of(self._engine, along), strict=True)
            for node, point in zip(self._engine.network.node_ids(directed), line, strict=False)
        }
