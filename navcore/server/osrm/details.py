"""A leg's values for each step and for each straight edge, beyond those that a route shows."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.api.results import Route, RouteInternals
from navcore.common.arrays import Array
from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import shapes_of
from navcore.format import flags
from navcore.format.units import COST_PER_SECOND
from navcore.geo import METRES_PER_DEGREE, Point, onto_edge
from navcore.guidance.junctions import Junction, junctions_of
from navcore.guidance.steps import Span, Step
from navcore.runtime.constants import SLOWDOWN_UNIT
from navcore.server.osrm.intersections import Intersection, classes_of, intersection


class StepDetails(NamedTuple):
    """A step, with what only OSRM's RouteStep has."""

    step: Step
    points: range  # of the leg's geometry
    cost: float
    bearing_before: float
    bearing_after: float
    ring_name: str
    is_ferry: bool
    is_pushed: bool
    keeps_left: bool
    intersections: list[Intersection]


class Edges(NamedTuple):
    """A value for each straight edge of a leg's line. Times and costs leave out the turns."""

    distance_m: Array
    duration_s: Array
    cost: Array
    is_changed: Array  # traffic or a top speed set its speed


def edge_lengths_m(points: Array) -> Array:
    east = (np.diff(points[:, 1]) + 180) % 360 - 180
    east *= np.cos(np.radians(points[1:, 0] + points[:-1, 0]) / 2)
    lengths: Array = np.hypot(east, np.diff(points[:, 0])) * METRES_PER_DEGREE
    return lengths


def _edge_under(piece: list[Point], shape: list[Point]) -> int:
    """The number of the edge of a segment's shape on which a piece of line lies."""
    away = [sum(onto_edge(point, *edge)[0] for point in piece) for edge in pairwise(shape)]
    return away.index(min(away))


class LegDetails:
    """What OSRM tells of one leg of a route beyond its steps."""

    def __init__(self, route: Route, number: int) -> None:
        self._guide = RouteInternals(route).guide
        self._number = number
        self._leg = self._guide.road_path.legs[number]

    def _intersections(self, span: Span, junctions: list[Junction]) -> list[Intersection]:
        """A step's manoeuvre, and then every junction that it passes."""
        leg = self._leg
        step = span.step
        first = span.manoeuvre.first
        if step.type == "arrive":
            bearing = round(span.bearing_before + 180) % 360
            return [Intersection(step.location, [bearing], [True], 0, None, [], ())]
        if step.type == "depart":
            bearing = round(span.wording.bearing) % 360
            classes = classes_of(leg, first)
            manoeuvre = Intersection(step.location, [bearing], [True], None, 0, classes, ())
        else:
            manoeuvre = intersection(leg, first, step.lanes)
        start, stop = (
            bisect_left(junctions, number, key=lambda junction: junction.crossing.path_edge)
            for number in (first.crossing.path_edge + 1, span.end.crossing.path_edge)
        )
        passed = [junction for junction in junctions[start:stop] if junction.others]
        return [manoeuvre, *(intersection(leg, junction) for junction in passed)]

    def _step(self, span: Span, junctions: list[Junction]) -> StepDetails:
        last_point = len(self._leg.points) - 1
        start = span.manoeuvre.first.crossing
        end = span.end.crossing
        last = span.manoeuvre.last
        return StepDetails(
            step=span.step,
            points=range(min(start.point, last_point), min(end.point, last_point) + 1),
            cost=end.cost - start.cost,
            bearing_before=span.bearing_before,
            bearing_after=span.wording.bearing,
            ring_name=span.manoeuvre.ring_name,
            is_ferry=bool(last.taken.flags & flags.FERRY),
            is_pushed=last.crossing.is_pushed > 1,
            keeps_left=bool(last.taken.flags & flags.LEFT_HAND),
            intersections=self._intersections(span, junctions),
        )

    def steps(self) -> list[StepDetails]:
        junctions = junctions_of(self._leg, every=True)
        return [self._step(span, junctions) for span in self._guide.spans[self._number]]

    def edges(self) -> Edges:
        """Each path edge's totals, shared among its straight edges by their lengths."""
        lengths = edge_lengths_m(np.array(self._leg.points))
        path_edges = self._leg.path_edges
        owner = np.repeat(np.arange(len(path_edges)), [edge.points for edge in path_edges])
        shares = lengths / np.maximum(np.bincount(owner, lengths)[owner], 1e-9)
        totals = np.array([(edge.distance, edge.duration, edge.cost) for edge in path_edges])
        totals[:, 1:] -= [[edge.turn / COST_PER_SECOND] for edge in path_edges]
        vertices = [edge.vertex for edge in path_edges]
        slowdowns = np.array(look_up(self._leg.engine, "slowdowns", vertices, self._leg.request))
        distance, duration, cost = totals[owner].T * shares
        return Edges(distance, duration, cost, slowdowns[owner] != SLOWDOWN_UNIT)

    def node_ids(self) -> list[int]:
        """An OSM id for each point of the line. An end between two nodes has the one beyond it."""
        leg = self._leg
        directed = [edge.segment for edge in leg.path_edges]
        nodes: list[int] = []
        for number, shape in enumerate(shapes_of(leg.engine, directed)):
            ids = leg.engine.network.node_ids(directed[number])
            if len(ids) != len(shape):
                raise leg.engine.pack.damage()
            line = leg.points[leg.first_points[number] : leg.first_points[number + 1] + 1]
            edge = 0 if line[:2] == shape[:2] else _edge_under(line[:2], shape)
            if not nodes:
                nodes.append(ids[edge])
            for point in line[1:]:
                nodes.append(ids[edge + 1])
                if point == shape[edge + 1] and edge + 2 < len(shape):
                    edge += 1
        return nodes
