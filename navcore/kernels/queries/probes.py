"""Entries that stop short of a route: a snap, a bound, or the labels around two ends."""

from typing import Any, Generic, TypeVar

from navcore.kernels.bounds.base import Bound
from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.indexes.hierarchy import NO_STALLING, Hierarchy
from navcore.kernels.language.functions import entry
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.flood import Flood
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.snap.ends import ALLOW_SMALL, Ends
from navcore.kernels.snap.snap import ANY_REACH
from navcore.kernels.state.sides import Sides

B = TypeVar("B", bound=Bound)
S = TypeVar("S", bound=AStar[Any] | OverlaySearch)

FACING_REACH_M = 5000.0  # bounds the search for a bearing that hardly any road has


class NearestRoad(Struct):
    """Snaps one point, which is given as `ends.origin`."""

    ends: Ends
    reach: int  # for `insist`
    preferred_reach: int  # for `run`: a road with one of these bits wins, if it is close by

    @entry
    def run(self) -> int:
        """Snap the point as a route would."""
        return self.ends.snap(FORWARD, self.preferred_reach)

    @entry
    def insist(self) -> int:
        """Snap to the very nearest road that has `reach` and runs with the heading."""
        ends = self.ends
        snaps = self.ends.origin.snaps
        status = self.ends.snap(FORWARD, ANY_REACH)
        if status != DONE:
            return status
        heading = ends.options.leaving
        radius = ends.options.radius
        if heading.degrees >= 0:
            radius = min(radius, snaps[0].distance + FACING_REACH_M)
        return ends.snapper.scan(snaps, radius, self.reach, heading, heading.degrees >= 0)

    @entry
    def face_kerb(self) -> int:
        """After a snap: keep the direction that has the point on the driver's kerb."""
        self.ends.snapper.face_kerb(self.ends.origin.snaps[0])
        return DONE


class Estimate(Struct, Generic[B]):
    """What a bound says of the cost between two vertices."""

    lower: int
    ends: Ends
    forward_bound: B
    backward_bound: B

    @entry
    def run(self) -> int:
        origin = self.ends.origin.seeds
        destination = self.ends.destination.seeds
        ahead = self.forward_bound
        behind = self.backward_bound
        ahead.backward = FORWARD
        behind.backward = BACKWARD
        status = self.ends.place(ALLOW_SMALL)
        if status != DONE:
            return status
        if not (ahead.aim(origin, destination) and behind.aim(destination, origin)):
            return FULL
        self.lower = ahead.estimate(origin[0].vertex, behind.region_of_far_seed(0))
        return DONE


class Trees(Struct, Generic[S]):
    """The search trees of both ends, as far as a horizon."""

    has_begun: int
    ends: Ends
    flood: Flood[S]

    @entry
    def run(self) -> int:
        if not self.has_begun:
            status = self.ends.place(ALLOW_SMALL)
            if status == DONE:
                status = self.flood.begin(self.ends)
            if status != DONE:
                return status
            self.has_begun = 1
        return self.flood.advance()


class Peaks(Struct):
    """The labels of all of the hierarchy above both ends, from which alternatives are drawn."""

    hierarchy: Link[Hierarchy]
    ends: Ends
    sides: Sides

    @entry
    def run(self) -> int:
        status = self.ends.place(ALLOW_SMALL)
        if status != DONE:
            return status
        for backward in range(2):
            side = self.sides.side(backward)
            seeds = self.ends.end(backward).seeds
            if not self.hierarchy.climb(self.ends.graph, side, backward, seeds, NO_STALLING):
                return FULL
        return DONE
