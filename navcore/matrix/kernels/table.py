"""Many-to-many costs by buckets (Knopp and others).

Each destination leaves a note at every vertex of its backward search; each origin then reads
the notes on its own forward search.
"""

import math
from typing import Generic, TypeVar

from navcore.format.ids import VERTEX_BITS
from navcore.format.units import COST_PER_SECOND
from navcore.kernels.costs.options import Heading
from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Segment, Vertex
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.queries.routes import STEPS_PER_SNAP, Results
from navcore.kernels.queries.trace import Degrees
from navcore.kernels.snap.ends import UNSNAPPED, Ends
from navcore.kernels.snap.snap import ANY_REACH
from navcore.kernels.state.labels import seed_of
from navcore.matrix.kernels.buckets import Buckets
from navcore.matrix.kernels.cell_one_to_many import CellOneToMany
from navcore.matrix.kernels.one_to_many import HierarchyOneToMany, OneToMany, PlainOneToMany, Totals
from navcore.runtime.constants import COST_ONLY, EITHER, PLACING, UNREACHED

S = TypeVar("S", bound=OneToMany)

# The stages of the point at hand.
SEARCHING = 1
ADDING_UP = 2
# Notes at these mark pairs that are snapped together, and so are left to single routes: ends on
# small networks, and ends on one segment, whose number is added to the second. No boundary
# vertex's node lies so low.
SMALL_NETWORK = Vertex(-(1 << VERTEX_BITS))
SAME_SEGMENT = SMALL_NETWORK + 1


@inlined
def segment_mark(segment: Segment) -> Vertex:
    """Where the notes of the ends on a segment lie."""
    return Vertex(SAME_SEGMENT + segment)


class CostTable(Struct, Generic[S]):
    """A table of costs by the search `S`. Python calls `fill`, `sort` and `scan` in turn."""

    graph: Link[Graph]
    origins: Borrowed[Degrees]
    destinations: Borrowed[Degrees]
    origin_headings: Borrowed[Heading]  # none, or one for each
    destination_headings: Borrowed[Heading]
    kerb_side: int  # whether to arrive with each destination on the driver's kerb
    results: Results  # a NaN cost asks for a single route
    row_stride: int
    next: int  # the point at hand
    stop: int
    stage: int
    ends: Ends
    buckets: Buckets
    label_totals: Buffer[
        Totals
    ]  # for each label of the search; a negative duration if not known yet
    chain: Buffer[Int32]  # labels on the way back to one whose totals are known
    search: S

    @kernel
    def place_facing(self, backward: int, heading: Heading) -> int:
        """Place an end with a bearing. Off the large networks it gets no seeds, and no routes."""
        ends = self.ends
        end = ends.end(backward)
        ends.origin.seeds.count = 0
        ends.destination.seeds.count = 0
        ends.on_small_networks = 0
        end.snaps.count = 0
        status = ends.snapper.snap(end.snaps, end.lat, end.lon, ANY_REACH, heading)
        if status == DONE and ends.reach_of(backward) == EITHER:
            return ends.seed(backward)
        return status

    @kernel
    def face_kerb(self) -> int:
        """Seed the destination at hand again, in the direction that has it on the driver's kerb."""
        ends = self.ends
        if not ends.snapper.shape.prepare():
            return FULL
        ends.snapper.face_kerb(ends.destination.snaps[0])
        return ends.seed(BACKWARD)

    @inlined
    def begin(self, backward: int) -> int:
        """Snap and seed the next point as a single route would; one that fails has no seeds."""
        point = (self.destinations if backward else self.origins)[self.next]
        end = self.ends.end(backward)
        end.lat = point.lat
        end.lon = point.lon
        end.vertex = UNSNAPPED
        headings = self.destination_headings if backward else self.origin_headings
        if headings.count and headings[self.next].degrees >= 0:
            status = self.place_facing(backward, headings[self.next])
        else:
            status = self.ends.place_one(backward)
        if status == DONE and backward and self.kerb_side and end.seeds.count:
            status = self.face_kerb()
        if status == FULL or status == DAMAGED:
            return status
        gaps = self.results.destination_gap if backward else self.results.origin_gap
        gaps[self.next] = end.gap_m()
        return self.search.begin(self.ends, backward)

    @inlined
    def forget_totals(self, backward: int) -> bool:
        """Mark the totals of a side's labels as unknown. False asks for more room."""
        count = self.search.side(backward).labels.items.count
        if not (self.label_totals.fit(count) and self.chain.fit(count + 1)):
            return False
        for index in range(count):
            self.label_totals[index].duration = -1.0
        return True

    @inlined
    def total_up(self, backward: int, index: int) -> int:
        """Work out the distance and duration between an end and one of its labels."""
        side = self.search.side(backward)
        end = self.ends.end(backward)
        known = self.label_totals
        labels = side.labels.items
        chain = self.chain
        length = 0
        if self.ends.options.wanted == COST_ONLY:  # unpacking shortcuts is most of a small table
            known[index].distance = 0.0
            known[index].duration = 0.0
        while index >= 0 and known[index].duration < 0:
            if length > labels.count - 1:
                return DAMAGED
            chain[length] = index
            length += 1
            index = labels[index].parent
        for step in range(length):
            index = chain[length - 1 - step]
            parent = labels[index].parent
            totals = known[index]
            if parent >= 0:
                totals.distance = known[parent].distance
                totals.duration = known[parent].duration
                status = self.search.add_step(side, index, totals)
                if status != DONE:
                    return status
                continue
            seed = end.seeds[seed_of(parent)]
            totals.distance = 0.0
            totals.duration = 0.0
            if seed.snap >= 0:
                vertex = seed.entered if backward else seed.vertex
                part = self.ends.last_part(seed) if backward else self.ends.first_part(seed)
                self.search.add_road(totals, vertex, seed.turn, part)
        return DONE

    @inlined
    def keep_last_part(self, note: int, number: int) -> None:
        """Keep with a note what lies after the destination's seed of that number."""
        seed = self.ends.destination.seeds[number]
        last = self.buckets.last_parts[note]
        last.entered = seed.entered
        last.turn = seed.turn
        last.part = self.ends.last_part(seed)

    @kernel
    def leave_notes(self) -> int:
        """Leave a note at each closed label of the destination at hand."""
        labels = self.search.side(BACKWARD).labels.items
        snaps = self.ends.destination.snaps
        notes = self.buckets.own_notes
        count = self.buckets.own_notes.count
        if not (self.forget_totals(BACKWARD) and notes.reserve(labels.count + snaps.count + 1)):
            return FULL
        is_timed = self.ends.changes.timed != 0
        if is_timed and not self.buckets.last_parts.resize(count + labels.count):
            return FULL
        for index in range(labels.count):
            if labels[index].closed:
                if is_timed:
                    self.keep_last_part(count, seed_of(labels[index].parent))
                status = self.total_up(BACKWARD, index)
                if status != DONE:
                    return status
                note = notes[count]
                totals = self.label_totals[index]
                note.vertex = labels[index].vertex()
                note.cost = labels[index].cost
                note.distance = totals.distance
                note.duration = totals.duration
                count += 1
        for index in range(snaps.count):
            notes[count + index].vertex = segment_mark(snaps[index].segment)
        notes[count + snaps.count].vertex = SMALL_NETWORK
        count += snaps.count
        if self.ends.on_small_networks:
            count += 1
        for index in range(notes.count, count):
            notes[index].column = self.next
        notes.count = count
        return DONE

    @entry
    def fill(self) -> int:
        """Leave the notes of the destinations from `next` to `stop`."""
        work = 0
        while self.next < self.stop:
            status = self.begin(BACKWARD)
            if status == DONE:
                status = self.leave_notes()
            if status != DONE:
                return status
            self.next += 1
            work += self.search.side(BACKWARD).expanded + STEPS_PER_SNAP
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE

    @entry
    def sort(self) -> int:
        """Get the notes ready to be read: those that were given, or else its own."""
        return DONE if self.buckets.sort() else FULL

    @inlined
    def is_same_point(self, column: int) -> bool:
        """Whether a destination is the origin at hand, and nothing could stand between the two."""
        origin = self.origins[self.next]
        destination = self.destinations[column]
        is_plain = self.origin_headings.count == 0 and self.ends.changes.areas.groups.count == 0
        is_open = self.ends.origin.seeds.count > 0 and not self.ends.on_small_networks
        return (
            is_plain and is_open and origin.lat == destination.lat and origin.lon == destination.lon
        )

    @inlined
    def leave_to_routes(self, mark: Vertex) -> None:
        """Ask for a single route to each destination that has a note at `mark`."""
        first, stop = self.buckets.span(mark)
        for place in range(first, stop):
            column = self.buckets.entries[place].column
            value = 0.0 if self.is_same_point(column) else math.nan
            self.results.put(self.next * self.row_stride + column, value, value, value)

    @kernel
    def write_row(self) -> int:
        """Write the results of the origin at hand."""
        if not self.forget_totals(FORWARD):
            return FULL
        for column in range(self.destinations.count):
            best = self.buckets.best[column]
            cell = self.next * self.row_stride + column
            if best.cost == UNREACHED:
                self.results.put(cell, math.inf, math.inf, math.inf)
                continue
            totals = self.label_totals[best.label]
            note = self.buckets.note(best.note)
            if totals.duration < 0:
                status = self.total_up(FORWARD, best.label)
                if status != DONE:
                    return status
            seconds = (totals.duration + note.duration) / COST_PER_SECOND
            metres = totals.distance + note.distance
            self.results.put(cell, best.cost / COST_PER_SECOND, metres, seconds)
        for index in range(self.ends.origin.snaps.count):
            self.leave_to_routes(segment_mark(self.ends.origin.snaps[index].segment))
        if self.ends.on_small_networks:
            self.leave_to_routes(SMALL_NETWORK)
        return DONE

    @entry
    def scan(self) -> int:
        """Write the row of every origin from `next` on."""
        work = 0
        while self.next < self.origins.count:
            if self.stage == PLACING:
                if not self.buckets.start_row(self.destinations.count):
                    return FULL
                status = self.begin(FORWARD)
                if status != DONE:
                    return status
                self.stage = SEARCHING
            if self.stage == SEARCHING:
                status = self.search.advance(self.buckets)
                if status != DONE:
                    return status
                self.stage = ADDING_UP
            status = self.write_row()
            if status != DONE:
                return status
            self.next += 1
            self.stage = PLACING
            work += self.search.side(FORWARD).expanded + self.destinations.count + STEPS_PER_SNAP
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE


ONE_TO_MANY_SEARCHES = [HierarchyOneToMany, CellOneToMany, PlainOneToMany]  # the quickest first
