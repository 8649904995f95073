"""The arrays that tables and batches fill."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navcore.common.arrays import Array
from navcore.errors import SearchLimit
from navcore.matrix.buckets import Cells

_SURELY_FITS = 1 << 26  # bytes


@dataclass(frozen=True)
class Costs:
    """Travel costs between many points, as NumPy arrays.

    `Router.table` gives matrices, with a row for each origin and a column for each destination.
    `Router.route_many` gives one value for each pair.

    cost: what the search minimised, in weighted seconds.
    distance_m: the length of each route, in metres.
    duration_s: its travel time, in seconds.
    origin_gap_m: for each origin, the metres to its road; `inf` if none is near.
    destination_gap_m: the same for each destination.

    The first three count from road to road. They are `inf` where there is no route or no road near
    a point, and NaN where a search hit its limit.
    """

    cost: NDArray[np.float64]
    distance_m: NDArray[np.float64]
    duration_s: NDArray[np.float64]
    origin_gap_m: NDArray[np.float64]
    destination_gap_m: NDArray[np.float64]


def arrays_of(costs: Costs) -> list[Array]:
    """The arrays that have a cell for each pair."""
    return [costs.cost, costs.distance_m, costs.duration_s]


def copy_into(costs: Costs, origins: Any, destinations: Any, part: Costs) -> None:
    """Copy the costs between some of the points, which slices or arrays of their numbers name.

    A point on a small network may stand for two places. Its gap is then the wider one.
    """
    cells = (origins, destinations) if costs.cost.ndim == 2 else origins
    for whole, values in zip(arrays_of(costs), arrays_of(part), strict=True):
        whole[cells] = values
    np.fmax.at(costs.origin_gap_m, origins, part.origin_gap_m)
    np.fmax.at(costs.destination_gap_m, destinations, part.destination_gap_m)


def _free_bytes() -> float:
    """The memory that is really free, or `inf` if that is unknown.

    The system may promise more than it has, and kill the process that takes it.
    """
    free = math.inf
    with contextlib.suppress(OSError, KeyError, ValueError), open("/proc/meminfo") as lines:
        sizes = {name: rest.split()[0] for name, rest in (line.split(":") for line in lines)}
        free = 1024 * (int(sizes["MemAvailable"]) + int(sizes["SwapFree"]))
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as limit:
        free = min(free, int(limit.read()))
    return free


def empty_costs(*shape: int) -> Costs:
    """Unfilled arrays of one shape. Raises SearchLimit if they do not fit in memory."""
    size = 3 * 8 * math.prod(shape)
    with contextlib.suppress(MemoryError):
        if size < _SURELY_FITS or size < _free_bytes():
            gaps = np.full(shape[0], np.nan), np.full(shape[-1], np.nan)
            return Costs(np.empty(shape), np.empty(shape), np.empty(shape), *gaps)
    raise SearchLimit(
        f"a result of {' by '.join(f'{count:,}' for count in shape)} takes {size / 2**20:,.0f} MB, "
        "more than this machine has free; ask for it in parts"
    )


def cells_of(costs: Costs) -> Cells:
    return Cells(
        costs.cost, costs.distance_m, costs.duration_s, costs.origin_gap_m, costs.destination_gap_m
    )
