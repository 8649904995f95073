"""A leg's values for each step and for each straight edge, beyond those that a route shows."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import shapes_of
from navcore.format import flags
from navcore.format.units import COST_PER_SECOND
from navcore.geo import METRES_PER_DEGREE, Point, onto_edge
from navcore.guidance.guide import Guide
from navcore.guidance.junctions import Junction, junctions_of
from navcore.guidance.steps import Span, Step
from navcore.runtime.constants import SLOWDOWN_UNIT
from navcore.server.osrm.intersections import Intersection, classes_of, intersection


class StepDetails(NamedTuple):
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
    """Times and costs leave out the turns."""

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
    away = [sum(onto_edge(point, *edge)[0] for point in piece) for edge in pairwise(shape)]
    return away.index(min(away))


class LegDetails:
    """What OSRM tells of one leg of a route beyond its steps."""

    def __init__(self, guide: Guide, number: int) -> None:
        self._guide = guide
        self._number = number
        self._leg = guide.road_path.legs[number]

    def _intersections(self, span: Span, every: list[Junction]) -> list[Intersection]:
        leg, step, first = self._leg, span.step, span.manoeuvre.first
        if step.type == "arrive":
            bearing = round(span.bearing_before + 180) % 360
            return [Intersection(step.location, [bearing], [True], 0, None, [], ())]
        if step.type == "depart":
            bearing, classes = round(span.wording.bearing) % 360, classes_of(leg, first)
            own = Intersection(step.location, [bearing], [True], None, 0, classes, ())
        else:
            own = intersection(leg, first, step.lanes)
        start, stop = (
            bisect_left(every, number, key=lambda one: one.crossing.path_edge)
            for number in (first.crossing.path_edge + 1, span.end.crossing.path_edge)
        )
        return [own, *(intersection(leg, one) for one in every[start:stop] if one.others)]

    def steps(self) -> list[StepDetails]:
        last_point, found = len(self._leg.points) - 1, []
        every = junctions_of(self._leg, every=True)
        for span in self._guide.spans[self._number]:
            start, end, last = span.manoeuvre.first.crossing, span.end.crossing, span.manoeuvre.last
            own = StepDetails(
                step=span.step,
                points=range(min(start.point, last_point), min(end.point, last_point) + 1),
                cost=end.cost - start.cost,
                bearing_before=span.bearing_before,
                bearing_after=span.wording.bearing,
                ring_name=span.manoeuvre.ring_name,
                is_ferry=bool(last.taken.flags & flags.FERRY),
                is_pushed=last.crossing.is_pushed > 1,
                keeps_left=bool(last.taken.flags & flags.LEFT_HAND),
                intersections=self._intersections(span, every),
            )
            found.append(own)
        return found

    def edges(self) -> Edges:
        lengths, path_edges = edge_lengths_m(np.array(self._leg.points)), self._leg.path_edges
        owner = np.repeat(np.arange(len(path_edges)), [one.points for one in path_edges])
        shares = lengths / np.maximum(np.bincount(owner, lengths)[owner], 1e-9)
        totals = np.array([(one.distance, one.duration, one.cost) for one in path_edges])
        totals[:, 1:] -= [[one.turn / COST_PER_SECOND] for one in path_edges]
        vertices = [one.vertex for one in path_edges]
        slowdowns = np.array(look_up(self._leg.engine, "slowdowns", vertices, self._leg.request))
        distance, duration, cost = totals[owner].T * shares
        return Edges(distance, duration, cost, slowdowns[owner] != SLOWDOWN_UNIT)

    def node_ids(self) -> list[int]:
        """One for each point. An end between two nodes has the one beyond it."""
        leg, found = self._leg, list[int]()
        directed = [one.segment for one in leg.path_edges]
        for number, shape in enumerate(shapes_of(leg.engine, directed)):
            ids = leg.engine.network.node_ids(directed[number])
            if len(ids) != len(shape):
                raise leg.engine.pack.damage()
            line = leg.points[leg.first_points[number] : leg.first_points[number + 1] + 1]
            edge = 0 if line[:2] == shape[:2] else _edge_under(line[:2], shape)
            found += [] if found else [ids[edge]]
            for point in line[1:]:
                found.append(ids[edge + 1])
                edge += point == shape[edge + 1] and edge + 2 < len(shape)
        return found
