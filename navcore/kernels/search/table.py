"""Many-to-many costs by buckets (Knopp and others).

Each destination leaves a note at every vertex of its backward search; each origin then reads
the notes on its own forward search. Both entry points go on from `batch.next`.
"""

import math

from navcore.kernels.data.graph import ARRIVES, COST_PER_SECOND, LEAVES, PENALTY_UNIT, UNREACHED
from navcore.kernels.data.hierarchy import Hierarchy
from navcore.kernels.data.state import EXPANSIONS_PER_CALL, Query, Side, Totals
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, PAUSED
from navcore.kernels.locate.ends import anchor_end, progress, seed_end
from navcore.kernels.locate.snap import EITHER, reach_of
from navcore.kernels.search.astar import Bound, close

ON_SCRAP = 64  # added to a point's status if its nearest road is cut off
WORTH_REMEMBERING = 8  # a shortcut's totals are kept once they take this many steps to add up


@inlined
def add_road(query: Query, totals: Totals, vertex: int, turn: int, share: float) -> None:
    graph = query.graph
    directed = graph.vertex_segment[vertex]
    time = graph.vertex_weight[vertex] - graph.vertex_preference[vertex]
    totals.duration += (turn & (PENALTY_UNIT - 1)) + int(time * share + 0.5)
    if directed >= 0:
        totals.distance += query.roads.segment_length[directed >> 1] * share * 0.01


class PlainTable(Bound):
    """Without a hierarchy, destinations stay at their seeds and origins run Dijkstra's search."""

    @kernel
    def spread_backward(self, query: Query) -> bool:
        side = query.backward
        query.forward.seeds.count = 0
        if self.begin(query) != DONE:
            return False
        for index in range(side.labels.items.count):
            close(side, index)
        return True

    @kernel
    def spread_forward(self, query: Query) -> bool:
        side, best = query.forward, query.vertices
        query.backward.seeds.count = 0
        if self.begin(query) != DONE:
            return False
        worst, missing = UNREACHED, best.count // 3
        while side.smallest_key() < worst:
            index = side.take()
            close(side, index)
            found = read_buckets(query, index)
            missing -= found
            if found and missing == 0:
                worst = 0
                for column in range(best.count // 3):
                    worst = max(worst, best[3 * column])
            if not self.expand(query, side, query.backward, index):
                return False
        return True

    @inlined
    def add_step(self, query: Query, side: Side, index: int, totals: Totals) -> int:
        label = side.labels.items[index]
        weight = label.cost - side.labels.items[label.parent].cost
        add_road(query, totals, label.vertex, weight - query.graph.vertex_weight[label.vertex], 1.0)
        return DONE


class HierarchyTable(PlainTable):
    hierarchy: Hierarchy

    @inlined
    def spread_backward(self, query: Query) -> bool:
        return self.hierarchy.climb_all(query.backward, query.backward, True)

    @kernel
    def spread_forward(self, query: Query) -> bool:
        side = query.forward
        if not self.hierarchy.climb_all(side, side, True):
            return False
        for index in range(side.labels.items.count):
            if side.labels.items[index].closed:
                read_buckets(query, index)
        return True

    @kernel
    def add_step(self, query: Query, side: Side, index: int, totals: Totals) -> int:
        """Add up the arc that led to a label, depth first.

        A frame is a hop (`next`: the half still to do; `weight`: steps spent) and its first totals.
        """
        hierarchy, stack, before, memo = self.hierarchy, query.unpacking, query.frames, query.memo
        arc = side.labels.items[index].tag
        stack.count = 0
        for _ in range(64 * query.graph.vertex_count + 1024):
            if not (
                stack.reserve(1)
                and before.fit(stack.count + 1)
                and memo.reserve(1)
                and query.arc_totals.fit(memo.items.count + 1)
            ):
                return FULL
            steps = 1
            if arc >= 0:
                child, gap = hierarchy.arc_child[arc], hierarchy.arc_gap[arc]
                known = memo.find(arc) if gap else -1
                if gap == 0:
                    turn = hierarchy.arc_weight[arc] - query.graph.vertex_weight[child]
                    add_road(query, totals, child, turn, 1.0)
                elif known >= 0:
                    totals.distance += query.arc_totals[known].distance
                    totals.duration += query.arc_totals[known].duration
                else:
                    before[stack.count].distance = totals.distance
                    before[stack.count].duration = totals.duration
                    frame = stack.append()
                    frame.vertex, frame.next, frame.weight = arc, child - gap, 0
                    arc = child
                    continue
            else:
                stack.count -= 1
                steps = stack[stack.count].weight
                if steps >= WORTH_REMEMBERING:
                    kept = query.arc_totals[memo.add(stack[stack.count].vertex)]
                    query.arc_totals.count = memo.items.count
                    kept.distance = totals.distance - before[stack.count].distance
                    kept.duration = totals.duration - before[stack.count].duration
                    steps = 1
            if stack.count == 0:
                return DONE
            frame = stack[stack.count - 1]
            frame.weight += steps
            arc, frame.next = frame.next, -1
        return DAMAGED


@kernel
def forget_totals(query: Query, side: Side) -> bool:
    count = side.labels.items.count
    if not (query.label_totals.fit(count) and query.pending.fit(count + 1)):
        return False
    for index in range(count):
        query.label_totals[index].duration = -1.0
    if query.memo.items.count > query.options.horizon:
        query.memo.clear()
    return True


@kernel
def total_up(query: Query, guide: PlainTable, side: Side, index: int) -> int:
    """Work out the distance and duration between the end of `side` and one of its labels."""
    labels, known, chain = side.labels.items, query.label_totals, query.pending
    length = 0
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
            status = guide.add_step(query, side, index, totals)
            if status != DONE:
                return status
            continue
        seed = side.seeds[-1 - parent]
        totals.distance = totals.duration = 0.0
        if seed.anchor >= 0:
            vertex = seed.piece if side.backward else seed.vertex
            share = progress(side.anchors[seed.anchor], query.graph.vertex_segment[vertex] & 1)
            add_road(query, totals, vertex, seed.turn, share if side.backward else 1.0 - share)
    return DONE


@kernel
def place_point(query: Query, side: Side) -> int:
    """Snap and seed the batch's next point as a single route would; one that fails has no seeds."""
    batch, request = query.batch, query.request
    points = batch.destinations if side.backward else batch.origins
    request.origin_lat = request.destination_lat = points[2 * batch.next]
    request.origin_lon = request.destination_lon = points[2 * batch.next + 1]
    side.seeds.count = 0
    status = anchor_end(query, side, 0)
    on_scrap = status == DONE and reach_of(query, side) != EITHER
    if on_scrap:
        status = anchor_end(query, side, ARRIVES if side.backward else LEAVES)
    if status == DONE:
        status = seed_end(query, side)
    batch.statuses[batch.next] = status + ON_SCRAP * on_scrap
    return status if status in (FULL, DAMAGED) else DONE


@kernel
def sort_buckets(query: Query) -> bool:
    """Group the notes by vertex. In `spare.labels`, a vertex's notes run from `bound` to `cost`."""
    notes, groups = query.buckets, query.spare.labels
    groups.clear()
    if not (groups.reserve(1) and query.sorted_buckets.fit(notes.count)):
        return False
    for index in range(notes.count):
        if not groups.reserve(1):
            return False
        groups.items[groups.add(notes[index].vertex)].bound += 1
    start = 0
    for index in range(groups.items.count):
        group = groups.items[index]
        group.cost, group.bound, start = start, start, start + group.bound
    for index in range(notes.count):
        note = notes[index]
        group = groups.items[groups.find(note.vertex)]
        moved = query.sorted_buckets[group.cost]
        moved.column, moved.cost = note.column, note.cost
        moved.distance, moved.duration = note.distance, note.duration
        group.cost += 1
    query.sorted_buckets.count, notes.count = notes.count, 0
    return True


@kernel
def fill_buckets(query: Query, guide: PlainTable) -> int:
    batch, side, notes = query.batch, query.backward, query.buckets
    work = 0
    while batch.next < batch.statuses.count:
        if batch.next == 0:
            notes.count = query.sorted_buckets.count = 0
            query.memo.clear()
        status = place_point(query, side)
        if status != DONE:
            return status
        if not (guide.spread_backward(query) and forget_totals(query, side)):
            return FULL
        labels, count = side.labels.items, notes.count
        if not notes.reserve(labels.count + side.anchors.count):
            return FULL
        for index in range(labels.count):
            if labels[index].closed:
                status = total_up(query, guide, side, index)
                if status != DONE:
                    return status
                note, totals = notes[count], query.label_totals[index]
                note.vertex, note.column, note.cost = (
                    labels[index].vertex,
                    batch.next,
                    labels[index].cost,
                )
                note.distance, note.duration = totals.distance, totals.duration
                count += 1
        for index in range(side.anchors.count):  # so that an origin on the same segment notices
            notes[count].vertex, notes[count].column = -1 - side.anchors[index].segment, batch.next
            count += 1
        notes.count = count
        batch.next += 1
        work += side.expanded + 100
        if work > EXPANSIONS_PER_CALL:
            return PAUSED
    return DONE if sort_buckets(query) else FULL


@kernel
def read_buckets(query: Query, index: int) -> int:
    """Try a forward label's notes; returns how many destinations are reached for the first time.

    `query.vertices` holds each destination's best cost, and the label and note that gave it.
    """
    label, groups, best = query.forward.labels.items[index], query.spare.labels, query.vertices
    group, found = groups.find(label.vertex), 0
    if group >= 0:
        for place in range(groups.items[group].bound, groups.items[group].cost):
            note = query.sorted_buckets[place]
            cost, slot = label.cost + note.cost, 3 * note.column
            if cost < best[slot]:
                found += best[slot] == UNREACHED
                best[slot], best[slot + 1], best[slot + 2] = cost, index, place
    return found


@kernel
def scan_buckets(query: Query, guide: PlainTable) -> int:
    """Fill `batch.totals` row by row. A NaN cost marks a pair that shares a segment."""
    batch, side, best, groups = query.batch, query.forward, query.vertices, query.spare.labels
    columns, work = batch.destinations.count >> 1, 0
    if not best.fit(3 * columns):
        return FULL
    best.count = 3 * columns
    while batch.next < batch.statuses.count:
        status = place_point(query, side)
        if status != DONE:
            return status
        for column in range(columns):
            best[3 * column] = UNREACHED
        if not (guide.spread_forward(query) and forget_totals(query, side)):
            return FULL
        row = 3 * columns * batch.next
        for column in range(columns):
            slot, cost, distance, duration = 3 * column, math.inf, math.inf, math.inf
            if best[slot] < UNREACHED:
                totals, note = (
                    query.label_totals[best[slot + 1]],
                    query.sorted_buckets[best[slot + 2]],
                )
                if totals.duration < 0:
                    status = total_up(query, guide, side, best[slot + 1])
                    if status != DONE:
                        return status
                cost, distance = best[slot] / COST_PER_SECOND, totals.distance + note.distance
                duration = (totals.duration + note.duration) / COST_PER_SECOND
            batch.totals[row + slot], batch.totals[row + slot + 1] = cost, distance
            batch.totals[row + slot + 2] = duration
        for index in range(side.anchors.count):
            group = groups.find(-1 - side.anchors[index].segment)
            if group >= 0:
                for place in range(groups.items[group].bound, groups.items[group].cost):
                    batch.totals[row + 3 * query.sorted_buckets[place].column] = math.nan
        batch.next += 1
        work += side.expanded + columns + 100
        if work > EXPANSIONS_PER_CALL:
            return PAUSED
    return DONE
