"""The metric: cost options made ready for the kernels, with the cell matrices that they change.

Closures and slower speeds leave every compiled lower bound as it is. Faster speeds and preferences
may save a share of a cost, the struct's `discount`, by which bounds are then lowered too. The most
that a cost rises is its `slowdown`. `customization` makes metrics.
"""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING, Any, NamedTuple

from navcore.engine.costs.options import NO_OPTIONS, CostOptions
from navcore.engine.costs.vehicles import VehicleLimits
from navcore.format import flags
from navcore.runtime.layouts import Areas, Changes, Graph
from navcore.runtime.runner import lend
from navcore.runtime.structs import Column

if TYPE_CHECKING:
    from navcore.engine.costs.forest import Forest

_TOLL_CLASS = 1  # its bit in `CostOptions.classes`
_UNKNOWN_SLOWDOWN = 0
_ROUNDING = 1e-9  # by which a discount is raised, so that bounds stay below the costs


class CellMatrices(NamedTuple):
    """The cells for which a metric cannot use the stored matrix: the arrays of `CellChanges`."""

    is_open: array[int]  # for each cell, whether it has no matrix, and is searched a level down
    place: array[int]  # for each cell, 1 more than where its new matrix starts; 0 if it has none
    words: array[int]  # the new matrices
    values: int = 0  # how many costs they hold
    is_wide: bool = False  # a cost takes 64 bits, and not 32


class Metric:
    """Changed costs for one profile. It keeps alive the arrays that its struct points at.

    options: what is changed.
    toll_flag: the flag of the roads on which the profile pays a toll.
    adds_turns: a closure may make a dead end, and so a U-turn that no bound knows of.
    has_cells: it says which of the cells' matrices still hold, so they may be searched.
    matrices: those that differ from the stored ones, if any do.
    limits: the roads that a larger vehicle may not use, if there are any.
    kind_factors: from `preferences.kind_factors`.
    """

    def __init__(
        self,
        options: CostOptions,
        toll_flag: int = 0,
        adds_turns: bool = False,
        has_cells: bool = False,
        matrices: CellMatrices | None = None,
        limits: VehicleLimits | None = None,
        kind_factors: bytes = b"",
    ) -> None:
        self.options = options
        self.toll_flag = toll_flag
        self.adds_turns = adds_turns
        self.has_cells = has_cells
        self.matrices = matrices
        self.limits = limits
        self.kind_factors = kind_factors
        self.has_clock = bool(options.traffic and options.traffic.is_timed)
        self._changes = _struct(options, toll_flag, adds_turns, matrices)
        _set_rates(self._changes, options, kind_factors)
        self.discount = self._changes.discount

    @classmethod
    def of_limits(cls, limits: VehicleLimits) -> Metric:
        """A larger vehicle's graph alone, good only for asking which roads it may enter."""
        metric = cls(NO_OPTIONS, limits=limits)
        metric._changes = Changes(slowdown=1)
        return metric

    def __reduce__(self) -> tuple[Any, ...]:
        """The struct holds addresses, so it is made anew."""
        return Metric, (
            self.options,
            self.toll_flag,
            self.adds_turns,
            self.has_cells,
            self.matrices,
            self.limits,
            self.kind_factors,
        )

    def copy(self) -> Changes:
        """A copy of its struct, for a plan to complete."""
        return Changes.from_buffer_copy(self._changes)

    def applied_to(self, graph: Graph) -> Graph:
        """The graph itself, or a copy of it for a larger vehicle."""
        return self.limits.applied_to(graph) if self.limits else graph

    def but(self, adds_turns: bool, matrices: CellMatrices | None) -> Metric:
        """A copy with what customisation has found out."""
        return Metric(
            self.options,
            self.toll_flag,
            adds_turns,
            self.has_cells,
            matrices,
            self.limits,
            self.kind_factors,
        )

    @property
    def bytes(self) -> int:
        """The memory that it holds beyond the caller's traffic."""
        arrays: list[Any] = [self.options.ways, self.kind_factors]
        if self.options.areas:
            arrays += self.options.areas
        if arcs := self.options.arcs:
            arrays += (arcs.keys, arcs.weights, arcs.first)
        if self.matrices:
            arrays += (self.matrices.is_open, self.matrices.place, self.matrices.words)
        if self.limits:
            arrays += self.limits
        return sum(memoryview(values).nbytes for values in arrays)


def lend_areas(areas: Areas, forest: Forest) -> None:
    """Point the kernels' struct at a forest's arrays."""
    lend(areas.groups, forest.groups)
    lend(areas.chains, forest.chains)
    lend(areas.corners, forest.corners)


def discount_at(least_share: float) -> float:
    """The discount of costs that are at least this share of the compiled ones."""
    return 0.0 if least_share >= 1 else 1 - least_share * (1 - _ROUNDING)


def _set_rates(changes: Changes, options: CostOptions, kind_factors: bytes) -> None:
    """Put the speeds and the preferences in a struct, with what they may save."""
    least_share = 1 / max(1, options.speed_factor)
    if options.traffic:
        options.traffic.lend_to(changes.traffic)
        least_share /= options.traffic.fastest
    if options.max_speed_kmh:
        changes.max_speed = options.max_speed_kmh * flags.SPEED_UNITS_PER_KMH
    if kind_factors:
        lend(changes.kind_factors, kind_factors)
        least_share *= min({1.0, *array("d", kind_factors)} - {0.0})
    if options.speed_factor != 1:
        changes.speed_factor = options.speed_factor
    changes.by_distance = options.by_distance
    changes.discount = discount_at(0 if options.by_distance else least_share)
    changes.is_rated = bool(
        options.traffic or options.max_speed_kmh or kind_factors or options.rates_all
    )


def _struct(
    options: CostOptions, toll_flag: int, adds_turns: bool, matrices: CellMatrices | None
) -> Changes:
    """The struct through which a search sees the options."""
    changes = Changes(active=True, slowdown=1, adds_turns=adds_turns, carrier_flags=flags.FERRY)
    if options.classes:
        changes.cells.classes = options.classes
        changes.shuts_booths = options.classes & _TOLL_CLASS
        for bit, flag in enumerate(flags.excludable(toll_flag)):
            if options.classes >> bit & 1:
                changes.excluded_flags |= flag
    changes.shuts_borders = options.shuts_borders
    if options.ways:
        lend(changes.closed_ways, options.ways)
    if options.areas:
        lend_areas(changes.areas, options.areas)
    if options.traffic:
        slowest = options.traffic.slowest
        changes.slowdown = 1 / slowest if slowest else _UNKNOWN_SLOWDOWN
    if options.arcs:
        lend(changes.arc_keys, options.arcs.keys)
        lend(changes.arc_weights, options.arcs.weights)
        lend(changes.arc_first, options.arcs.first)
        changes.slowdown = options.arcs.slowdown
    closes = options.classes or options.ways or options.areas or options.shuts_borders
    if closes or options.max_speed_kmh or options.sizes or options.rates_kinds or options.rates_all:
        changes.slowdown = _UNKNOWN_SLOWDOWN
    if matrices:
        cells = changes.cells
        lend(cells.is_open, matrices.is_open)
        lend(cells.place, matrices.place)
        address, word_count = matrices.words.buffer_info()
        # A column of single bytes, whose last 8 are padding for the kernels' 64-bit reads.
        cells.values = Column(address=address, last=4 * word_count - 8, stride=8, mask=255)
        cells.width = 64 if matrices.is_wide else 32
    return changes
