"""The arrays that tables and batches fill."""

import contextlib
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navcore._arrays import Array
from navcore._errors import SearchLimit
from navcore.kernels.answers.trips import Results
from navcore.kernels.native.machine import lend
from navcore.query.engine.engine import Engine
from navcore.query.engine.requests import Request
from navcore.query.routes import snapping

_SURELY_FITS = 1 << 26  # bytes
_MOST_SUSPECTS = 200  # of the points at each end that have no answer


@dataclass(frozen=True)
class Costs:
    """`inf` where there is no route or no road near a point; NaN where a search hit its limit."""

    cost: NDArray[np.float64]
    distance_m: NDArray[np.float64]
    duration_s: NDArray[np.float64]


def arrays_of(costs: Costs) -> list[Array]:
    return [costs.cost, costs.distance_m, costs.duration_s]


def copy_into(costs: Costs, cells: Any, part: Costs) -> None:
    for whole, own in zip(arrays_of(costs), arrays_of(part), strict=True):
        whole[cells] = own


def _free_bytes() -> float:
    """The system may promise more than it has, and kill the process that takes it."""
    free = math.inf
    with contextlib.suppress(OSError, KeyError, ValueError), open("/proc/meminfo") as lines:
        sizes = {name: rest.split()[0] for name, rest in (line.split(":") for line in lines)}
        free = 1024 * (int(sizes["MemAvailable"]) + int(sizes["SwapFree"]))
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as limit:
        free = min(free, int(limit.read()))
    return free


def empty_costs(*shape: int) -> Costs:
    size = 3 * 8 * math.prod(shape)
    with contextlib.suppress(MemoryError):
        if size < _SURELY_FITS or size < _free_bytes():
            return Costs(np.empty(shape), np.empty(shape), np.empty(shape))
    raise SearchLimit(
        f"a result of {' by '.join(f'{count:,}' for count in shape)} takes {size / 2**20:,.0f} MB, "
        "more than this machine has free; ask for it in parts"
    )


def lend_results(results: Results, costs: Costs, first_cell: int) -> None:
    lend(results.cost, costs.cost.reshape(-1)[first_cell:])
    lend(results.distance, costs.distance_m.reshape(-1)[first_cell:])
    lend(results.duration, costs.duration_s.reshape(-1)[first_cell:])


def warn_of_misplaced(
    engine: Engine, request: Request, origins: Array, destinations: Array, costs: Costs
) -> None:
    """Say why, if a point seems to have its axes swapped, or no point at one end is near a road."""
    if not costs.cost.size:
        return
    is_table = costs.cost.ndim == 2
    for name, points, cells in (
        ("origins", origins, costs.cost[:, 0] if is_table else costs.cost),
        ("destinations", destinations, costs.cost[0] if is_table else costs.cost),
    ):
        rows = np.flatnonzero(np.isinf(cells))
        suspects = {row: tuple(points[row].tolist()) for row in rows[:_MOST_SUSPECTS].tolist()}
        with contextlib.suppress(SearchLimit):
            far = [row for row, at in suspects.items() if not snapping.snap(engine, request, at)]
            blamed = [row for row in far if snapping.looks_swapped(engine, request, suspects[row])]
            if len(rows) == len(points) and len(far) == len(suspects):
                blamed += far
            if blamed:
                role, point = f"{name}[{blamed[0]}]", suspects[blamed[0]]
                warnings.warn(str(snapping.off_road(engine, request, role, point)), stacklevel=3)
                return
