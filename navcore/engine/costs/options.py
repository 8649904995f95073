"""The options that change costs, checked and frozen."""

from __future__ import annotations

from array import array
from itertools import zip_longest
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from navcore.engine.costs.forest import Forest
    from navcore.engine.costs.speed_factors import SpeedFactors


class ChangedArcs(NamedTuple):
    keys: bytes  # as the kernels read them
    weights: bytes
    slowdown: float


class CostOptions(NamedTuple):
    """Equal terms give equal costs."""

    classes: int = 0  # a bit for each of `flags.EXCLUDABLE` that is excluded
    ways: bytes = b""  # the ids of those that are closed, ascending
    areas: Forest | None = None
    traffic: SpeedFactors | None = None
    max_speed_kmh: float | None = None
    sizes: tuple[int, ...] = ()  # none, or one for each of `layout.SIZES`
    arcs: ChangedArcs | None = None

    def plus(self, other: CostOptions) -> CostOptions:
        """Whatever either closes is closed, and the lower speed holds."""
        caps = [one for one in (self.max_speed_kmh, other.max_speed_kmh) if one]
        mine, theirs = self.traffic, other.traffic
        return CostOptions(
            classes=self.classes | other.classes,
            ways=packed_ids({*array("q", self.ways), *array("q", other.ways)}),
            areas=self.areas.plus(other.areas)
            if self.areas and other.areas
            else self.areas or other.areas,
            traffic=mine.plus(theirs) if mine and theirs else mine or theirs,
            max_speed_kmh=min(caps, default=None),
            sizes=tuple(map(max, zip_longest(self.sizes, other.sizes, fillvalue=0))),
        )


NO_OPTIONS = CostOptions()


def packed_ids(ids: set[int]) -> bytes:
    return array("q", sorted(ids)).tobytes()
