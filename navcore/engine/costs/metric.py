"""Makes terms ready for the kernels: finds what they touch, and recomputes those cells."""

from __future__ import annotations

from array import array
from itertools import pairwise
from typing import Any, NamedTuple

from navcore.engine.costs.options import NO_OPTIONS, CostOptions
from navcore.engine.costs.vehicles import VehicleLimits, vehicle_limits
from navcore.engine.engine import Engine
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request
from navcore.engine.sharing import share_out, threads_of
from navcore.errors import SearchLimit
from navcore.format import flags
from navcore.kernels.costs.areas import Areas
from navcore.kernels.costs.changes import Changes
from navcore.kernels.customize.cut_off import CutOffSearch
from navcore.kernels.customize.dirty_cells import DirtyCells
from navcore.kernels.customize.matrices import Customizer
from navcore.kernels.graph.cells import Cells
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.buffers import Column
from navcore.runtime.runner import lend

FEW_CELLS = 6  # so few lowest cells are searched on their roads sooner than they are recomputed
_MOST_AT_ONCE = 256  # cells for one thread
_NARROW_BITS = 28  # stored costs below this leave 32 bits room to rise; past that a cell stays open


class OwnCells(NamedTuple):
    """See `CellChanges`."""

    is_open: array[int]
    place: array[int]
    words: array[int]
    values: int = 0
    is_wide: bool = False


def _lend_areas(areas: Areas, terms: CostOptions) -> None:
    if terms.areas:
        lend(areas.groups, terms.areas.groups)
        lend(areas.chains, terms.areas.chains)
        lend(areas.corners, terms.areas.corners)


def _struct(terms: CostOptions, toll_flag: int, adds_turns: bool, own: OwnCells | None) -> Changes:
    changes = Changes(active=1, slowdown=1, adds_turns=adds_turns, carrier_flags=flags.FERRY)
    if terms.classes:
        changes.cells.classes, changes.shuts_booths = terms.classes, terms.classes & 1
        for bit, flag in enumerate(flags.excludable(toll_flag)):
            changes.excluded_flags |= flag * (terms.classes >> bit & 1)
    if terms.ways:
        lend(changes.closed_ways, terms.ways)
    _lend_areas(changes.areas, terms)
    if terms.traffic:
        lend(changes.traffic.keys, terms.traffic.keys)
        changes.traffic.shift, blocks = terms.traffic.blocks
        lend(changes.traffic.blocks, blocks)
        lend(changes.traffic.timetables, terms.traffic.timetables)
        lend(changes.traffic.first, terms.traffic.first)
        lend(changes.traffic.slots, terms.traffic.slots)
        changes.slowdown = 1 / terms.traffic.slowest if terms.traffic.slowest else 0
    if terms.max_speed_kmh:
        changes.max_speed = terms.max_speed_kmh * flags.SPEED_UNITS_PER_KMH
    if terms.arcs:
        lend(changes.arc_keys, terms.arcs.keys)
        lend(changes.arc_weights, terms.arcs.weights)
        changes.slowdown = terms.arcs.slowdown
    if terms.classes or terms.ways or terms.areas or terms.max_speed_kmh or terms.sizes:
        changes.slowdown = 0
    if own:
        cells = changes.cells
        lend(cells.is_open, own.is_open)
        lend(cells.place, own.place)
        address, count = own.words.buffer_info()
        cells.values = Column(address=address, last=4 * count - 8, stride=8, mask=255)
        cells.width = 64 if own.is_wide else 32
    return changes


class Metric:
    def __init__(
        self,
        terms: CostOptions,
        toll_flag: int,
        adds_turns: bool,
        has_cells: bool,
        own: OwnCells | None,
        narrowed: VehicleLimits | None,
    ) -> None:
        self._changes = _struct(terms, toll_flag, adds_turns, own)
        self.adds_turns = adds_turns
        self.has_cells = has_cells
        self.terms, self.toll_flag, self.own, self.narrowed = terms, toll_flag, own, narrowed
        self.has_clock = bool(terms.traffic and terms.traffic.is_timed)

    def __reduce__(self) -> tuple[Any, ...]:
        first = (self.terms, self.toll_flag, self.adds_turns)
        return Metric, (*first, self.has_cells, self.own, self.narrowed)

    @classmethod
    def of_limits(cls, limits: VehicleLimits) -> Metric:
        """A larger vehicle's graph alone, good only for asking which roads it may enter."""
        metric = cls(NO_OPTIONS, 0, False, False, None, limits)
        metric._changes = Changes(slowdown=1)
        return metric

    def copy(self) -> Changes:
        return Changes.from_buffer_copy(self._changes)

    def applied_to(self, graph: Graph) -> Graph:
        return self.narrowed.applied_to(graph) if self.narrowed else graph

    def but(self, adds_turns: bool, own: OwnCells | None) -> Metric:
        return Metric(self.terms, self.toll_flag, adds_turns, self.has_cells, own, self.narrowed)

    @property
    def bytes(self) -> int:
        """What it holds beyond the caller's traffic."""
        arrays = [self.terms.ways, *(self.terms.areas or ()), *(self.own or ())[:3]]
        arrays += self.narrowed or ()
        return sum(memoryview(one).nbytes for one in arrays)


def _timed_junctions(profile: Profile) -> bytes:
    ids = profile.column("timed/junction", "id")
    return array("q", map(ids.__getitem__, range(min(len(ids), profile.pack.size)))).tobytes()


def _mark(
    engine: Engine, request: Request, added: CostOptions, speed: float | None, junctions: bytes
) -> tuple[int, bool]:
    """How many cells were opened, and whether a dead end was found."""
    with engine.workspace(DirtyCells, request) as space:
        marks = space.state
        marks.opened = marks.dead_ends = 0
        for entry, keys, shift in (
            ("ways", added.ways, 0),
            ("ways", added.traffic and added.traffic.keys, 1),
            ("arcs", added.arcs and added.arcs.keys, 32),
            ("arcs", junctions, 0),
        ):
            if keys:
                lend(marks.keys, keys)
                marks.next, marks.shift = 0, shift
                space.run(entry)
        if added.areas:
            _lend_areas(marks.areas, added)
            marks.next = 0
            space.run("in_areas")
        if added.sizes:
            space.run("narrowed")
        if speed is not None:
            marks.new_classes, marks.speed = added.classes, speed
            space.run("kinds")
        return marks.opened, marks.dead_ends > 0


def _recomputed(engine: Engine, request: Request, metric: Metric, own: OwnCells) -> Metric:
    cells = request.profile.view(Cells)
    todo, level_ends = array("i", [0]) * len(own.place), array("i", [0]) * cells.levels
    with engine.workspace(DirtyCells, request.but(changes=metric)) as space:
        lend(space.state.todo, todo)
        lend(space.state.level_ends, level_ends)
        space.state.values = own.values
        space.run("allot")
        values = space.state.values
    is_wide = cells.max_width > _NARROW_BITS
    words = array("i", [0]) * ((values + 2) * (1 + is_wide))
    words[: len(own.words)] = own.words
    metric = metric.but(
        metric.adds_turns, own._replace(words=words, values=values, is_wide=is_wide)
    )
    request = request.but(changes=metric)

    def fill(part: array[int], limit_bytes: int) -> bool:
        with engine.workspace(Customizer, request) as space:
            space.limit_bytes, space.state.next = limit_bytes, 0
            lend(space.state.todo, part)
            lend(space.state.words, words)
            try:
                space.run()
            except SearchLimit:  # those left stay open, which is slower but as exact
                return False
        return True

    for first, stop in pairwise([0, *level_ends]):
        size = min(_MOST_AT_ONCE, (stop - first) // (4 * threads_of(engine)) + 1)
        share_out(
            engine, fill, [todo[one : min(stop, one + size)] for one in range(first, stop, size)]
        )
    return metric


def _own_cells(profile: Profile, base: Metric | None) -> OwnCells:
    if base and base.own:
        return base.own._replace(is_open=base.own.is_open[:], place=base.own.place[:])
    count = profile.view(Cells).cell_parent.last
    return OwnCells(array("b", [0]) * count, array("i", [0]) * count, array("i", [0, 0]))


def _with_cut_offs(
    engine: Engine, profile: Profile, limits: VehicleLimits | None
) -> VehicleLimits | None:
    if limits:
        changes = Metric(NO_OPTIONS, 0, True, False, None, limits)
        with engine.workspace(CutOffSearch, Request(profile, "dijkstra", changes=changes)) as space:
            space.run("begin")
            space.run()
    return limits


def prepare(
    engine: Engine,
    profile: Profile,
    base: Metric | None,
    added: CostOptions,
    *,
    with_cells: bool,
    is_timed: bool,
    is_lasting: bool,
) -> Metric:
    """`added` on top of `base`. If it is timed, matrices hold durations at the week's best speeds.

    One that is not to last may leave a few cells open.
    """
    terms = base.terms.plus(added) if base else added
    limits = base.narrowed if base else None
    if added.sizes:
        limits = _with_cut_offs(engine, profile, vehicle_limits(profile, terms.sizes))
        added = added if limits else added._replace(sizes=())
    closes = bool(added.classes or added.ways or added.areas)
    closes |= bool(added.traffic and not added.traffic.slowest)
    may_turn = closes and profile.graph.is_implied > 0
    speed = None  # the cells with a road faster than this all change
    if with_cells and is_timed and not base and not profile.costs_are_times:
        speed = -1.0
    elif with_cells and added.max_speed_kmh:
        speed = added.max_speed_kmh * flags.SPEED_UNITS_PER_KMH
    elif with_cells and added.classes and (terms.classes.bit_count() > 1 or (base and base.own)):
        speed = float("inf")
    has_rules = with_cells and is_timed and not base and profile.timed_graph is not None
    junctions = _timed_junctions(profile) if has_rules else b""
    is_local = has_rules or added._replace(classes=0, max_speed_kmh=None) != NO_OPTIONS
    own = base.own if base and with_cells else None
    if with_cells and (is_local or speed is not None):
        own = _own_cells(profile, base)
    adds_turns = bool(base and base.adds_turns) or (may_turn and added.classes > 0)
    adds_turns |= limits is not None
    metric = Metric(terms, profile.toll_flag, adds_turns, with_cells, own, limits)
    if speed is None and not (is_local and (with_cells or (may_turn and not adds_turns))):
        return metric
    request = Request(profile, "dijkstra", changes=metric, departure=0 if is_timed else None)
    opened, has_dead_end = _mark(engine, request, added, speed, junctions)
    if has_dead_end and not adds_turns:
        metric = metric.but(True, own)
    if own and opened > (0 if is_lasting else FEW_CELLS):
        return _recomputed(engine, request, metric, own)
    return metric
