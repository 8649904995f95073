"""Recursive bisection by inertial flow (Schild and Sommer).

A part is a range of places in each direction's order of the vertices. Its first and last quarters
in one direction are sources and sinks, and the best of the directions' minimum cuts divides it.
Cut arcs become loops, so parts never look at each other and threads can share all the arrays.
"""

from itertools import pairwise
from math import log
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel, stop_if_abandoned
from navcore.compiler.jit import compiled, helper, wide

_SOURCE, _MIDDLE, _SINK = range(-1, 2)  # a vertex's role
# A task's state between calls of `_advance`.
_LOW, _STOP, _DIRECTION, _SEEDS_END, _FLOW, _BEST_CUT, _BEST_SIDE = range(7)
_UNSEEN = (1 << 31) - 1
_TASK = 1 << 14  # vertices; smaller parts are finished by one thread
_WORK_PER_CALL = 1 << 22  # vertices and arcs looked at between chances for Ctrl-C


class _FlowNetwork(NamedTuple):
    """The graph and its flows. Indexes are unsigned, which spares Numba's test for
    negative ones.
    """

    first: Array
    heads: Array
    twins: Array
    capacities: Array
    flows: Array
    roles: Array  # by vertex, as are the next three
    distances: Array
    cursors: Array
    sides: Array
    queue: Array  # by place, as is the next
    path: Array


@compiled
def _pair_arcs(heads: Array, cursors: Array, twins: Array) -> None:
    """Find each arc's reverse, in a symmetric graph whose heads are sorted."""
    for arc in range(len(heads)):
        twins[arc] = cursors[heads[arc]]
        cursors[heads[arc]] += 1


@helper
def _seed(net: _FlowNetwork, order: Array, low: int, high: int, ends: int, role: int) -> int:
    """Queue the terminals of one role that border on anything else; returns the queue's end."""
    first = net.first
    heads = net.heads
    roles = net.roles
    for place in range(low, high):
        vertex = order[place]
        roles[vertex] = wide(place >= high - ends) - wide(place < low + ends)
        net.distances[vertex] = 0 if roles[vertex] == role else _UNSEEN
    start = high - ends if role == _SINK else low
    end = low
    for place in range(start, start + ends):
        vertex = order[place]
        for arc in range(first[vertex], first[vertex + 1]):
            if roles[heads[arc]] != role:
                net.queue[end] = vertex
                end += 1
                break
    return end


@helper
def _label_distances(net: _FlowNetwork, done: int, end: int, role: int) -> int:
    """Search breadth first from the queued terminals, over arcs with room; returns the end."""
    first = net.first
    heads = net.heads
    distances = net.distances
    queue = net.queue
    while done < end:
        vertex = queue[done]
        done += 1
        net.cursors[vertex] = 0
        if net.roles[vertex] != -role:
            further = distances[vertex] + 1
            for arc in range(first[vertex], first[vertex + 1]):
                head = heads[arc]
                if distances[head] == _UNSEEN and net.capacities[arc] + role * net.flows[arc] > 0:
                    distances[head] = further
                    queue[end] = head
                    end += 1
    return end


@helper
def _augment(net: _FlowNetwork, source: int, low: int) -> int:
    """Send what flow can be found from a source, depth first.

    Unlike Dinic's search, this one takes a second look at each vertex for arcs that lead no nearer
    to the sinks. Paths on roads all differ in length, and would otherwise need a phase each.
    """
    first = net.first
    heads = net.heads
    flows = net.flows
    path = net.path
    distances = net.distances  # negated while a vertex is on the path
    cursors = net.cursors
    vertex = source
    top = low
    sent = 0
    while True:
        if distances[vertex] == 0:
            for place in range(low, top):
                step = path[place]
                flows[step] += 1
                flows[net.twins[step]] -= 1
                distances[heads[step]] = abs(distances[heads[step]])
            vertex = source
            top = low
            sent = sent + 1
        start = wide(first[vertex])
        distance = abs(distances[vertex])
        degree = first[vertex + 1] - start
        cursor = wide(cursors[vertex])
        arc = start
        while cursor < 2 * degree:
            arc = start + (cursor if cursor < degree else cursor - degree)
            if (
                0 <= distances[heads[arc]] < (distance if cursor < degree else _UNSEEN)
                and flows[arc] < net.capacities[arc]
                and net.roles[heads[arc]] != _SOURCE
            ):
                break
            cursor += 1
        cursors[vertex] = cursor
        if cursor < 2 * degree:
            path[top] = arc
            top += 1
            vertex = wide(heads[arc])
            distances[vertex] = -distances[vertex]
        elif top == low:
            return sent
        else:
            distances[vertex] = _UNSEEN  # a dead end
            top -= 1
            vertex = wide(heads[net.twins[path[top]]])


@helper
def _divide(net: _FlowNetwork, orders: Array, cut_in: Array, low: int, high: int) -> int:
    """Part the two sides in each order and in the graph; returns where the second starts."""
    first = net.first
    heads = net.heads
    sides = net.sides
    middle = low
    for direction in range(len(orders)):
        middle = waiting = low
        for place in range(low, high):
            vertex = orders[direction, place]
            orders[direction, middle] = net.queue[waiting] = vertex
            waiting += sides[vertex]
            middle += 1 - sides[vertex]
        for place in range(middle, high):
            orders[direction, place] = net.queue[low + place - middle]
    for place in range(low, middle):
        vertex = orders[0, place]
        for arc in range(first[vertex], first[vertex + 1]):
            if sides[heads[arc]]:
                twin = net.twins[arc]
                heads[twin] = heads[arc]
                heads[arc] = vertex
                cut_in[twin] = cut_in[arc] = high - low
    return middle


@helper
def _badness(cut: int, side: int, count: int) -> float:
    """A cut's size for the balance that it gives. Lower is better."""
    return (cut + 0.5) / (side * (count - side))


@compiled
def _advance(
    net: _FlowNetwork, orders: Array, part_ends: Array, cut_in: Array, state: Array, limit: int
) -> None:
    """Go on dividing a task's parts of more than `limit` vertices, for a moment."""
    low = state[_LOW]
    stop = state[_STOP]
    direction = state[_DIRECTION]
    seeds_end = state[_SEEDS_END]  # in the queue; below 0 until this direction's flow has begun
    flow = state[_FLOW]
    best_cut = state[_BEST_CUT]
    best_side = state[_BEST_SIDE]
    work = 0
    work_per_vertex = 1 + len(net.heads) // len(net.roles)
    while low < stop and work < _WORK_PER_CALL:
        high = part_ends[low]
        count = high - low
        if count <= limit:
            low = high
            continue
        if direction == len(orders):
            middle = _divide(net, orders, cut_in, low, high)
            part_ends[low] = middle
            part_ends[middle] = high
            direction = best_side = 0
            continue
        order = orders[direction]
        ends = (count + 3) // 4
        role = wide(_SINK)
        work += count * work_per_vertex
        if seeds_end < 0:
            for place in range(low, high):
                for arc in range(net.first[order[place]], net.first[order[place] + 1]):
                    net.flows[arc] = 0
            seeds_end = _seed(net, order, low, high, ends, role)
            flow = 0
        end = _label_distances(net, low, seeds_end, role)
        before = flow
        best = _badness(best_cut, best_side, count) if best_side else np.inf
        hopeless = False
        for place in range(seeds_end, end):
            if net.roles[net.queue[place]] == _SOURCE and not hopeless:
                flow += _augment(net, wide(net.queue[place]), low)
                hopeless = _badness(flow, count // 2, count) >= best
        if flow > before and not hopeless:
            for place in range(seeds_end, end):
                net.distances[net.queue[place]] = _UNSEEN
            continue
        while not hopeless:  # the minimum cut nearest the sinks, then that nearest the sources
            side = ends + end - seeds_end
            if _badness(flow, side, count) < best:
                best = _badness(flow, side, count)
                best_cut = flow
                best_side = side
                for place in range(low, high):
                    net.sides[order[place]] = (net.distances[order[place]] == _UNSEEN) == (role < 0)
            if role == _SOURCE or 2 * side >= count:
                break
            role = wide(_SOURCE)
            seeds_end = _seed(net, order, low, high, ends, role)
            end = _label_distances(net, low, seeds_end, role)
        direction = direction + 1
        seeds_end = -1
    state[_LOW] = low
    state[_DIRECTION] = direction
    state[_SEEDS_END] = seeds_end
    state[_FLOW] = flow
    state[_BEST_CUT] = best_cut
    state[_BEST_SIDE] = best_side


class Bisection:
    """Cuts up a symmetric graph, whose heads are sorted, in stages that end at `smallest`."""

    def __init__(self, first: Array, heads: Array, capacities: Array, smallest: int) -> None:
        count = len(first) - 1
        self._smallest = smallest
        self.heads = heads.astype(np.int32)  # a cut arc's is its own tail
        self.cut_in = np.zeros(len(heads), np.int32)  # the size of the part it was cut in, or 0
        self._net = _FlowNetwork(
            first=first.astype(np.uint32),
            heads=self.heads.view(np.uint32),
            twins=np.empty(len(heads), np.uint32),
            capacities=capacities,
            flows=np.empty(len(heads), np.int8),
            roles=np.empty(count, np.int8),
            distances=np.empty(count, np.int32),
            cursors=np.empty(count, np.int32),
            sides=np.empty(count, np.int8),
            queue=np.empty(count, np.uint32),
            path=np.empty(count, np.uint32),
        )
        _pair_arcs(self._net.heads, self._net.first.copy(), self._net.twins)

    def divide(self, orders: Array, bounds: Array, size: int, tick: Tick) -> None:
        """Cut unconnected parts, which `bounds` delimits in `orders`, down to `size` vertices."""
        count = orders.shape[1]
        part_ends = np.zeros(count + 1, np.int64)
        part_ends[bounds[:-1]] = bounds[1:]
        part_ends[count] = count

        def finish(task: tuple[int, int, int]) -> int:
            """Work on a task until it is done, with a chance to stop between calls."""
            low, stop, limit = task
            state = np.array([low, stop, 0, -1, 0, 0, 0], np.int64)
            while state[_LOW] < stop:
                stop_if_abandoned()
                _advance(self._net, orders, part_ends, self.cut_in, state, limit)
            return stop

        limit = int(np.diff(bounds).max())
        while limit > size:
            above = limit
            limit = max(limit // 2 if limit > _TASK else 0, size)
            starts = np.flatnonzero(part_ends)
            starts = np.unique(starts[np.searchsorted(starts, np.r_[0:count:_TASK, count])])
            tasks = [(low, stop, limit) for low, stop in pairwise(starts.tolist())]
            for stop in in_parallel(finish, tasks):
                progress = log(count / above) + log(above / limit) * stop / count
                tick(progress / log(count / self._smallest))
