"""Alternative routes by the via-vertex method: the vertices to try, and the trial of each.

An alternative is the best path to some vertex, and on from there. It is kept if it is not much
dearer than the best route, shares little with the others, and is locally optimal round that
vertex. See Abraham, Delling, Goldberg and Werneck, Alternative Routes in Road Networks.
"""

from typing import Generic, TypeVar

from navcore.format.units import COST_PER_SECOND
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.indexes.hierarchy import NO_STALLING, Hierarchy
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.queries.rivals import MAX_SHARED, Rivals
from navcore.kernels.queries.routes import STEPS_PER_SNAP, RouteQuery
from navcore.kernels.queries.trace import PathEdge
from navcore.kernels.search.base import PathSearch
from navcore.kernels.snap.ends import ALLOW_SMALL, Ends
from navcore.kernels.state.heap import Heap
from navcore.kernels.state.sides import Side, Sides
from navcore.runtime.constants import PLACED, PLACING

S = TypeVar("S", bound=PathSearch)

LOCAL_SHARE = 0.075  # of the best cost, on each side of the vertex, must be a best path itself
# Costs up the hierarchy are only upper bounds, so some beyond the horizon are worth a try.
PEAK_SLACK = 1.2

# The stages of a trial. Each but the first is one search.
CHOOSING = 0
THERE = 1
ONWARD = 2
AROUND = 3


class Peaks(Struct):
    """Lists the vertices of the hierarchy that lie above both ends, the cheapest first."""

    hierarchy: Link[Hierarchy]
    horizon: int  # the most that an alternative may cost
    ends: Ends
    sides: Sides
    by_cost: Heap  # forward labels
    vertices: Buffer[Vertex]

    @inlined
    def vertex_entered(self, arc: int) -> Vertex:
        """The vertex at which an arc of the hierarchy ends, found by unpacking its last half."""
        hierarchy = self.hierarchy
        for _ in range(self.ends.graph.vertex_count):
            if hierarchy.arc_gap[arc] <= 0:
                break
            arc = hierarchy.arc_child[arc] - hierarchy.arc_gap[arc]
        return self.ends.graph.vertex_in(hierarchy.arc_child[arc])

    @inlined
    def opposite_of(self, label: int) -> int:
        """The backward label of a forward label's node, or -1."""
        return self.sides.backward.labels.find(self.sides.forward.labels.items[label].vertex())

    @kernel
    def mark_path(self, side: Side, label: int) -> None:
        """Mark a label and those below it as part of the best route, by opening them again."""
        while label >= 0 and side.labels.items[label].closed:
            side.labels.items[label].closed = 0
            label = side.labels.items[label].parent

    @kernel
    def shared_cost(self, side: Side, label: int) -> int:
        """The cost for which the way up to a label follows the best route."""
        items = side.labels.items
        for _ in range(items.count):
            if label < 0 or not items[label].closed:
                break
            label = items[label].parent
        return items[label].cost if label >= 0 else 0

    @entry
    def run(self) -> int:
        sides = self.sides
        self.vertices.count = 0
        self.by_cost.entries.count = 0
        status = self.ends.place(ALLOW_SMALL)
        if status != DONE:
            return status
        for backward in range(2):
            seeds = self.ends.end(backward).seeds
            side = sides.side(backward)
            if not self.hierarchy.climb(self.ends.graph, side, backward, seeds, NO_STALLING):
                return FULL
        ahead = sides.forward.labels.items
        by_cost = self.by_cost
        if not (by_cost.entries.fit(ahead.count + 1) and self.vertices.fit(ahead.count)):
            return FULL
        for label in range(ahead.count):
            opposite = self.opposite_of(label)
            if opposite >= 0:
                total = ahead[label].cost + sides.backward.labels.items[opposite].cost
                if total <= PEAK_SLACK * self.horizon:
                    by_cost.push(total, label)
        if by_cost.entries.count == 0:
            return DONE
        most_shared = MAX_SHARED * by_cost.entries[0].key
        self.mark_path(sides.forward, by_cost.entries[0].item)
        self.mark_path(sides.backward, self.opposite_of(by_cost.entries[0].item))
        while by_cost.entries.count:
            label = by_cost.pop()
            shared = self.shared_cost(sides.forward, label)
            shared += self.shared_cost(sides.backward, self.opposite_of(label))
            if ahead[label].tag >= 0 and shared <= most_shared:
                self.vertices.count += 1
                self.vertices[self.vertices.count - 1] = self.vertex_entered(ahead[label].tag)
        return DONE


class Trials(Struct, Generic[S]):
    """Tries `candidates` in turn as via vertices. Both of the trip's ends must have been placed."""

    changes: Link[Changes]
    best: Borrowed[PathEdge]
    candidates: Borrowed[Vertex]
    horizon: int  # the most that an alternative may cost
    wanted: int  # routes, with the best
    tries_left: int
    has_begun: int
    next: int  # the candidate at hand
    stage: int
    elapsed: int  # the time from the departure to the start of the search at hand
    joint: int  # the path edge that ends at the candidate
    least: int  # what the best path round the joint must cost
    best_loops: int
    rivals: Rivals
    trip: RouteQuery[S]

    @kernel
    def begin(self) -> int:
        """Accept the best route."""
        rivals = self.rivals
        if not (rivals.clear() and rivals.reserve(self.best.count)):
            return FULL
        for index in range(self.best.count):
            rivals.add_edge(self.best[index])
            rivals.on_trial().summary.distance += self.best[index].distance
        self.best_loops = rivals.loops()
        rivals.accept()
        self.stage = CHOOSING
        self.next = 0
        self.has_begun = 1
        return DONE

    @inlined
    def aim(self, stage: int, start: Vertex, end: Vertex, elapsed_s: float) -> None:
        """Prepare a search between two vertices, either of which may be PLACED."""
        self.stage = stage
        self.elapsed = int(elapsed_s * COST_PER_SECOND + 0.5)
        self.trip.ends.origin.vertex = start
        self.trip.ends.destination.vertex = end
        self.trip.stage = PLACING

    @inlined
    def pass_on(self) -> None:
        """End the trial of the candidate at hand."""
        self.rivals.start_over()
        self.stage = CHOOSING
        self.next += 1

    @kernel
    def aim_around(self) -> None:
        """Prepare the search which shows whether the detour has a point."""
        edges = self.rivals.path_edges
        reach = LOCAL_SHARE * self.rivals.routes[0].cost
        first = self.joint
        before = 0.0
        while first > self.rivals.first_edge() and before < reach:
            before += edges[first].cost
            first -= 1
        last = self.joint
        after = 0.0
        while last < edges.count - 1 and after < reach:
            last += 1
            after += edges[last].cost
        elapsed_s = 0.0
        for index in range(self.rivals.first_edge(), first + 1):
            elapsed_s += edges[index].duration
        self.least = int(COST_PER_SECOND * (before + after) + 0.5) - 1  # less one, for rounding
        end = edges[last].vertex if last < edges.count - 1 else Vertex(PLACED)
        self.aim(AROUND, edges[first].vertex, end, elapsed_s)

    @kernel
    def judge(self) -> int:
        """Go on from a search that has found a path."""
        rivals = self.rivals
        trip = self.trip
        if self.stage == AROUND:
            if not rivals.reserve(0):
                return FULL
            if trip.reply.cost >= self.least:
                rivals.accept()
            self.pass_on()
            return DONE
        if not rivals.extend(trip.tracer, trip.reply):
            return FULL
        is_too_dear = rivals.on_trial().summary.cost > self.horizon
        is_whole = self.stage == ONWARD
        if trip.tracer.path_edges.count == 0 or is_too_dear or rivals.is_too_alike(is_whole):
            self.pass_on()
        elif not is_whole:
            self.joint = rivals.path_edges.count - 1
            self.aim(ONWARD, self.candidates[self.next], Vertex(PLACED), trip.reply.duration)
        elif rivals.loops() > self.best_loops:
            self.pass_on()
        else:
            self.aim_around()
        return DONE

    @inlined
    def choose(self) -> bool:
        """Prepare the trial of the next candidate that lies on no route yet, if one is needed."""
        candidates = self.candidates
        while self.next < candidates.count and self.rivals.passes(candidates[self.next]):
            self.next += 1
        has_enough = self.rivals.routes.count > self.wanted
        if has_enough or self.next >= candidates.count or self.tries_left == 0:
            return False
        self.tries_left -= 1
        self.aim(THERE, Vertex(PLACED), candidates[self.next], 0.0)
        return True

    @entry
    def run(self) -> int:
        """Try candidates until there are enough routes."""
        if not self.has_begun and self.begin() == FULL:
            return FULL
        clocks = self.changes.clocks
        work = 0
        while self.stage != CHOOSING or self.choose():
            clocks.departure += self.elapsed
            status = self.trip.run()
            clocks.departure -= self.elapsed
            if status == DONE:
                status = self.judge()
            if status == FULL or status == PAUSED or status == DAMAGED:
                return status
            if status != DONE:
                self.pass_on()
            work += self.trip.reply.expanded + STEPS_PER_SNAP
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE
