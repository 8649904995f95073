"""Many routes in one call, on all cores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navcore._errors import InputError, SearchLimit
from navcore._threads import in_parallel
from navcore.kernels.data.state import TOTALS, Batch
from navcore.kernels.language.status import FULL
from navcore.query.engine.binding import lend
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Plan
from navcore.query.inputs import arguments

Array = NDArray[Any]
_CHUNK = 256  # pairs for one thread at a time; Ctrl-C waits for no more


@dataclass(frozen=True)
class Costs:
    """`inf` where there is no route or no road near a point; NaN where a search hit its limit."""

    cost: Array
    distance_m: Array
    duration_s: Array


def costs_of(totals: Array) -> Costs:
    return Costs(*(np.ascontiguousarray(totals[..., field]) for field in range(3)))


def checked_pairs(origins: object, destinations: object) -> tuple[Array, Array]:
    starts, ends = (
        arguments.points("origins", origins),
        arguments.points("destinations", destinations),
    )
    if len(starts) != len(ends):
        raise InputError(
            f"origins and destinations must be equally many, not {len(starts)} "
            f"and {len(ends)}; or use table"
        )
    return starts, ends


def lend_points(batch: Batch, origins: Array, destinations: Array, totals: Array) -> None:
    lend(batch.origins, origins)
    lend(batch.destinations, destinations)
    lend(batch.totals, totals)


def route_many(
    engine: Engine, plan: Plan, origins: Array, destinations: Array
) -> tuple[Costs, Array]:
    """The costs, and each pair's status from the kernel."""
    plan = plan.but(wanted=TOTALS)
    totals, statuses = np.full((len(origins), 3), np.nan), np.full(len(origins), FULL)
    size = (
        _CHUNK
        if "shortcuts" in plan.profile.entry.indexes and not plan.changes.active
        else _CHUNK // 32
    )

    def run(first: int) -> None:
        chunk = slice(first, first + size)
        with engine.workspace(plan) as space:
            batch = space.query.batch
            lend_points(batch, origins[chunk], destinations[chunk], totals[chunk])
            lend(batch.statuses, statuses[chunk])
            while batch.next < batch.statuses.count:
                space.ask()
                try:
                    space.run(plan.entry, plan.guide)
                except SearchLimit:
                    batch.next += 1

    starts = range(0, len(origins), size)
    if len(starts) == 1:
        run(0)
    else:
        list(in_parallel(run, starts))
    return costs_of(totals), statuses
