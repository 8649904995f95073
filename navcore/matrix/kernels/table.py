"""Many-to-many costs by buckets (Knopp and others).

Each destination leaves a note at every vertex of its backward search; each origin then reads
the notes on its own forward search.
"""

import math
from typing import Generic, TypeVar

from navcore.format.units import COST_PER_SECOND
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.queries.routes import Results
from navcore.kernels.queries.trace import Degrees
from navcore.kernels.snap.ends import Ends
from navcore.matrix.kernels.buckets import Buckets, Note
from navcore.matrix.kernels.cell_one_to_many import CellOneToMany
from navcore.matrix.kernels.one_to_many import HierarchyOneToMany, OneToMany, PlainOneToMany, Totals
from navcore.runtime.constants import COST_ONLY, PLACING, UNREACHED

S = TypeVar("S", bound=OneToMany)

# The stages of the point at hand.
SEARCHING = 1
ADDING_UP = 2
# Notes at these mark pairs that are snapped together, and so are left to single routes: ends on
# small networks, and ends on one segment, whose number is added to the second. No gate's
# node lies so low.
SMALL_NETWORK, SAME_SEGMENT = -(2**31), 1 - 2**31


class CostTable(Struct, Generic[S]):
    graph: Link[Graph]
    origins: Borrowed[Degrees]
    destinations: Borrowed[Degrees]
    results: Results  # a NaN cost asks for a single route
    row_stride: int
    next: int  # the point at hand
    stop: int
    stage: int
    given: Borrowed[Note]  # every destination's, where threads have shared out the work
    ends: Ends
    buckets: Buckets
    label_totals: Buffer[Totals]
    chain: Buffer[Int32]
    search: S

    @inlined
    def begin(self, backward: int) -> int:
        """Snap and seed the next point as a single route would; one that fails has no seeds."""
        point = (self.destinations if backward else self.origins)[self.next]
        end = self.ends.end(backward)
        end.lat, end.lon, end.vertex = point.lat, point.lon, -1
        status = self.ends.place_one(backward)
        if status == FULL or status == DAMAGED:
            return status
        gaps = self.results.destination_gap if backward else self.results.origin_gap
        gaps[self.next] = end.gap_m()
        return self.search.begin(self.ends, backward)

    @inlined
    def forget_totals(self, backward: int) -> bool:
        count = self.search.side(backward).labels.items.count
        if not (self.label_totals.fit(count) and self.chain.fit(count + 1)):
            return False
        for index in range(count):
            self.label_totals[index].duration = -1.0
        return True

    @inlined
    def total_up(self, backward: int, index: int) -> int:
        """Work out the distance and duration between an end and one of its labels."""
        side, end, known = self.search.side(backward), self.ends.end(backward), self.label_totals
        labels, chain, length = side.labels.items, self.chain, 0
        if self.ends.options.wanted == COST_ONLY:  # unpacking shortcuts is most of a small table
            known[index].distance = known[index].duration = 0.0
        while index >= 0 and known[index].duration < 0:
            if length > labels.count - 1:
                return DAMAGED
            chain[length] = index
            length += 1
            index = labels[index].parent
        for step in range(length):
            index = chain[length - 1 - step]
            parent, totals = labels[index].parent, known[index]
            if parent >= 0:
                totals.distance, totals.duration = known[parent].distance, known[parent].duration
                status = self.search.add_step(side, index, totals)
                if status != DONE:
                    return status
                continue
            seed = end.seeds[-1 - parent]
            totals.distance = totals.duration = 0.0
            if seed.snap >= 0:
                vertex = seed.entered if backward else seed.vertex
                share = end.snaps[seed.snap].progress(self.graph.segment_of(vertex) & 1)
                self.search.add_road(totals, vertex, seed.turn, share if backward else 1.0 - share)
        return DONE

    @kernel
    def leave_notes(self) -> int:
        labels, snaps = self.search.side(1).labels.items, self.ends.destination.snaps
        notes, count = self.buckets.unsorted, self.buckets.unsorted.count
        if not (self.forget_totals(1) and notes.reserve(labels.count + snaps.count + 1)):
            return FULL
        for index in range(labels.count):
            if labels[index].closed:
                status = self.total_up(1, index)
                if status != DONE:
                    return status
                note, totals = notes[count], self.label_totals[index]
                note.vertex, note.cost = labels[index].vertex, labels[index].cost
                note.distance, note.duration = totals.distance, totals.duration
                count += 1
        for index in range(snaps.count):
            notes[count + index].vertex = SAME_SEGMENT + snaps[index].segment
        notes[count + snaps.count].vertex = SMALL_NETWORK
        count += snaps.count + self.ends.on_small_networks
        for index in range(notes.count, count):
            notes[index].column = self.next
        notes.count = count
        return DONE

    @entry
    def fill(self) -> int:
        """Leave the notes of the destinations from `next` to `stop`."""
        work = 0
        while self.next < self.stop:
            status = self.begin(1)
            if status == DONE:
                status = self.leave_notes()
            if status != DONE:
                return status
            self.next += 1
            work += self.search.side(1).expanded + 100
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE

    @entry
    def sort(self) -> int:
        """Get the notes ready to be read: those that were given, or else its own."""
        notes = self.buckets.unsorted
        if self.given.count:
            if not notes.resize(self.given.count):
                return FULL
            for index in range(notes.count):
                note, given = notes[index], self.given[index]
                note.vertex, note.column, note.cost = given.vertex, given.column, given.cost
                note.distance, note.duration = given.distance, given.duration
        return DONE if self.buckets.sort() else FULL

    @inlined
    def leave_to_routes(self, mark: int) -> None:
        first, stop = self.buckets.span(mark)
        for place in range(first, stop):
            cell = self.next * self.row_stride + self.buckets.notes[place].column
            self.results.put(cell, math.nan, math.nan, math.nan)

    @kernel
    def write_row(self) -> int:
        if not self.forget_totals(0):
            return FULL
        for column in range(self.destinations.count):
            best, cell = self.buckets.best[column], self.next * self.row_stride + column
            if best.cost == UNREACHED:
                self.results.put(cell, math.inf, math.inf, math.inf)
                continue
            totals, note = self.label_totals[best.label], self.buckets.notes[best.note]
            if totals.duration < 0:
                status = self.total_up(0, best.label)
                if status != DONE:
                    return status
            seconds = (totals.duration + note.duration) / COST_PER_SECOND
            metres = totals.distance + note.distance
            self.results.put(cell, best.cost / COST_PER_SECOND, metres, seconds)
        for index in range(self.ends.origin.snaps.count):
            self.leave_to_routes(SAME_SEGMENT + self.ends.origin.snaps[index].segment)
        if self.ends.on_small_networks:
            self.leave_to_routes(SMALL_NETWORK)
        return DONE

    @entry
    def scan(self) -> int:
        """Write the row of every origin from `next` on."""
        work = 0
        while self.next < self.origins.count:
            status = DONE
            if self.stage == PLACING:
                status = self.begin(0) if self.buckets.start_row(self.destinations.count) else FULL
                self.stage += status == DONE
            if self.stage == SEARCHING:
                status = self.search.advance(self.buckets)
                self.stage += status == DONE
            if self.stage == ADDING_UP:
                status = self.write_row()
            if status != DONE:
                return status
            self.next, self.stage = self.next + 1, PLACING
            work += self.search.side(0).expanded + self.destinations.count + 100
            if work > STEPS_PER_CALL:
                return PAUSED
        return DONE


ONE_TO_MANY_SEARCHES = [HierarchyOneToMany, CellOneToMany, PlainOneToMany]  # the quickest first
