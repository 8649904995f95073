"""The hidden Markov model of Newson and Krumm, with one search for all transitions to a fix.

A score is minus a log likelihood, scaled so that a centimetre driven costs about 1.
"""

from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import FORWARD, WITH_SPARE, Arc, turn_time
from navcore.kernels.graph.edge_attributes import first_layer
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    DirectedSegment,
    Vertex,
    direction_of,
    is_backward,
    make_directed,
    make_vertex,
    node_of,
    reverse_of,
    segment_of,
)
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.snap.snap import Snap, copy_snap
from navcore.kernels.state.heap import Heap
from navcore.kernels.state.labels import Labels, root_parent, seed_of
from navcore.kernels.state.paths import Hop
from navcore.matching.kernels.vicinity import Vicinity
from navcore.runtime.constants import UNREACHED

DETOUR_CM = 1500  # that makes a path e times less likely
U_TURN = 90_00
PRIVATE_ROAD = 20_00  # for a turn that has a penalty
OUTLIER = 150_00  # for each fix that is skipped
BEAM = 150_00  # a state that scores this much worse than the best is dropped
NOT_YET_ON = 50  # for a place at the very start of its road
OFF_BEARING = 120_00  # below OUTLIER: a bearing that no road has does not lose the fix
BACKWARDS = 2  # what a centimetre costs that a noisy fix seems to go back
MOST_LABELS = 50_000


class State(Struct):
    """A place where the traveller may have been at a fix."""

    snap: Snap
    vertex: Vertex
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
    """The states of the fixes in a window, each with the likeliest path that leads to it.

    One A* search, from all the recent states at once, finds the transitions to the next fix. A
    label's `tag` is the time of the turn that led to it.
    """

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
    first_new: int  # the first state of the fix at hand
    best: int  # the least score among its states
    pace: float  # the weight of a centimetre, on the likeliest road so far

    @inlined
    def effort(self, directed: DirectedSegment, weight: int) -> float:
        """The score for driving a whole segment: its length, bent towards its weight.

        The farther apart fixes are, the more it counts that people take quick roads.
        """
        length = self.roads.length_cm(segment_of(directed))
        share = min(0.6, 0.1 + self.apart / 400)
        return length + share * (min(max(weight / self.pace, 0.5 * length), 2.5 * length) - length)

    @inlined
    def to_go(self, lat: int, lon: int) -> int:
        """A bound on the score from a position to any state of the fix at hand.

        It holds unless the road is quicker than the likeliest one so far.
        """
        away = self.vicinity.snapper.distance_to(lat, lon) - self.vicinity.snaps[0].distance
        return int(max(0.0, away - 2 * self.error) * 80)

    @kernel
    def offer(
        self, snap: Snap, vertex: Vertex, cost: int, parent: int, label: int, turn: int
    ) -> bool:
        """Add a state at a snap, unless its vertex has a better one. False asks for more room.

        The score for the fix's distance is a Gaussian's out to three errors, and linear from there.
        """
        errors = snap.distance / self.error
        states = self.states
        score = cost + int(DETOUR_CM * (errors * errors / 2 if errors < 3 else 3 * errors - 4.5))
        against = direction_of(self.graph.directed_of(vertex))
        if snap.progress(against) == 0:
            score += NOT_YET_ON
        if not snap.allows(against):
            score += OFF_BEARING
        place = self.first_new
        while place < states.count and states[place].vertex != vertex:
            place += 1
        if score - BEAM > self.best or (place < states.count and states[place].score <= score):
            return True
        if place == states.count and not states.resize(place + 1):
            return False
        state = states[place]
        self.best = min(self.best, score)
        copy_snap(state.snap, snap)
        state.vertex = vertex
        state.score = score
        state.fix = self.fix
        state.step = self.step
        state.parent = parent
        state.label = label
        state.turn = turn
        state.first_hop = 0
        state.hops = 0
        state.has_turned = 0
        return True

    @kernel
    def begin(self) -> bool:
        """Add the states of a first fix: each snap, in each open direction."""
        snaps = self.vicinity.snaps
        for index in range(snaps.count):
            for against in range(2):
                vertex = self.graph.first_vertex(make_directed(snaps[index].segment, against))
                if vertex >= 0 and not self.offer(snaps[index], vertex, 0, -1, -1, 0):
                    return False
        return True

    @inlined
    def reach(self, vertex: Vertex, cost: int, bound: int, parent: int, turn: int) -> None:
        """Relax the arc to a vertex."""
        index = self.labels.add(vertex)
        label = self.labels.items[index]
        if cost < label.cost and not label.closed:
            label.cost = cost
            label.bound = bound
            label.parent = parent
            label.tag = turn
            self.queue.push(cost + bound, index)

    @inlined
    def bound_at_end(self, directed: DirectedSegment) -> int:
        """What `to_go` gives at the end of a directed segment."""
        lat, lon, last_lat, last_lon = self.roads.end_positions(segment_of(directed))
        return self.to_go(lat, lon) if is_backward(directed) else self.to_go(last_lat, last_lon)

    @kernel
    def set_out(self, number: int) -> bool:
        """Go on from an earlier state: to snaps on its own segment, and to that one's end."""
        graph = self.graph
        snaps = self.vicinity.snaps
        state = self.states[number]
        vertex = state.vertex
        directed = graph.directed_of(state.vertex)
        if graph.is_implied:  # whoever has driven onto a private road may leave it again
            vertex = make_vertex(node_of(vertex), first_layer(graph.flags_of(vertex)))
        cost = state.score + (self.step - state.step - 1) * (OUTLIER + int(50 * self.apart))
        effort = self.effort(directed, graph.weight_of(vertex))
        done = state.snap.progress(direction_of(directed))
        for index in range(snaps.count):
            if snaps[index].segment == segment_of(directed):
                ahead = (snaps[index].progress(direction_of(directed)) - done) * effort
                if ahead > -400 * self.error:  # back by at most four errors
                    score = cost + int(ahead if ahead > 0 else -BACKWARDS * ahead)
                    if not self.offer(snaps[index], vertex, score, number, -1, 0):
                        return False
        if not (self.labels.reserve(1) and self.queue.entries.reserve(1)):
            return False
        at_end = cost + int((1 - done) * effort)
        self.reach(vertex, at_end, self.bound_at_end(directed), root_parent(number), 0)
        return True

    @kernel
    def expand(self, index: int) -> bool:
        """Relax a label's arcs, and offer the snaps on the roads that they enter."""
        graph = self.graph
        arcs = self.arcs
        snaps = self.vicinity.snaps
        vertex = self.labels.items[index].vertex()
        cost = self.labels.items[index].cost
        if not graph.list_arcs(vertex, FORWARD, WITH_SPARE, arcs):
            return False
        if not (self.labels.reserve(arcs.count) and self.queue.entries.reserve(arcs.count)):
            return False
        came = graph.directed_of(vertex)
        bound = self.labels.items[index].bound
        for place in range(arcs.count):
            arc = arcs[place]
            directed = graph.directed_of(arcs[place].other)
            turn = turn_time(arc.turn)
            if directed < 0:
                self.reach(arc.other, cost, bound, index, turn)
                continue
            if self.changes.active and self.changes.bars(segment_of(directed)):
                continue
            entered = cost + min(int(turn / self.pace * min(0.5, self.apart / 500)), U_TURN)
            if directed == reverse_of(came):
                entered += U_TURN
            elif arc.turn > turn:
                entered += PRIVATE_ROAD
            effort = self.effort(directed, arc.cost - arc.turn)
            for number in range(snaps.count):
                if snaps[number].segment == segment_of(directed):
                    there = entered + int(snaps[number].progress(direction_of(directed)) * effort)
                    if not self.offer(snaps[number], arc.other, there, -1, index, turn):
                        return False
            self.reach(arc.other, entered + int(effort), self.bound_at_end(directed), index, turn)
        return True

    @kernel
    def note_path(self, state: State) -> bool:
        """Copy the path to a new state out of the labels, which the next search overwrites."""
        hops = self.hops
        index = state.label
        count = self.labels.depth(index)
        if not hops.reserve(count):
            return False
        state.first_hop = hops.count
        state.hops = count
        vertex = state.vertex
        turn = state.turn
        hops.count += count
        for place in range(count):
            hop = hops[hops.count - 1 - place]
            label = self.labels.items[index]
            hop.vertex = vertex
            hop.cost = turn
            vertex = label.vertex()
            turn = label.tag
            index = label.parent
        if count:
            state.parent = max(0, seed_of(index))
        return True

    @kernel
    def add_turned(self) -> bool:
        """Add the likelier states once more, after turning round in the road."""
        states = self.states
        for number in range(self.first_new, states.count):
            vertex = self.graph.first_vertex(
                reverse_of(self.graph.directed_of(states[number].vertex))
            )
            if vertex >= 0 and states[number].score + U_TURN < self.best + BEAM:
                if not states.reserve(1):
                    return False
                new = states.append()
                old = states[number]
                copy_snap(new.snap, old.snap)
                new.vertex = vertex
                new.score = old.score + U_TURN
                new.fix = old.fix
                new.step = old.step
                new.parent = number
                new.first_hop = 0
                new.hops = 0
                new.has_turned = 1
        return True

    @kernel
    def advance(self, first_source: int, likeliest: int, farthest: float) -> bool:
        """Add the states of the fix at hand. False asks for room, and it then starts over."""
        states = self.states
        queue = self.queue.entries
        self.labels.clear()
        queue.count = 0
        vertex = states[likeliest].vertex
        length = self.roads.length_cm(segment_of(self.graph.directed_of(vertex)))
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
