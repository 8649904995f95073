"""A profile's speeds and turns inside a box, for drawing them."""

from array import array
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array, repeated
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads import shapes, ways
from navcore.engine.roads.lookups import arcs_of
from navcore.format.units import COST_PER_SECOND, PENALTY_UNIT
from navcore.geo import Box, Point, bearing_from
from navcore.runtime.constants import EITHER, SLOWDOWN_UNIT


class Speeds(NamedTuple):
    """A row for each directed segment that is open."""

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
    """A legal turn, with what it costs beside the road that it enters."""

    location: Point
    bearing: int
    angle: int  # to the right
    duration_s: float
    cost: float


class OpenSegments:
    """The directed segments in a box that a request's profile may use under its costs."""

    def __init__(self, engine: Engine, request: Request, box: Box, most: int) -> None:
        self._engine = engine
        self._request = request
        directed = np.add.outer(2 * np.array(ways.segments_in(engine, box, most)), [0, 1]).ravel()
        vertices = self._looked_up("starts", directed)
        directed = directed[vertices >= 0]
        vertices = vertices[vertices >= 0]
        is_open = self._looked_up("are_shut", vertices) == 0
        self._directed = directed[is_open]
        self._vertices = vertices[is_open]

    def _looked_up(self, entry: str, keys: Array) -> Array:
        return shapes.looked_up(self._engine, entry, keys, self._request)

    def speeds(self) -> Speeds:
        engine = self._engine
        segments = self._directed >> 1
        points, counts = shapes.points_of(engine, segments)
        stops = np.cumsum(counts)
        places = np.arange(len(points))
        # For a backward segment, the places of its points in reverse.
        mirrored = repeated(2 * stops - counts - 1, counts) - places
        slowdowns = self._looked_up("slowdowns", self._vertices) / SLOWDOWN_UNIT
        return Speeds(
            points=points[np.where(repeated(self._directed & 1, counts), mirrored, places)],
            counts=counts,
            names=ways.names_of(engine, segments.tolist()),
            length_m=self._looked_up("lengths", segments) / 100,
            duration_s=self._looked_up("durations", self._vertices) * slowdowns / COST_PER_SECOND,
            cost=self._looked_up("costs", self._vertices) / COST_PER_SECOND,
            is_changed=slowdowns != 1,
            is_cut_off=self._looked_up("reaches", segments) != EITHER,
            is_ferry=shapes.ferries_among(engine, segments) != 0,
        )

    def turns(self) -> list[Turn]:
        """The turns at the segments' ends. Walkers turn freely at junctions, and have none."""
        engine = self._engine
        arcs = arcs_of(engine, self._request, array("q", self._vertices.astype("q").tobytes()))
        heads = np.array(arcs.ends, np.int64)
        onward = self._looked_up("segments", heads)
        is_open = (onward >= 0) & (self._looked_up("are_shut", heads) == 0)
        costs = (np.array(arcs.costs, np.int64) - self._looked_up("weights", heads))[is_open]
        onward = onward[is_open].tolist()
        back = (repeated(self._directed, arcs.counts)[is_open] ^ 1).tolist()
        leaving = list({*onward, *back})  # every arm, as it leaves its junction
        lines = dict(zip(leaving, ways.shapes_of(engine, leaving), strict=True))
        bearings = {directed: round(bearing_from(line)) for directed, line in lines.items()}
        return [
            Turn(
                location=lines[came][0],
                bearing=(bearings[came] + 180) % 360,
                angle=(bearings[goes] - bearings[came]) % 360 - 180,
                duration_s=cost % PENALTY_UNIT / COST_PER_SECOND,
                cost=cost / COST_PER_SECOND,
            )
            for came, goes, cost in zip(back, onward, costs.tolist(), strict=True)
        ]

    def nodes(self) -> dict[int, Point]:
        """The segments' points by their OSM ids, in a pack that keeps those."""
        along = np.unique(self._directed & ~1).tolist()
        return {
            node: point
            for directed, line in zip(along, ways.shapes_of(self._engine, along), strict=True)
            for node, point in zip(self._engine.network.node_ids(directed), line, strict=False)
        }
