"""Turns a path of the graph into an answer: vertex ids, or pieces of road and their geometry."""

from navcore.kernels.data.graph import COST_PER_SECOND, PENALTY_UNIT
from navcore.kernels.data.roads import UNITS_PER_DEGREE
from navcore.kernels.data.state import WHOLE, Anchor, Query
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.locate.ends import progress

PIECE_BYTES = 40


@kernel
def list_vertices(query: Query) -> int:
    hops, vertices = query.hops, query.vertices
    if not vertices.fit(hops.count):
        return FULL
    for index in range(hops.count):
        vertices[index] = hops[index].vertex + query.graph.first_id
    query.reply.first_address, query.reply.first_size = vertices.address, 8 * hops.count
    return DONE


@kernel
def add_end_pieces(query: Query) -> bool:
    """Make the first and last hops the ones that hold the anchors."""
    hops = query.hops
    if query.direct >= 0:
        if not hops.fit(1):
            return False
        hops.count, hops[0].vertex = 1, query.direct
        return True
    last = query.backward.seeds[query.last_seed]
    query.first_anchor, query.last_anchor = (
        query.forward.seeds[query.first_seed].anchor,
        last.anchor,
    )
    if last.piece >= 0:
        hop = hops.append()  # whoever collected the path left room
        hop.vertex, hop.weight = last.piece, last.turn + query.graph.vertex_weight[last.piece]
    return True


@kernel
def measure_pieces(query: Query) -> bool:
    graph, roads, changes, hops, pieces = (
        query.graph,
        query.roads,
        query.changes,
        query.hops,
        query.pieces,
    )
    if not pieces.fit(hops.count):
        return False
    # Each pass fetches what the next one reads, so that the cache misses overlap.
    for index in range(hops.count):
        prefetch_row(graph.vertex_segment, hops[index].vertex)
    for index in range(hops.count):
        prefetch_row(roads.segment_length, graph.vertex_segment[hops[index].vertex] >> 1)
    pieces.count = clock = turns = 0
    distance = 0.0
    for index in range(hops.count):
        vertex = hops[index].vertex
        directed, weight = graph.vertex_segment[vertex], graph.vertex_weight[vertex]
        if index > 0:
            turns += hops[index].weight - weight
        start, end = 0.0, 1.0
        if index == 0:
            start = 1.0
            if query.first_anchor >= 0:
                start = progress(query.forward.anchors[query.first_anchor], directed & 1)
        if index == hops.count - 1 and query.last_anchor >= 0:
            end = progress(query.backward.anchors[query.last_anchor], directed & 1)
        if directed < 0 or (start >= end and index == 0 and hops.count > 1):
            continue
        share, turn = end - start, turns & (PENALTY_UNIT - 1)
        cost = int(weight * share + 0.5)
        time = max(0, int((weight - graph.vertex_preference[vertex]) * share + 0.5))
        if changes.active and share > 0:
            time = changes.slowed(vertex, time, clock + turn)
            cost = time if changes.timed else changes.slowed(vertex, cost, 0)
        piece = pieces.append()
        piece.vertex, piece.segment, piece.turn = vertex, directed, turn
        piece.distance = roads.segment_length[directed >> 1] * share * 0.01
        piece.duration = (turn + time) * (1 / COST_PER_SECOND)
        piece.cost = (turns + cost) * (1 / COST_PER_SECOND)
        distance += piece.distance
        clock += turn + time
        turns = 0
    query.reply.distance, query.reply.duration = distance, clock / COST_PER_SECOND
    return True


@inlined
def add_point(query: Query, lat: int, lon: int) -> None:
    geometry = query.geometry
    geometry[geometry.count] = lat / UNITS_PER_DEGREE
    geometry[geometry.count + 1] = lon / UNITS_PER_DEGREE
    geometry.count += 2


@inlined
def points_passed(query: Query, anchor: Anchor, against: int) -> int:
    """How many points of the decoded shape come before an anchor, in the direction of travel."""
    return query.shape.count - 1 - anchor.edge if against else anchor.edge + 1


@inlined
def lies_at(query: Query, anchor: Anchor, against: int, place: int) -> bool:
    point = query.shape[query.shape.count - 1 - place if against else place]
    return point.lat == anchor.lat and point.lon == anchor.lon


@kernel
def draw_pieces(query: Query) -> bool:
    roads, pieces, shape, geometry = query.roads, query.pieces, query.shape, query.geometry
    geometry.count = 0
    if not (shape.fit(roads.max_shape_points + 2) and geometry.fit(2)):
        return False
    for index in range(pieces.count):
        segment = pieces[index].segment >> 1
        prefetch_row(roads.shape_byte, roads.segment_shape[segment] >> 3)
        prefetch_row(roads.junction_lat, roads.segment_start[segment])
    if query.first_anchor >= 0:
        origin = query.forward.anchors[query.first_anchor]
        add_point(query, origin.lat, origin.lon)
    for index in range(pieces.count):
        piece = pieces[index]
        against = piece.segment & 1
        roads.decode(piece.segment >> 1, shape)
        if not geometry.reserve(2 * shape.count):
            return False
        before, first, stop = geometry.count, 1, shape.count
        if index == 0 and query.first_anchor >= 0:
            origin = query.forward.anchors[query.first_anchor]
            if (
                query.hops.count == 1
                or progress(origin, query.graph.vertex_segment[query.hops[0].vertex] & 1) < 1
            ):
                first = points_passed(query, origin, against)
                first += first + 1 < stop and lies_at(query, origin, against, first)
        ends_here = index == pieces.count - 1 and query.last_anchor >= 0
        if ends_here:
            destination = query.backward.anchors[query.last_anchor]
            stop = points_passed(query, destination, against)
            stop -= lies_at(query, destination, against, stop - 1)
        for place in range(first, stop):
            point = shape[shape.count - 1 - place if against else place]
            add_point(query, point.lat, point.lon)
        if ends_here:
            destination = query.backward.anchors[query.last_anchor]
            add_point(query, destination.lat, destination.lon)
        piece.points = (geometry.count - before) >> 1
    return True


@kernel
def trace_roads(query: Query) -> int:
    if not (add_end_pieces(query) and measure_pieces(query)):
        return FULL
    if query.options.wanted == WHOLE:
        if not draw_pieces(query):
            return FULL
        reply = query.reply
        reply.first_address, reply.first_size = query.geometry.address, 8 * query.geometry.count
        reply.second_address = query.pieces.address
        reply.second_size = PIECE_BYTES * query.pieces.count
    return DONE
