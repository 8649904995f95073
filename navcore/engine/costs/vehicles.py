"""A vehicle that is larger or slower than its profile's own."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping
from typing import NamedTuple

from navcore.common.text import suggestion
from navcore.engine.profiles import Profile
from navcore.errors import InputError
from navcore.format.flags import SPEED_UNITS_PER_KMH
from navcore.format.layout import SIZE_UNITS, SIZES
from navcore.inputs import arguments
from navcore.kernels.graph.graph import Graph
from navcore.runtime.runner import lend

VEHICLE_KEYS = ["max_speed_kmh", *SIZES]
SLOWEST_KMH, FASTEST_KMH = 0.5, 1000
LARGEST_SIZE = 1000


class VehicleLimits(NamedTuple):
    """The arrays of `Passages` that make a graph a larger vehicle's."""

    effects: bytes
    cut_off: array[int]

    def applied_to(self, graph: Graph) -> Graph:
        own = Graph.from_buffer_copy(graph)
        lend(own.turns.effects, self.effects)
        lend(own.turns.cut_off, self.cut_off)
        return own


def checked_vehicle(profile: Profile, vehicle: object) -> tuple[float | None, tuple[int, ...]]:
    """Its top speed, and its sizes in the pack's units, if any is given."""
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
    sizes = tuple(
        round(
            arguments.number(f"vehicle's {key}", vehicle.get(key, 0), 0, LARGEST_SIZE) * SIZE_UNITS
        )
        for key in SIZES
    )
    if any(sizes) and not profile.graph.is_implied:
        raise InputError(
            f"{profile.pack.path}: a pack of format 1 holds no size limits; recompile the map"
        )
    speed = None
    if "max_speed_kmh" in vehicle:
        given = vehicle["max_speed_kmh"]
        speed = arguments.number("vehicle's max_speed_kmh", given, SLOWEST_KMH, FASTEST_KMH)
    return speed, sizes if any(sizes) else ()


def vehicle_limits(profile: Profile, sizes: tuple[int, ...]) -> VehicleLimits | None:
    """None if no limit binds that did not before. `cut_off` is still to be found."""
    sets, flags, paces, *least = (
        profile.column("limit", name) for name in ("set", "flags", "pace", *SIZES)
    )
    count = min(len(sets), profile.pack.size)
    effects = array("q", [0, 0]) * (count + 1)
    for row in range(count):
        if all(size >= column[row] for size, column in zip(sizes, least, strict=True)):
            place = 2 * max(0, min(sets[row], count))
            effects[place] |= flags[row]
            effects[place + 1] = max(effects[place + 1], paces[row])
    nodes = max(1, min(len(profile.column("sensitive", "node")), profile.pack.size))
    return VehicleLimits(effects.tobytes(), array("b", [0]) * nodes) if any(effects) else None


def idle_keys(profile: Profile, vehicle: object) -> list[str]:
    """Those of a vehicle's values that make no road slower or closed, compared with its profile."""
    top_speed_kmh, sizes = checked_vehicle(profile, vehicle)
    idle = []
    for key, size in zip(SIZES, sizes, strict=False):
        alone = tuple(size if other == key else 0 for other in SIZES)
        if size and vehicle_limits(profile, alone) is None:
            idle.append(key)
    if top_speed_kmh is not None:
        columns = (profile.column("kind", side) for side in ("forward", "backward"))
        speeds = (column[kind] for column in columns for kind in range(len(column)))
        if top_speed_kmh * SPEED_UNITS_PER_KMH >= max(speeds, default=math.inf):
            idle.append("max_speed_kmh")
    return idle
