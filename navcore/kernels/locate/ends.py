"""Turns the two ends of a trip into the vertices and costs that searches start from."""

from navcore.kernels.data.graph import ARRIVES, LEAVES, PENALTY_UNIT, UNREACHED
from navcore.kernels.data.state import Anchor, Query, Seed, Side
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL, NO_DESTINATION, NO_ORIGIN, NO_ROUTE
from navcore.kernels.locate.snap import EITHER, reach_of, snap


@inlined
def progress(anchor: Anchor, against: int) -> float:
    """How far along its segment an anchor lies, in the direction of travel."""
    return 1.0 - anchor.fraction if against else anchor.fraction


@kernel
def part_cost(query: Query, vertex: int, share: float, clock: int) -> int:
    changes = query.changes
    if not changes.active:
        return int(query.graph.vertex_weight[vertex] * share + 0.5)
    usual = int(changes.usual_cost(vertex) * share + 0.5)
    return changes.slowed(vertex, usual, clock) if usual else 0


@kernel
def finish_cost(query: Query, seed: Seed, clock: int) -> int:
    """The cost from a destination's seed to the destination itself."""
    if seed.piece < 0:
        return 0
    share = progress(
        query.backward.anchors[seed.anchor], query.graph.vertex_segment[seed.piece] & 1
    )
    if clock >= 0:
        clock += seed.turn & (PENALTY_UNIT - 1)
    return seed.turn + part_cost(query, seed.piece, share, clock)


@kernel
def part_enters_area(query: Query, anchor: Anchor, towards_end: bool) -> bool:
    """Whether the road from an anchor to one end of its segment has a part in an avoided area."""
    changes, shape = query.changes, query.shape
    if changes.areas.count == 0:
        return False
    query.roads.decode(anchor.segment, shape)
    first, last = (anchor.edge + 1, shape.count - 1) if towards_end else (0, anchor.edge)
    beside = shape[first if towards_end else last]
    if changes.enters_area(anchor.lat, anchor.lon, beside.lat, beside.lon):
        return True
    return changes.shape_enters_area(shape, first, last)


@kernel
def between_enters_area(query: Query, one: Anchor, other: Anchor) -> bool:
    changes, shape = query.changes, query.shape
    if changes.areas.count == 0:
        return False
    low, high = (one, other) if one.fraction <= other.fraction else (other, one)
    if low.edge >= high.edge:
        return changes.enters_area(low.lat, low.lon, high.lat, high.lon)
    query.roads.decode(low.segment, shape)
    a, b = shape[low.edge + 1], shape[high.edge]
    return (
        changes.enters_area(low.lat, low.lon, a.lat, a.lon)
        or changes.shape_enters_area(shape, low.edge + 1, high.edge)
        or changes.enters_area(b.lat, b.lon, high.lat, high.lon)
    )


@inlined
def add_seed(side: Side, vertex: int, cost: int, anchor: int) -> Seed:
    seed = side.seeds.append()
    seed.vertex, seed.cost, seed.anchor, seed.piece, seed.turn = vertex, cost, anchor, -1, 0
    return seed


@kernel
def starting_vertex(query: Query, anchor: Anchor, against: int) -> int:
    if anchor.directions >> against & 1:
        first, stop = query.graph.vertices_of(anchor.segment)
        for vertex in range(first, stop):
            if query.graph.vertex_segment[vertex] & 1 == against:
                return vertex
    return -1


@kernel
def seed_origin(query: Query) -> int:
    side = query.forward
    side.seeds.count = 0
    if not side.seeds.fit(2 * side.anchors.count):
        return FULL
    for index in range(side.anchors.count):
        anchor = side.anchors[index]
        loops = query.roads.segment_start[anchor.segment] == query.roads.segment_end[anchor.segment]
        for against in range(2):
            vertex = starting_vertex(query, anchor, against)
            left = 1.0 - progress(anchor, against)
            if left == 0 and anchor.directions == 3 and not loops:
                continue  # at a junction every road may be taken, with no turn to pay
            if vertex >= 0 and not part_enters_area(query, anchor, not against):
                cost = part_cost(query, vertex, left, 0)
                if cost < UNREACHED:
                    add_seed(side, vertex, cost, index)
    return DONE


@kernel
def seed_destination(query: Query) -> int:
    """A destination in mid-segment is reached from the vertices that lead into its segment."""
    side, graph = query.backward, query.graph
    side.seeds.count = 0
    for index in range(side.anchors.count):
        anchor = side.anchors[index]
        loops = query.roads.segment_start[anchor.segment] == query.roads.segment_end[anchor.segment]
        first, stop = graph.vertices_of(anchor.segment)
        for vertex in range(first, stop):
            against = graph.vertex_segment[vertex] & 1
            first_arc, stop_arc = graph.backward.span(vertex)
            if not side.seeds.reserve(1 + stop_arc - first_arc):
                return FULL
            share, is_free = progress(anchor, against), anchor.directions == 3
            if not anchor.directions >> against & 1:
                continue
            if share == 1 or (loops and share == 0 and is_free):
                add_seed(side, vertex, 0, -1)
            elif (share > 0 or not is_free) and not part_enters_area(query, anchor, against == 1):
                for arc in range(first_arc, stop_arc):
                    seed = add_seed(side, graph.backward.arc_other[arc], 0, index)
                    seed.piece, seed.turn = vertex, graph.backward.arc_turn[arc]
                    seed.cost = finish_cost(query, seed, -1)
                    if seed.cost >= UNREACHED:
                        side.seeds.count -= 1
    return DONE


@kernel
def try_direct(query: Query) -> None:
    """Take the piece between the two ends, if they share a segment, as the best path so far."""
    for first in range(query.forward.anchors.count):
        for last in range(query.backward.anchors.count):
            origin, destination = query.forward.anchors[first], query.backward.anchors[last]
            if origin.segment != destination.segment:
                continue
            for against in range(2):
                vertex = starting_vertex(query, origin, against)
                share = progress(destination, against) - progress(origin, against)
                if vertex < 0 or not destination.directions >> against & 1:
                    continue
                if share < 0 or between_enters_area(query, origin, destination):
                    continue
                cost = part_cost(query, vertex, share, 0)
                if cost < query.best:
                    query.best, query.direct = cost, vertex
                    query.first_anchor, query.last_anchor = first, last


@kernel
def anchor_end(query: Query, side: Side, reach: int) -> int:
    request = query.request
    side.anchors.count = 0
    if side.backward:
        if request.target >= 0:
            return DONE
        status = snap(query, side, request.destination_lat, request.destination_lon, reach)
        return NO_DESTINATION if status == NO_ROUTE else status
    if request.source >= 0:
        return DONE
    status = snap(query, side, request.origin_lat, request.origin_lon, reach)
    return NO_ORIGIN if status == NO_ROUTE else status


@kernel
def anchor_ends(query: Query, allow_scraps: bool) -> int:
    """Snap both ends. Two ends on cut-off roads stay there at first, as they may be joined."""
    forward, backward = query.forward, query.backward
    query.on_scraps = 0
    status = anchor_end(query, forward, 0)
    if status == DONE:
        status = anchor_end(query, backward, 0)
    if status != DONE:
        return status
    origin = reach_of(query, forward) if forward.anchors.count else EITHER
    destination = reach_of(query, backward) if backward.anchors.count else EITHER
    if origin & LEAVES and destination & ARRIVES:
        return DONE
    if allow_scraps and origin != EITHER and destination != EITHER:
        query.on_scraps = 1
        return DONE
    if not origin & LEAVES:
        status = anchor_end(query, forward, LEAVES)
    if status == DONE and not destination & ARRIVES:
        status = anchor_end(query, backward, ARRIVES)
    return status


@kernel
def seed_end(query: Query, side: Side) -> int:
    vertex = query.request.target if side.backward else query.request.source
    if vertex < 0:
        return seed_destination(query) if side.backward else seed_origin(query)
    side.seeds.count = 0
    if not side.seeds.fit(1):
        return FULL
    add_seed(side, vertex, 0, -1)
    return DONE


@kernel
def place_ends(query: Query, allow_scraps: bool) -> int:
    query.best, query.direct = UNREACHED, -1
    status = anchor_ends(query, allow_scraps)
    if status == DONE:
        status = seed_end(query, query.forward)
    if status == DONE:
        status = seed_end(query, query.backward)
    if status == DONE:
        try_direct(query)
    return status


@kernel
def share_a_network(query: Query) -> bool:
    network = query.graph.vertex_network
    for first in range(query.forward.seeds.count):
        for last in range(query.backward.seeds.count):
            source, target = query.forward.seeds[first].vertex, query.backward.seeds[last].vertex
            if network[source] == network[target]:
                return True
    return False
