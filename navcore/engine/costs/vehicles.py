"""A vehicle that is larger or slower than the one for which its profile was compiled."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping
from typing import NamedTuple

from navcore.common.text import suggestion
from navcore.engine.profiles import CompiledProfile
from navcore.errors import InputError
from navcore.format.flags import SPEED_UNITS_PER_KMH
from navcore.format.layout import SIZE_UNITS, SIZES
from navcore.inputs import arguments
from navcore.runtime.layouts import Graph
from navcore.runtime.runner import lend

VEHICLE_KEYS = ["max_speed_kmh", *SIZES, "hazmat"]
SLOWEST_KMH = 0.5
FASTEST_KMH = 1000
LARGEST_SIZE = 1000  # metres or tonnes


class VehicleLimits(NamedTuple):
    """The arrays that turn a profile's graph into a larger vehicle's."""

    effects: bytes  # for each set of limits, the flags and the pace that it adds to a road
    cut_off: array[int]  # for each road that limits could cut off, whether they do

    def applied_to(self, graph: Graph) -> Graph:
        """A copy of the graph that reads these arrays."""
        limited = Graph.from_buffer_copy(graph)
        lend(limited.turns.effects, self.effects)
        lend(limited.turns.cut_off, self.cut_off)
        return limited


def _checked_size(vehicle: Mapping[str, object], key: str) -> int:
    size = arguments.number(f"vehicle's {key}", vehicle.get(key, 0), 0, LARGEST_SIZE)
    return round(size * SIZE_UNITS)


def checked_vehicle(
    profile: CompiledProfile, vehicle: object
) -> tuple[float | None, tuple[int, ...]]:
    """A caller's `vehicle` as its top speed in km/h, and its sizes in the pack's units if any."""
    if vehicle is None:
        return None, ()
    if not isinstance(vehicle, Mapping):
        raise InputError(
            "vehicle must be a dict with max_speed_kmh, height_m or the like, "
            f"not {arguments.shown(vehicle)}"
        )
    for key in vehicle:
        if key not in VEHICLE_KEYS:
            hint = suggestion(str(key), VEHICLE_KEYS)
            raise InputError(f"vehicle has the unknown key {arguments.shown(key)}; {hint}")
    sizes = tuple(_checked_size(vehicle, key) for key in SIZES)
    if not any(sizes):
        sizes = ()
    if sizes and not profile.graph.is_implied:
        raise InputError(
            f"{profile.pack.path}: a pack of format 1 holds no size limits; recompile the map"
        )
    speed = None
    if "max_speed_kmh" in vehicle:
        given = vehicle["max_speed_kmh"]
        speed = arguments.number("vehicle's max_speed_kmh", given, SLOWEST_KMH, FASTEST_KMH)
    return speed, sizes


def vehicle_limits(profile: CompiledProfile, sizes: tuple[int, ...]) -> VehicleLimits | None:
    """The limits that bind a vehicle of these sizes, or None if none does that did not before.

    Their `cut_off` is still to be found.
    """
    sets = profile.column("limit", "set")
    flags = profile.column("limit", "flags")
    paces = profile.column("limit", "pace")
    least_sizes = [profile.column("limit", name) for name in SIZES]
    count = min(len(sets), profile.pack.size)
    effects = array("q", [0, 0]) * (count + 1)
    for row in range(count):
        if all(size >= least[row] for size, least in zip(sizes, least_sizes, strict=True)):
            index = 2 * max(0, min(sets[row], count))
            effects[index] |= flags[row]
            effects[index + 1] = max(effects[index + 1], paces[row])
    nodes = max(1, min(len(profile.column("sensitive", "node")), profile.pack.size))
    if not any(effects):
        return None
    return VehicleLimits(effects.tobytes(), array("b", [0]) * nodes)


def idle_keys(profile: CompiledProfile, vehicle: object) -> list[str]:
    """The keys of a `vehicle` that make no road slower or closed, compared with its profile."""
    top_speed_kmh, sizes = checked_vehicle(profile, vehicle)
    idle = []
    for key, size in zip(SIZES, sizes, strict=False):
        alone = tuple(size if name == key else 0 for name in SIZES)
        if size and vehicle_limits(profile, alone) is None:
            idle.append(key)
    if top_speed_kmh is not None:
        columns = (profile.column("kind", side) for side in ("forward", "backward"))
        speeds = (column[kind] for column in columns for kind in range(len(column)))
        if top_speed_kmh * SPEED_UNITS_PER_KMH >= max(speeds, default=math.inf):
            idle.append("max_speed_kmh")
    return idle
