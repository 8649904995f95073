"""Trips: snapping, search, unpacking and geometry in one call."""

import math
from typing import Generic, TypeVar

from navcore.format.units import COST_PER_SECOND
from navcore.kernels.costs.options import QueryOptions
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
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.paths import VertexPath
from navcore.runtime.constants import COST_ONLY, PLACING, UNREACHED

S = TypeVar("S", bound=PathSearch)

# A trip's stages. Python sets the first; after FULL or PAUSED it goes on from the one it was in.
PLACING_AGAIN = 1
SEARCHING = 2
COLLECTING = 3
TRACING = 4


class RouteQuery(Struct, Generic[S]):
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
        ends, sides = self.ends, self.search.sides
        while True:
            status = DONE
            if self.stage != SEARCHING:
                status = ends.place(self.stage == PLACING)
                sides.forget(ends.direct.cost)
                if status == DONE and ends.share_a_network():
                    status = self.search.begin(ends)
                    self.stage = SEARCHING if status == DONE else self.stage
            if self.stage == SEARCHING:
                status = self.search.advance()
            if status != DONE or sides.best < UNREACHED:
                return status
            if not ends.on_small_networks:
                return NO_ROUTE
            self.stage = PLACING_AGAIN

    @entry
    def run(self) -> int:
        reply, sides = self.reply, self.search.sides
        status = DONE if self.stage >= COLLECTING else self.find()
        reply.cost, reply.lower = sides.best, min(sides.lower, sides.best)
        reply.expanded = sides.forward.expanded + sides.backward.expanded
        reply.reached = sides.forward.labels.items.count + sides.backward.labels.items.count
        reply.reopened = sides.reopened
        if status != DONE or self.options.wanted == COST_ONLY:
            return status
        path, is_direct = self.path, sides.meeting_forward < 0
        if self.stage < COLLECTING:
            self.stage, path.is_begun, path.has_whole_arcs, path.hops.count = COLLECTING, 0, 0, 0
        if self.stage == COLLECTING:
            status = DONE if is_direct else self.search.collect(self.ends, path)
            if status != DONE:
                return status
            self.stage, self.hop_count = TRACING, path.hops.count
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
        self.cost[cell], self.distance[cell], self.duration[cell] = cost, distance, duration


class Batch(Struct, Generic[S]):
    """A trip from each origin to its own destination."""

    origins: Borrowed[Degrees]
    destinations: Borrowed[Degrees]
    results: Results
    next: int
    trip: RouteQuery[S]

    @entry
    def run(self) -> int:
        trip, reply, work = self.trip, self.trip.reply, 0
        origin, destination = trip.ends.origin, trip.ends.destination
        while self.next < self.origins.count:
            start, end = self.origins[self.next], self.destinations[self.next]
            origin.lat, origin.lon, origin.vertex = start.lat, start.lon, -1
            destination.lat, destination.lon, destination.vertex = end.lat, end.lon, -1
            status = trip.run()
            if status == FULL or status == PAUSED or status == DAMAGED:
                return status
            if status == NO_ORIGIN and trip.ends.snap(1, 0) == FULL:  # its gap is still wanted
                return FULL
            self.results.origin_gap[self.next] = origin.gap_m()
            self.results.destination_gap[self.next] = destination.gap_m()
            if status == DONE:
                seconds = reply.cost / COST_PER_SECOND
                self.results.put(self.next, seconds, reply.distance, reply.duration)
            else:
                self.results.put(self.next, math.inf, math.inf, math.inf)
            self.next, trip.stage = self.next + 1, PLACING
            work += reply.expanded + 100
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE
