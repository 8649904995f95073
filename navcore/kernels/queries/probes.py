"""Entries that stop short of a route: a snap, a bound, or the labels around two ends."""

from typing import Any, Generic, TypeVar

from navcore.kernels.bounds.base import Bound
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.functions import entry
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.flood import Flood
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.sides import Sides

B = TypeVar("B", bound=Bound)
S = TypeVar("S", bound=AStar[Any] | OverlaySearch)

FACING_REACH_M = 5000.0  # bounds the search for a bearing that hardly any road has


class NearestRoad(Struct):
    ends: Ends
    reach: int  # for `insist`
    preferred_reach: int  # for `run`: a road with one of these bits wins, if it is close by

    @entry
    def run(self) -> int:
        return self.ends.snap(0, self.preferred_reach)

    @entry
    def insist(self) -> int:
        """The very nearest road that has `reach` and runs with the heading, or none."""
        ends, snaps, status = self.ends, self.ends.origin.snaps, self.ends.snap(0, 0)
        if status != DONE:
            return status
        heading, radius = ends.options.leaving, ends.options.radius
        if heading.degrees >= 0:
            radius = min(radius, snaps[0].distance + FACING_REACH_M)
        return ends.snapper.scan(snaps, radius, self.reach, heading, heading.degrees >= 0)

    @entry
    def face_kerb(self) -> int:
        """After one of the others."""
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
        origin, destination = self.ends.origin.seeds, self.ends.destination.seeds
        ahead, behind = self.forward_bound, self.backward_bound
        ahead.backward, behind.backward = 0, 1
        status = self.ends.place(True)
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
            status = self.ends.place(True)
            if status == DONE:
                status = self.flood.begin(self.ends)
            if status != DONE:
                return status
            self.has_begun = 1
        return self.flood.advance()


class Peaks(Struct):
    """All of the hierarchy above both ends."""

    hierarchy: Link[Hierarchy]
    ends: Ends
    sides: Sides

    @entry
    def run(self) -> int:
        status = self.ends.place(True)
        for backward in range(2 if status == DONE else 0):
            side, seeds = self.sides.side(backward), self.ends.end(backward).seeds
            if not self.hierarchy.climb(self.ends.graph, side, backward, seeds, False):
                return FULL
        return status
