"""The searches behind a table: from one end outwards, with or without the hierarchy."""

from navcore.format.units import PENALTY_UNIT
from navcore.kernels.bounds.base import Bound
from navcore.kernels.costs.changes import NO_CLOCK, Changes
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.indexes.hierarchy import Hierarchy
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.search.astar import AStar
from navcore.kernels.snap.ends import Ends
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.sides import Side
from navcore.matrix.kernels.buckets import Buckets
from navcore.runtime.constants import UNREACHED

WORTH_REMEMBERING = 8  # a shortcut's totals are kept once they take this many steps to add up


class Totals(Struct):
    distance: float
    duration: float


class OneToMany(Struct):
    """A subclass defines the methods that raise as kernels."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    changes: Link[Changes]
    most_remembered: int  # how many totals of arcs it may keep

    @kernel
    def add_road(self, totals: Totals, vertex: int, turn: int, share: float) -> None:
        directed = self.graph.segment_of(vertex)
        time = int(self.graph.costs_of(vertex)[1] * share + 0.5)
        if directed >= 0 and share > 0:
            time = self.changes.on_road(vertex, time, NO_CLOCK)
            totals.distance += self.roads.length_cm(directed >> 1) * share * 0.01
        totals.duration += (turn & (PENALTY_UNIT - 1)) + time

    @inlined
    def add_arc(self, totals: Totals, tail: int, head: int) -> None:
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
    """Destinations stay at their seeds, and origins run Dijkstra's search."""

    search: AStar[Bound]

    @inlined
    def side(self, backward: int) -> Side:
        return self.search.sides.side(backward)

    @kernel
    def begin(self, ends: Ends, backward: int) -> int:
        self.search.sides.forget(UNREACHED)
        status, side = self.search.begin(ends), self.side(1)
        for index in range(side.labels.items.count):
            side.close(index)
        return status

    @kernel
    def advance(self, buckets: Buckets) -> int:
        side = self.side(0)
        if not self.search.resume():
            return FULL
        for _ in range(STEPS_PER_CALL):
            if side.smallest_key() >= buckets.worst:
                return DONE
            index = side.take()
            buckets.read(side.close(index), index)
            if not self.search.expand(side, index):
                return FULL
        return PAUSED

    @inlined
    def add_step(self, side: Side, index: int, totals: Totals) -> int:
        label = side.labels.items[index]
        self.add_arc(totals, side.labels.items[label.parent].vertex, label.vertex)
        return DONE


class Frame(Struct):
    """An arc that stands for others, which are being added up."""

    arc: int
    second: int  # what is still to do
    steps: int
    before: Totals


class RememberingOneToMany(OneToMany):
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
        frame = self.stack.append()
        frame.arc, frame.second, frame.steps = arc, second, 0
        frame.before.distance, frame.before.duration = totals.distance, totals.duration

    @inlined
    def remember(self, frame: Frame, totals: Totals) -> None:
        kept = self.arc_totals[self.remembered.add(frame.arc)]
        self.arc_totals.count = self.remembered.items.count
        kept.distance = totals.distance - frame.before.distance
        kept.duration = totals.duration - frame.before.duration

    @inlined
    def recall(self, arc: int, totals: Totals) -> bool:
        known = self.remembered.find(arc)
        if known >= 0:
            totals.distance += self.arc_totals[known].distance
            totals.duration += self.arc_totals[known].duration
        return known >= 0


class HierarchyOneToMany(RememberingOneToMany):
    hierarchy: Link[Hierarchy]
    upward: Side

    @inlined
    def side(self, backward: int) -> Side:
        return self.upward

    @kernel
    def begin(self, ends: Ends, backward: int) -> int:
        self.forget_if_full()
        seeds = ends.end(backward).seeds
        return (
            DONE if self.hierarchy.climb(self.graph, self.upward, backward, seeds, True) else FULL
        )

    @kernel
    def advance(self, buckets: Buckets) -> int:
        labels = self.upward.labels.items
        for index in range(labels.count):
            if labels[index].closed:
                buckets.read(labels[index], index)
        return DONE

    @inlined
    def add_step(self, side: Side, index: int, totals: Totals) -> int:
        """Depth first. A frame's `second` is the half still to do, or -1."""
        hierarchy, stack = self.hierarchy, self.stack
        arc, stack.count = side.labels.items[index].tag, 0
        for _ in range(64 * self.graph.vertex_count + 1024):
            if not self.reserve():
                return FULL
            steps = 1
            if arc >= 0:
                child, gap = hierarchy.arc_child[arc], hierarchy.arc_gap[arc]
                if gap == 0:
                    vertex = self.graph.vertex_in(child)
                    turn = hierarchy.arc_weight[arc] - self.graph.weight_of(vertex)
                    self.add_road(totals, vertex, turn, 1.0)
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
            arc, frame.second = frame.second, -1
        return DAMAGED
