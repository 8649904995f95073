"""The hidden Markov model of Newson and Krumm, with one search for all transitions to a fix.

A score is minus a log likelihood, scaled so that a centimetre driven costs about 1.
"""

from navcore.format.units import PENALTY_UNIT
from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.edge_attributes import first_layer
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.snap.snap import Snap, copy_snap
from navcore.kernels.state.heap import Heap
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.paths import Hop
from navcore.matching.kernels.vicinity import Vicinity
from navcore.runtime.constants import UNREACHED

DETOUR_CM = 1500  # that makes a path e times less likely
U_TURN, PRIVATE_ROAD, OUTLIER, BEAM = 90_00, 20_00, 150_00, 150_00
OFF_BEARING = 120_00  # below OUTLIER: a bearing that no road has does not lose the fix
BACKWARDS = 2  # what a centimetre costs that a noisy fix seems to go back
MOST_LABELS = 50_000


class State(Struct):
    """A place where the traveller may have been at a fix."""

    snap: Snap
    vertex: int
    score: int
    fix: int
    step: int  # how many fixes were weighed before
    parent: int  # a state, or -1
    label: int  # that it was reached from, or -1 along its parent's own segment
    turn: int
    first_hop: int  # the vertices after its parent's
    hops: int
    has_turned: int  # it is its parent, facing the other way


class Trellis(Struct):
    graph: Link[Graph]
    roads: Link[RoadsView]
    changes: Link[Changes]
    vicinity: Vicinity
    states: Buffer[State]
    hops: Buffer[Hop]
    labels: Labels
    queue: Heap
    arcs: Buffer[Arc]
    error: float  # of the fix at hand, in metres
    apart: float  # from the one before
    fix: int
    step: int
    first_new: int  # state
    best: int  # score among those
    pace: float  # the weight of a centimetre, on the likeliest road so far

    @inlined
    def effort(self, directed: int, weight: int) -> float:
        """The farther apart fixes are, the more it counts that people take quick roads."""
        length, share = self.roads.length_cm(directed >> 1), min(0.6, 0.1 + self.apart / 400)
        return length + share * (min(max(weight / self.pace, 0.5 * length), 2.5 * length) - length)

    @inlined
    def to_go(self, lat: int, lon: int) -> int:
        """Less than any state at this fix still costs from there, unless the road is quicker."""
        away = self.vicinity.snapper.distance_to(lat, lon) - self.vicinity.snaps[0].distance
        return int(max(0.0, away - 2 * self.error) * 80)

    @kernel
    def offer(self, snap: Snap, vertex: int, cost: int, parent: int, label: int, turn: int) -> bool:
        errors, states = snap.distance / self.error, self.states
        score = cost + int(DETOUR_CM * (errors * errors / 2 if errors < 3 else 3 * errors - 4.5))
        against = self.graph.segment_of(vertex) & 1
        if snap.progress(against) == 0:  # not yet on it
            score += 50
        if not snap.directions >> against & 1:
            score += OFF_BEARING
        place = self.first_new
        while place < states.count and states[place].vertex != vertex:
            place += 1
        if score - BEAM > self.best or (place < states.count and states[place].score <= score):
            return True
        if place == states.count and not states.resize(place + 1):
            return False
        state, self.best = states[place], min(self.best, score)
        copy_snap(state.snap, snap)
        state.vertex, state.score, state.fix, state.step = vertex, score, self.fix, self.step
        state.parent, state.label, state.turn = parent, label, turn
        state.first_hop = state.hops = state.has_turned = 0
        return True

    @kernel
    def begin(self) -> bool:
        snaps = self.vicinity.snaps
        for number in range(2 * snaps.count):
            vertex = self.graph.next_vertex(2 * snaps[number >> 1].segment + (number & 1), -1)
            if vertex >= 0 and not self.offer(snaps[number >> 1], vertex, 0, -1, -1, 0):
                return False
        return True

    @inlined
    def reach(self, vertex: int, cost: int, bound: int, parent: int, turn: int) -> None:
        index = self.labels.add(vertex)
        label = self.labels.items[index]
        if cost < label.cost and not label.closed:
            label.cost, label.bound, label.parent, label.tag = cost, bound, parent, turn
            self.queue.push(cost + bound, index)

    @inlined
    def bound_at_end(self, directed: int) -> int:
        lat, lon, last_lat, last_lon = self.roads.end_positions(directed >> 1)
        return self.to_go(lat, lon) if directed & 1 else self.to_go(last_lat, last_lon)

    @kernel
    def set_out(self, number: int) -> bool:
        """From an earlier state: along its own segment, and to that one's end."""
        graph, snaps, state = self.graph, self.vicinity.snaps, self.states[number]
        vertex, directed = state.vertex, graph.segment_of(state.vertex)
        if graph.is_implied:  # whoever has driven onto a private road may leave it again
            vertex = vertex & ~3 | first_layer(graph.flags_of(vertex))
        cost = state.score + (self.step - state.step - 1) * (OUTLIER + int(50 * self.apart))
        effort, done = (
            self.effort(directed, graph.weight_of(vertex)),
            state.snap.progress(directed & 1),
        )
        for index in range(snaps.count):
            if snaps[index].segment == directed >> 1:
                ahead = (snaps[index].progress(directed & 1) - done) * effort
                own = cost + int(ahead if ahead > 0 else -BACKWARDS * ahead)
                if ahead > -400 * self.error and not self.offer(
                    snaps[index], vertex, own, number, -1, 0
                ):
                    return False
        if not (self.labels.reserve(1) and self.queue.entries.reserve(1)):
            return False
        self.reach(
            vertex, cost + int((1 - done) * effort), self.bound_at_end(directed), -1 - number, 0
        )
        return True

    @kernel
    def expand(self, index: int) -> bool:
        graph, arcs, snaps = self.graph, self.arcs, self.vicinity.snaps
        vertex, cost = self.labels.items[index].vertex, self.labels.items[index].cost
        if not graph.list_arcs(vertex, 0, True, arcs):
            return False
        if not (self.labels.reserve(arcs.count) and self.queue.entries.reserve(arcs.count)):
            return False
        came, bound = graph.segment_of(vertex), self.labels.items[index].bound
        for place in range(arcs.count):
            arc, directed = arcs[place], graph.segment_of(arcs[place].other)
            turn = arc.turn & (PENALTY_UNIT - 1)
            if directed < 0:
                self.reach(arc.other, cost, bound, index, turn)
                continue
            if self.changes.active and self.changes.bars(directed >> 1):
                continue
            own = cost + min(int(turn / self.pace * min(0.5, self.apart / 500)), U_TURN)
            own += U_TURN if directed == came ^ 1 else PRIVATE_ROAD * (arc.turn > turn)
            effort = self.effort(directed, arc.cost - arc.turn)
            for number in range(snaps.count):
                if snaps[number].segment == directed >> 1:
                    there = own + int(snaps[number].progress(directed & 1) * effort)
                    if not self.offer(snaps[number], arc.other, there, -1, index, turn):
                        return False
            self.reach(arc.other, own + int(effort), self.bound_at_end(directed), index, turn)
        return True

    @kernel
    def note_path(self, state: State) -> bool:
        hops, index = self.hops, state.label
        count = self.labels.depth(index)
        if not hops.reserve(count):
            return False
        state.first_hop, state.hops, vertex, turn = hops.count, count, state.vertex, state.turn
        hops.count += count
        for place in range(count):
            hop, label = hops[hops.count - 1 - place], self.labels.items[index]
            hop.vertex, hop.cost, vertex, turn = vertex, turn, label.vertex, label.tag
            index = label.parent
        state.parent = max(0, -1 - index) if count else state.parent
        return True

    @kernel
    def add_turned(self) -> bool:
        """The likelier states once more, after turning round in the road."""
        states = self.states
        for number in range(self.first_new, states.count):
            vertex = self.graph.next_vertex(self.graph.segment_of(states[number].vertex) ^ 1, -1)
            if vertex >= 0 and states[number].score + U_TURN < self.best + BEAM:
                if not states.reserve(1):
                    return False
                new, old = states.append(), states[number]
                copy_snap(new.snap, old.snap)
                new.vertex, new.score, new.fix, new.step = (
                    vertex,
                    old.score + U_TURN,
                    old.fix,
                    old.step,
                )
                new.parent, new.first_hop, new.hops, new.has_turned = number, 0, 0, 1
        return True

    @kernel
    def advance(self, first_source: int, likeliest: int, farthest: float) -> bool:
        """Adds the states of the fix at hand. False asks for room, and then it starts over."""
        states, queue = self.states, self.queue.entries
        self.labels.clear()
        queue.count, vertex = 0, states[likeliest].vertex
        length = self.roads.length_cm(self.graph.segment_of(vertex) >> 1)
        self.pace = (self.graph.weight_of(vertex) + 1) / (length + 1)
        most = states[likeliest].score + int(100 * farthest)
        for number in range(self.first_new - 1, first_source - 1, -1):
            if not self.set_out(number):
                return False
        while queue.count and queue[0].key - BEAM <= min(self.best, most):
            index = self.queue.pop()
            if not self.labels.items[index].closed and self.labels.items.count < MOST_LABELS:
                self.labels.items[index].closed = 1
                if not self.expand(index):
                    return False
        for number in range(self.first_new, states.count):
            if not self.note_path(states[number]):
                return False
        return self.best == UNREACHED or self.add_turned()
