"""A leg's values for each step and for each straight edge, beyond those that a route shows."""

from typing import NamedTuple

import numpy as np

from navcore._arrays import Array
from navcore.kernels.data.arcs import COST_PER_SECOND
from navcore.pack import flags
from navcore.query.guidance.steps import Step, spans_of
from navcore.query.inputs.voice import Voice
from navcore.query.roads.geometry import METRES_PER_DEGREE
from navcore.query.routes.course import Course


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


class Edges(NamedTuple):
    """Times and costs leave out the turns."""

    distance_m: Array
    duration_s: Array
    cost: Array


def edge_lengths_m(points: Array) -> Array:
    east = (np.diff(points[:, 1]) + 180) % 360 - 180
    east *= np.cos(np.radians(points[1:, 0] + points[:-1, 0]) / 2)
    lengths: Array = np.hypot(east, np.diff(points[:, 0])) * METRES_PER_DEGREE
    return lengths


class LegDetails:
    def __init__(self, leg: Course, voice: Voice) -> None:
        self._leg, self._voice, self.profile = leg, voice, leg.profile

    def steps(self) -> list[StepDetails]:
        last_point, found = len(self._leg.points) - 1, []
        for span in spans_of(self._leg, self._voice):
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
