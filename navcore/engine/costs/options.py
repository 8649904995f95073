"""The options that change costs, checked and frozen: the first form of changed costs."""

from __future__ import annotations

from array import array
from collections.abc import Collection
from itertools import zip_longest
from typing import TYPE_CHECKING, NamedTuple

from navcore.format.flags import EXCLUDABLE

if TYPE_CHECKING:
    from navcore.engine.costs.forest import Forest
    from navcore.engine.costs.speed_factors import SpeedFactors

BORDER = "border"
SHUNNED_TAGS = {"steps": "highway=steps", "tunnel": "tunnel=yes"}  # no matrices leave these out
EXCLUSIONS = (*EXCLUDABLE, BORDER, *SHUNNED_TAGS)


class ChangedArcs(NamedTuple):
    """New weights for some arcs of a bare graph, as arrays of 64-bit integers."""

    keys: bytes  # tail << 32 | head, ascending
    weights: bytes
    first: bytes  # 32-bit: where each vertex's keys start, and their end; empty if keys are few
    slowdown: float  # the most that any weight is multiplied by; 0 if there is no such bound


class CostOptions(NamedTuple):
    """What a query changes of the compiled costs. Equal options give equal costs."""

    classes: int = 0  # a bit for each of `flags.EXCLUDABLE` that is excluded
    ways: bytes = b""  # the ids of those that are closed, from `packed_ids`
    areas: Forest | None = None
    traffic: SpeedFactors | None = None
    max_speed_kmh: float | None = None
    sizes: tuple[int, ...] = ()  # none, or one for each of `layout.SIZES`
    arcs: ChangedArcs | None = None
    shuts_borders: bool = False
    shunned: frozenset[str] = frozenset()  # those of SHUNNED_TAGS that are excluded
    hazmat: str = ""  # the load's tunnel code, from B to E; empty without dangerous goods
    cost_factors: tuple[tuple[str, float], ...] = ()  # by tag, in order; a tag may come twice
    speed_factor: float = 1.0
    by_distance: bool = False

    @classmethod
    def excluding(cls, names: Collection[str]) -> CostOptions:
        """The options that exclude some of EXCLUSIONS."""
        classes = sum(1 << bit for bit, name in enumerate(EXCLUDABLE) if name in names)
        shunned = frozenset(SHUNNED_TAGS.keys() & names)
        return cls(classes=classes, shuts_borders=BORDER in names, shunned=shunned)

    @property
    def excluded(self) -> list[str]:
        """The reverse of `excluding`."""
        names = [name for bit, name in enumerate(EXCLUDABLE) if self.classes >> bit & 1]
        names += sorted(self.shunned)
        return [*names, BORDER] if self.shuts_borders else names

    @property
    def rates_kinds(self) -> bool:
        """Whether it prefers or closes some kinds of road, by their tags."""
        return bool(self.cost_factors or self.shunned or self.hazmat)

    @property
    def rates_all(self) -> bool:
        """Whether it changes the cost of every road."""
        return self.by_distance or self.speed_factor != 1

    def plus(self, other: CostOptions) -> CostOptions:
        """Both at once, on roads: what either closes is closed, the lower speed holds, and factors
        multiply.
        """
        areas = self.areas or other.areas
        if self.areas and other.areas:
            areas = self.areas.plus(other.areas)
        traffic = self.traffic or other.traffic
        if self.traffic and other.traffic:
            traffic = self.traffic.plus(other.traffic)
        top_speeds = filter(None, (self.max_speed_kmh, other.max_speed_kmh))
        return CostOptions(
            classes=self.classes | other.classes,
            ways=packed_ids({*array("q", self.ways), *array("q", other.ways)}),
            areas=areas,
            traffic=traffic,
            max_speed_kmh=min(top_speeds, default=None),
            sizes=tuple(map(max, zip_longest(self.sizes, other.sizes, fillvalue=0))),
            shuts_borders=self.shuts_borders or other.shuts_borders,
            shunned=self.shunned | other.shunned,
            hazmat=min(filter(None, (self.hazmat, other.hazmat)), default=""),
            cost_factors=tuple(sorted(self.cost_factors + other.cost_factors)),
            speed_factor=self.speed_factor * other.speed_factor,
            by_distance=self.by_distance or other.by_distance,
        )


NO_OPTIONS = CostOptions()


def packed_ids(ids: set[int]) -> bytes:
    """Way ids as the kernels search them: 64-bit integers in ascending order."""
    return array("q", sorted(ids)).tobytes()
