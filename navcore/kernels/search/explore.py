"""Searches whose answer is their labels: for isochrones and for alternative routes."""

from navcore.kernels.data.graph import LEAVES, PENALTY_BITS, UNREACHED
from navcore.kernels.data.state import EXPANSIONS_PER_CALL, Query
from navcore.kernels.language.functions import kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED
from navcore.kernels.locate.ends import anchor_end, place_ends, seed_end
from navcore.kernels.search.astar import Bound, close
from navcore.kernels.search.shortcuts import ShortcutSearch


@kernel
def place_origin(query: Query) -> int:
    query.best = UNREACHED
    query.backward.seeds.count = 0
    status = anchor_end(query, query.forward, LEAVES)
    return seed_end(query, query.forward) if status == DONE else status


@kernel
def flood(query: Query, guide: Bound) -> int:
    """Expand every vertex whose key is within the horizon, from the origin or from both ends."""
    request, forward, backward = query.request, query.forward, query.backward
    if not request.searching:
        status = place_ends(query, True) if query.options.two_sided else place_origin(query)
        if status == DONE:
            query.best = UNREACHED
            status = guide.begin(query)
        if status != DONE:
            return status
    request.searching = 0
    for _ in range(EXPANSIONS_PER_CALL):
        side, far = (
            (forward, backward) if forward.smallest_key() < UNREACHED else (backward, forward)
        )
        key = side.smallest_key()
        if key == UNREACHED:
            return DONE
        index = side.take()
        if query.changes.timed:
            key -= side.labels.items[index].penalties << PENALTY_BITS
        if key <= query.options.horizon:
            close(side, index)
            query.best = query.options.horizon + 1  # not the best path: that would prune the others
            if not guide.expand(query, side, far, index):
                return FULL
    request.searching = 1
    return PAUSED


@kernel
def climb_both(query: Query, guide: ShortcutSearch) -> int:
    """Label all of the hierarchy above both ends."""
    status = place_ends(query, True)
    if status != DONE:
        return status
    hierarchy, forward, backward = guide.hierarchy, query.forward, query.backward
    fits = hierarchy.climb_all(forward, forward, False) and hierarchy.climb_all(
        backward, backward, False
    )
    return DONE if fits else FULL
