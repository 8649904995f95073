"""A whole route in one call: snapping, search, unpacking and geometry."""

import math
from typing import Generic, TypeVar

from navcore.format.units import COST_PER_SECOND
from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.graph.arcs import BACKWARD
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry, inlined
from navcore.kernels.language.status import (
    DAMAGED,
    DONE,
    FULL,
    NO_ORIGIN,
    NO_ROUTE,
    PAUSED,
    STEPS_PER_CALL,
)
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.queries.trace import Degrees, PathSummary, Tracer
from navcore.kernels.search.base import PathSearch
from navcore.kernels.snap.ends import UNSNAPPED, Ends
from navcore.kernels.snap.snap import ANY_REACH
from navcore.kernels.state.paths import VertexPath
from navcore.runtime.constants import COST_ONLY, PLACING, UNREACHED

S = TypeVar("S", bound=PathSearch)

# A trip's stages. Python sets the first; after FULL or PAUSED it goes on from the one it was in.
PLACING_AGAIN = 1
SEARCHING = 2
COLLECTING = 3
TRACING = 4


STEPS_PER_SNAP = 100  # what placing a point counts as, towards a pause


class RouteQuery(Struct, Generic[S]):
    """One route by the search `S`. Python fills in `ends`, and reads `reply` and `tracer`."""

    reply: PathSummary
    stage: int
    hop_count: int  # as collected; tracing may add one
    options: Link[QueryOptions]
    ends: Ends
    path: VertexPath
    tracer: Tracer
    search: S

    @inlined
    def find(self) -> int:
        """Place the ends and search. If they lie on small networks without a path, move them."""
        ends = self.ends
        sides = self.search.sides
        while True:
            status = DONE
            if self.stage != SEARCHING:
                status = ends.place(self.stage == PLACING)
                sides.forget(ends.direct.cost)
                if status == DONE and ends.share_a_network():
                    status = self.search.begin(ends)
                    if status == DONE:
                        self.stage = SEARCHING
            if self.stage == SEARCHING:
                status = self.search.advance()
            if status != DONE or sides.best < UNREACHED:
                return status
            if not ends.on_small_networks:
                return NO_ROUTE
            self.stage = PLACING_AGAIN

    @entry
    def run(self) -> int:
        """Go through the stages that are left."""
        reply = self.reply
        sides = self.search.sides
        status = DONE if self.stage >= COLLECTING else self.find()
        reply.cost = sides.best
        reply.lower = min(sides.lower, sides.best)
        reply.expanded = sides.forward.expanded + sides.backward.expanded
        reply.reached = sides.forward.labels.items.count + sides.backward.labels.items.count
        reply.reopened = sides.reopened
        if status != DONE or self.options.wanted == COST_ONLY:
            return status
        path = self.path
        is_direct = sides.meeting_forward < 0
        if self.stage < COLLECTING:
            self.stage = COLLECTING
            path.is_begun = 0
            path.has_whole_arcs = 0
            path.hops.count = 0
        if self.stage == COLLECTING:
            status = DONE if is_direct else self.search.collect(self.ends, path)
            if status != DONE:
                return status
            self.stage = TRACING
            self.hop_count = path.hops.count
        path.hops.count = self.hop_count
        return DONE if self.tracer.trace(self.ends, path, is_direct, reply) else FULL


class Results(Struct):
    """The caller's arrays, with a cell for each pair."""

    cost: Borrowed[float]
    distance: Borrowed[float]
    duration: Borrowed[float]
    origin_gap: Borrowed[float]  # these two have a cell for each point
    destination_gap: Borrowed[float]

    @inlined
    def put(self, cell: int, cost: float, distance: float, duration: float) -> None:
        self.cost[cell] = cost
        self.distance[cell] = distance
        self.duration[cell] = duration


class Batch(Struct, Generic[S]):
    """A trip from each origin to its own destination."""

    origins: Borrowed[Degrees]
    destinations: Borrowed[Degrees]
    results: Results
    next: int  # the pair at hand
    trip: RouteQuery[S]

    @entry
    def run(self) -> int:
        """Answer the pairs from `next` on. One without a route gets infinite costs."""
        trip = self.trip
        reply = self.trip.reply
        work = 0
        origin = trip.ends.origin
        destination = trip.ends.destination
        while self.next < self.origins.count:
            start = self.origins[self.next]
            end = self.destinations[self.next]
            origin.lat = start.lat
            origin.lon = start.lon
            origin.vertex = UNSNAPPED
            destination.lat = end.lat
            destination.lon = end.lon
            destination.vertex = UNSNAPPED
            status = trip.run()
            if status == FULL or status == PAUSED or status == DAMAGED:
                return status
            # Without an origin, the destination's gap is still wanted.
            if status == NO_ORIGIN and trip.ends.snap(BACKWARD, ANY_REACH) == FULL:
                return FULL
            self.results.origin_gap[self.next] = origin.gap_m()
            self.results.destination_gap[self.next] = destination.gap_m()
            if status == DONE:
                seconds = reply.cost / COST_PER_SECOND
                self.results.put(self.next, seconds, reply.distance, reply.duration)
            else:
                self.results.put(self.next, math.inf, math.inf, math.inf)
            self.next += 1
            trip.stage = PLACING
            work += reply.expanded + STEPS_PER_SNAP
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE
