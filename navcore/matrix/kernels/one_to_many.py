"""The one-to-many searches behind a table: on the graph itself, or up the hierarchy."""

from navcore.kernels.bounds.base import Bound
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import BACKWARD, turn_time
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex, segment_of
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.sides import Side
from navcore.matrix.kernels.buckets import Buckets
from navcore.matrix.kernels.climbing import Climb
from navcore.runtime.constants import UNREACHED

WORTH_REMEMBERING = 8  # a shortcut's totals are kept once they take this many steps to add up


class Totals(Struct):
    """The metres and the centiseconds of a part of a path."""

    distance: float
    duration: float


class OneToMany(Struct):
    """What a table asks of a search. A subclass defines the methods that raise, as kernels."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    changes: Link[Changes]
    most_remembered: int  # how many totals of arcs it may keep

    @kernel
    def add_road(self, totals: Totals, vertex: Vertex, turn: int, share: float) -> None:
        """Add a turn, and a share of the vertex's road after it, to `totals`."""
        directed = self.graph.directed_of(vertex)
        if directed >= 0:
            totals.distance += self.roads.length_cm(segment_of(directed)) * share * 0.01
        totals.duration += self.changes.time_into(vertex, turn, share, 0)

    @inlined
    def add_arc(self, totals: Totals, tail: Vertex, head: Vertex) -> None:
        self.add_road(totals, head, self.graph.turn_between(tail, head), 1.0)

    def side(self, backward: int) -> Side:
        raise NotImplementedError

    def begin(self, ends: Ends, backward: int) -> int:
        """Start from one end. From a destination this is all, and closed labels get notes."""
        raise NotImplementedError

    def advance(self, buckets: Buckets) -> int:
        """Go on from an origin until it has read every note that matters."""
        raise NotImplementedError

    def add_step(self, side: Side, index: int, totals: Totals) -> int:
        """Add up the arc that led to a label."""
        raise NotImplementedError


class PlainOneToMany(OneToMany):
    """The search without an index: destinations stay at their seeds, origins run Dijkstra's.

    It alone can keep a clock.
    """

    search: AStar[Bound]

    @inlined
    def side(self, backward: int) -> Side:
        return self.search.sides.side(backward)

    @kernel
    def begin(self, ends: Ends, backward: int) -> int:
        self.search.sides.forget(UNREACHED)
        status = self.search.begin(ends)
        side = self.side(BACKWARD)
        for index in range(side.labels.items.count):
            side.close(index)
        return status

    @kernel
    def time_notes(self, buckets: Buckets, vertex: Vertex, clock: int) -> None:
        """Give the notes at a vertex the costs and durations that they have at a time."""
        changes = self.changes
        first, stop = buckets.span(vertex)
        for place in range(first, stop):
            entry = buckets.entries[place]
            last = buckets.last_parts[entry.note]
            if last.entered >= 0:
                entry.cost = changes.last_cost(vertex, last.entered, last.turn, last.part, clock)
                time = changes.time_into(last.entered, last.turn, last.part, clock)
                buckets.own_notes[entry.note].duration = time

    @kernel
    def advance(self, buckets: Buckets) -> int:
        search = self.search
        side = self.search.sides.forward
        if not search.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            if side.smallest_key() >= buckets.worst:
                return DONE
            index = side.take()
            label = side.close(index)
            if self.changes.timed:
                self.time_notes(buckets, label.vertex(), search.clocks[index])
            buckets.read(label, index)
            if not search.expand(side, index):
                return FULL
        return PAUSED

    @inlined
    def add_step(self, side: Side, index: int, totals: Totals) -> int:
        label = side.labels.items[index]
        self.add_arc(totals, side.labels.items[label.parent].vertex(), label.vertex())
        if self.changes.timed:
            totals.duration = self.search.clocks[index]
        return DONE


class Frame(Struct):
    """An arc that stands for others, which are being added up."""

    arc: int
    second: int  # what is still to do
    steps: int
    before: Totals


class RememberingOneToMany(OneToMany):
    """The base of the searches whose arcs must be unpacked to get their totals.

    Many paths share the same long arcs, so their totals are kept.
    """

    stack: Buffer[Frame]
    remembered: Labels  # arcs
    arc_totals: Buffer[Totals]  # for each of those

    @inlined
    def forget_if_full(self) -> None:
        if self.remembered.items.count > self.most_remembered:
            self.remembered.clear()
            self.arc_totals.count = 0

    @inlined
    def reserve(self) -> bool:
        return self.stack.reserve(1) and self.remembered.reserve(1) and self.arc_totals.reserve(1)

    @inlined
    def push(self, arc: int, second: int, totals: Totals) -> None:
        """Begin to add up an arc."""
        frame = self.stack.append()
        frame.arc = arc
        frame.second = second
        frame.steps = 0
        frame.before.distance = totals.distance
        frame.before.duration = totals.duration

    @inlined
    def remember(self, frame: Frame, totals: Totals) -> None:
        """Keep the totals of an arc that has been added up."""
        kept = self.arc_totals[self.remembered.add_key(frame.arc)]
        self.arc_totals.count = self.remembered.items.count
        kept.distance = totals.distance - frame.before.distance
        kept.duration = totals.duration - frame.before.duration

    @inlined
    def recall(self, arc: int, totals: Totals) -> bool:
        """Add an arc's totals if they are kept, and say whether they were."""
        known = self.remembered.find_key(arc)
        if known >= 0:
            totals.distance += self.arc_totals[known].distance
            totals.duration += self.arc_totals[known].duration
        return known >= 0


class HierarchyOneToMany(RememberingOneToMany):
    """The search in which origins and destinations both climb the hierarchy."""

    hierarchy: Link[Hierarchy]
    climb: Climb

    @inlined
    def side(self, backward: int) -> Side:
        return self.climb.side

    @kernel
    def begin(self, ends: Ends, backward: int) -> int:
        self.forget_if_full()
        seeds = ends.end(backward).seeds
        has_room = self.climb.run_from(seeds, backward)
        return DONE if has_room else FULL

    @kernel
    def advance(self, buckets: Buckets) -> int:
        labels = self.climb.side.labels.items
        for index in range(labels.count):
            if labels[index].closed:
                buckets.read(labels[index], index)
        return DONE

    @inlined
    def add_step(self, side: Side, index: int, totals: Totals) -> int:
        return self.add_shortcut(side.labels.items[index].tag, totals)

    @inlined
    def add_compiled(self, totals: Totals, head: Vertex, weight: int) -> None:
        """Add an arc of the graph. A hierarchy serves no changed costs, so none are looked for."""
        road_weight, time = self.graph.costs_of(head)
        directed = self.graph.directed_of(head)
        if directed >= 0:
            totals.distance += self.roads.length_cm(segment_of(directed)) * 0.01
        totals.duration += turn_time(weight - road_weight) + time

    @inlined
    def add_stored(self, arc: int, totals: Totals) -> bool:
        """Add an arc's totals if the pack has them, and say whether it does."""
        hierarchy = self.hierarchy
        if arc > hierarchy.total_length.last or hierarchy.total_length[arc] == 0:
            return False
        totals.distance += hierarchy.total_length[arc] * 0.01
        totals.duration += hierarchy.arc_weight[arc] - hierarchy.total_surplus[arc]
        return True

    @inlined
    def add_shortcut(self, arc: int, totals: Totals) -> int:
        """Unpack depth first. A frame's `second` is the half still to do, or -1."""
        hierarchy = self.hierarchy
        stack = self.stack
        stack.count = 0
        for _ in range(64 * self.graph.vertex_count + 1024):
            if not self.reserve():
                return FULL
            steps = 1
            if arc >= 0 and self.add_stored(arc, totals):
                pass
            elif arc >= 0:
                child = hierarchy.arc_child[arc]
                gap = hierarchy.arc_gap[arc]
                if gap == 0:
                    self.add_compiled(
                        totals, self.graph.vertex_in(child), hierarchy.arc_weight[arc]
                    )
                elif not self.recall(arc, totals):
                    self.push(arc, child - gap, totals)
                    arc = child
                    continue
            else:
                stack.count -= 1
                steps = stack[stack.count].steps
                if steps >= WORTH_REMEMBERING:
                    self.remember(stack[stack.count], totals)
                    steps = 1
            if stack.count == 0:
                return DONE
            frame = stack[stack.count - 1]
            frame.steps += steps
            arc = frame.second
            frame.second = -1
        return DAMAGED


class ShortcutTotals(Struct):
    """Adds up the first arcs of a hierarchy, for the compiler to store."""

    lengths: Borrowed[int]  # centimetres
    surpluses: Borrowed[int]
    next: int
    totals: Totals
    search: HierarchyOneToMany

    @entry
    def run(self) -> int:
        totals = self.totals
        for _ in range(STEPS_PER_CALL):
            if self.next == self.lengths.count:
                return DONE
            totals.distance = 0.0
            totals.duration = 0.0
            self.search.forget_if_full()
            status = self.search.add_shortcut(self.next, totals)
            if status != DONE:
                return status
            weight = self.search.hierarchy.arc_weight[self.next]
            self.lengths[self.next] = int(totals.distance * 100 + 0.5)
            self.surpluses[self.next] = weight - int(totals.duration)
            self.next += 1
        return PAUSED
