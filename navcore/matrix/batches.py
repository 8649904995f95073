"""Many routes in one call, on all cores."""

import math

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.sharing import share_out
from navcore.errors import InputError, SearchLimit
from navcore.inputs import arguments
from navcore.inputs.arguments import Points
from navcore.matrix.costs import Costs, arrays_of, cells_of, empty_costs
from navcore.matrix.departures import route_shut_ends
from navcore.runtime import registry
from navcore.runtime.constants import PLACING, TOTALS
from navcore.runtime.layouts import AStar, Batch
from navcore.runtime.runner import lend

# The pairs that a thread takes at a time: with a hierarchy or cells, and with A*.
_QUICK_PAIRS = 256
_SLOW_PAIRS = 8


def checked_pairs(origins: object, destinations: object) -> tuple[Points, Points]:
    """A caller's origins and destinations, which must be equally many."""
    starts = arguments.points_with_places("origins", origins)
    ends = arguments.points_with_places("destinations", destinations)
    if len(starts.array) != len(ends.array):
        raise InputError(
            f"origins and destinations must be equally many, not {len(starts.array)} "
            f"and {len(ends.array)}; or use table"
        )
    return starts, ends


def route_many(engine: Engine, request: Request, origins: Array, destinations: Array) -> Costs:
    """The costs from each origin to its own destination. NaN where a search hits its limit."""
    request = request.but(wanted=TOTALS)
    costs = empty_costs(len(origins))
    kind = registry.specialised(Batch, engine.plan(request).search)
    is_quick = not issubclass(engine.plan(request).search, AStar)
    size = _QUICK_PAIRS if is_quick else _SLOW_PAIRS

    def run(first: int, limit_bytes: int) -> bool:
        """Route one share of the pairs, and say whether all of them fitted in the limit."""
        with engine.workspace(kind, request) as space:
            batch = space.state
            space.limit_bytes = limit_bytes
            fits = True
            lend(batch.origins, origins[first : first + size])
            lend(batch.destinations, destinations[first : first + size])
            cells_of(costs).lend_to(batch.results, first, first, first)
            batch.next = 0
            while batch.next < batch.origins.count:
                try:
                    batch.trip.stage = PLACING
                    space.run()
                except SearchLimit:
                    for values in arrays_of(costs):
                        values[first + batch.next] = math.nan
                    batch.next = batch.next + 1
                    fits = False
        return fits

    share_out(engine, run, range(0, len(origins), size))
    if request.obeys_rules:
        route_shut_ends(engine, request, origins, destinations, costs)
    return costs
