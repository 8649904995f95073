"""The entry points that answer trips: snapping, search, unpacking and geometry in one call."""

import math

from navcore.kernels.answers.trace import list_vertices, trace_roads
from navcore.kernels.data.graph import COST_PER_SECOND, PENALTY_UNIT, UNREACHED
from navcore.kernels.data.state import COST_ONLY, EXPANSIONS_PER_CALL, Query
from navcore.kernels.language.functions import kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL, NO_ROUTE, PAUSED
from navcore.kernels.locate.ends import finish_cost, place_ends, share_a_network
from navcore.kernels.search.astar import Bound


@kernel
def search(query: Query, guide: Bound) -> int:
    request, allow_scraps = query.request, True
    while True:
        if not request.searching:
            status = place_ends(query, allow_scraps)
            if status != DONE:
                return status
            query.forward.expanded = query.backward.expanded = query.reply.reopened = 0
            query.forward.labels.items.count = query.backward.labels.items.count = 0
            query.reply.lower = UNREACHED
            if share_a_network(query):
                status = guide.begin(query)
                if status != DONE:
                    return status
                request.searching = 1
        if request.searching:
            status = guide.advance(query)
            request.searching = status == PAUSED
            if status != DONE:
                return status
        if query.best < UNREACHED:
            return DONE
        if not query.on_scraps:
            return NO_ROUTE
        allow_scraps = False


@kernel
def path_cost(query: Query) -> int:
    """After an early stop, a parent may have got cheaper since its child's cost was set."""
    graph, hops = query.graph, query.hops
    cost, penalties = query.forward.seeds[query.first_seed].cost, 0
    for index in range(1, hops.count):
        tail, head, weight = hops[index - 1].vertex, hops[index].vertex, hops[index].weight
        if query.changes.active:
            turn = weight - graph.vertex_weight[head]
            weight = query.changes.arc_cost(tail, head, turn, cost - penalties, query.shape)
            penalties += turn & -PENALTY_UNIT
        cost += weight
    return cost + finish_cost(query, query.backward.seeds[query.last_seed], cost - penalties)


@kernel
def answer(query: Query, guide: Bound) -> int:
    status = search(query, guide)
    reply, forward, backward = query.reply, query.forward, query.backward
    reply.cost, reply.lower = query.best, min(reply.lower, query.best)
    reply.expanded = forward.expanded + backward.expanded
    reply.reached = forward.labels.items.count + backward.labels.items.count
    reply.first_size = reply.second_size = 0
    if status != DONE or query.options.wanted == COST_ONLY:
        return status
    if query.direct < 0:
        status = guide.collect(query)
    if status != DONE:
        return status
    if query.direct < 0 and reply.lower < reply.cost:
        reply.cost = path_cost(query)
    return trace_roads(query) if query.roads.leaf_count else list_vertices(query)


@kernel
def travel(query: Query, guide: Bound) -> int:
    """Answer the request, or else every pair of the batch from `batch.next` on."""
    batch, request, reply = query.batch, query.request, query.reply
    work = 0
    while batch.statuses.count == 0 or batch.next < batch.statuses.count:
        pair = batch.next
        if batch.statuses.count:
            request.origin_lat, request.origin_lon = (
                batch.origins[2 * pair],
                batch.origins[2 * pair + 1],
            )
            request.destination_lat = batch.destinations[2 * pair]
            request.destination_lon = batch.destinations[2 * pair + 1]
        status = answer(query, guide)
        if batch.statuses.count == 0 or status in (FULL, PAUSED, DAMAGED):
            return status
        found = status == DONE
        batch.statuses[pair] = status
        batch.totals[3 * pair] = reply.cost / COST_PER_SECOND if found else math.inf
        batch.totals[3 * pair + 1] = reply.distance if found else math.inf
        batch.totals[3 * pair + 2] = reply.duration if found else math.inf
        batch.next += 1
        work += reply.expanded + 100
        if work > EXPANSIONS_PER_CALL:
            return PAUSED
    return DONE


@kernel
def lower_bound(query: Query, guide: Bound) -> int:
    query.reply.first_size = query.reply.second_size = 0
    status = place_ends(query, True)
    if status == DONE:
        status = guide.begin(query)
    if status == DONE:
        query.reply.lower = query.forward.labels.items[0].bound
    return status
