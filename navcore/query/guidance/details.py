"""A leg's values for each step and for each straight edge, beyond those that a route shows."""

from typing import NamedTuple

import numpy as np

from navcore._arrays import Array
from navcore.kernels.data.arcs import COST_PER_SECOND
from navcore.query.guidance.progress import edge_lengths_m
from navcore.query.guidance.steps import Step, spans_of
from navcore.query.routes.course import Course


class StepDetails(NamedTuple):
    step: Step
    points: range  # of the leg's geometry
    cost: float
    bearing_before: float
    bearing_after: float
    destination: str  # what its road is signposted to
    is_ferry: bool
    keeps_left: bool


class Edges(NamedTuple):
    """Times and costs leave out the turns."""

    distance_m: Array
    duration_s: Array
    cost: Array


class LegDetails:
    def __init__(self, leg: Course) -> None:
        self._leg, self.profile = leg, leg.profile

    def steps(self) -> list[StepDetails]:
        leg, found = self._leg, []
        for span in spans_of(leg):
            road = leg.roads[span.road_traversal]
            own = StepDetails(
                step=span.step,
                points=span.points,
                cost=sum(leg.traversals[number].cost for number in span.traversals),
                bearing_before=span.bearing_before,
                bearing_after=span.bearing_after,
                destination=road.destination,
                is_ferry=road.is_ferry,
                keeps_left=road.keeps_left,
            )
            found.append(own)
        return found

    def edges(self) -> Edges:
        lengths, traversals = edge_lengths_m(np.array(self._leg.points)), self._leg.traversals
        owner = np.repeat(np.arange(len(traversals)), [one.points for one in traversals])
        shares = lengths / np.maximum(np.bincount(owner, lengths)[owner], 1e-9)
        totals = np.array([(one.distance, one.duration, one.cost) for one in traversals])
        totals[:, 1:] -= [[one.turn / COST_PER_SECOND] for one in traversals]
        return Edges(*(totals[owner].T * shares))
