"""How a rule changes for vehicles that are larger than the profile's own."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from navcore.compiler.profiles.profile import Profile
from navcore.compiler.profiles.road_limits import depends_on_weight
from navcore.compiler.profiles.tags import LIMIT_KEYS, TagReader

T = TypeVar("T")
Sizes = tuple[tuple[str, int], ...]  # by name, in millionths; only those above the profile's

UNITS = 1_000_000
MOST_VEHICLES = 64  # for one set of tags; real ones need a few
_NAMES = ("height_m", "width_m", "length_m", "weight_t", "axle_load_t")
_LARGEST = 1000 * UNITS
_NUDGE = 5e-10  # what turning feet into metres may lose


def may_matter(tags: dict[str, str]) -> bool:
    """Whether a vehicle's size could change what some tags mean."""
    return any(key.partition(":")[0] in LIMIT_KEYS or key.endswith(":conditional") for key in tags)


def may_matter_on_way(profile: Profile, tags: dict[str, str]) -> bool:
    """As `may_matter`, for a way. There the law may also have a speed limit by weight."""
    return may_matter(tags) or depends_on_weight(TagReader(profile, tags))


def without_size(profile: Profile) -> Profile:
    """The profile for a vehicle that no size limit binds."""
    return dataclasses.replace(profile, **dict.fromkeys(_NAMES, 0))  # type: ignore[arg-type]


def for_larger(
    profile: Profile, tags: dict[str, str], rule: Callable[[TagReader], T]
) -> Iterator[tuple[Sizes, T]]:
    """The rule for the least vehicle that reaches each threshold in the tags, or several."""
    usual = {name: getattr(profile, name) or 1 / UNITS for name in _NAMES}
    vehicles: list[Sizes] = [()]
    for sizes in vehicles:
        larger = usual | {name: units / UNITS + _NUDGE for name, units in sizes}
        reader = TagReader(dataclasses.replace(profile, **larger), tags)  # type: ignore[arg-type]
        result = rule(reader)
        if sizes:
            yield sizes, result
        for thresholds in sorted(reader.thresholds):
            least = dict(sizes)
            for name, value, is_strict in thresholds:
                units = math.floor(value * UNITS + (1e-3 if is_strict else -1e-3)) + 1
                if units / UNITS > larger[name]:
                    least[name] = max(least.get(name, 0), min(units, _LARGEST + 1))
            vehicle = tuple(sorted(least.items()))
            if vehicle not in vehicles and len(vehicles) < MOST_VEHICLES:
                vehicles.append(vehicle)
