"""Customisation: makes a `Metric` from cost options, by recomputing the cells that they touch.

It is the second phase of Delling, Goldberg, Pajor and Werneck's Customizable Route Planning, done
only where needed. Kernels first open the dirty cells, whose matrices no longer hold. A search
crosses an open cell one level down, so a few may stay open. More are recomputed level by level.
"""

from __future__ import annotations

import math
from array import array
from itertools import pairwise

from navcore.engine.costs.metric import CellMatrices, Metric, lend_areas
from navcore.engine.costs.options import NO_OPTIONS, CostOptions
from navcore.engine.costs.preferences import kind_factors
from navcore.engine.costs.vehicles import VehicleLimits, vehicle_limits
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.sharing import share_out, threads_of
from navcore.errors import SearchLimit
from navcore.format import flags
from navcore.runtime.layouts import Cells, Customizer, CutOffSearch, DirtyCells
from navcore.runtime.runner import lend

FEW_CELLS = 6  # so few lowest cells are searched on their roads sooner than they are recomputed
_MOST_AT_ONCE = 256  # cells for one thread
_PARTS_PER_THREAD = 4
_NARROW_BITS = 28  # stored costs below this leave 32 bits room to rise; past that a cell stays open
_PADDING_VALUES = 2

# As a speed above which a road makes its cell dirty:
_EVERY_ROAD = -1.0
_NO_ROAD = math.inf


def _timed_junctions(profile: CompiledProfile) -> bytes:
    """The junctions at which a timed rule applies, as 64-bit integers."""
    ids = profile.column("timed/junction", "id")
    return array("q", map(ids.__getitem__, range(min(len(ids), profile.pack.size)))).tobytes()


def _open_dirty_cells(
    engine: Engine, request: Request, added: CostOptions, speed: float | None, junctions: bytes
) -> tuple[int, bool]:
    """Open the cells that the added options touch, and those of some junctions.

    With a `speed`, every cell is looked at for a faster road or one of an excluded class.
    Returns how many lowest cells were opened, and whether a dead end was found.
    """
    lists = [  # an entry, its keys, and the shift that turns a key into a way or a tail
        ("ways", added.ways, 0),
        ("ways", added.traffic.keys if added.traffic else b"", 1),
        ("arcs", added.arcs.keys if added.arcs else b"", 32),
        ("arcs", junctions, 0),
    ]
    with engine.workspace(DirtyCells, request) as space:
        dirty = space.state
        dirty.opened = 0
        dirty.dead_ends = 0
        for entry, keys, shift in lists:
            if keys:
                lend(dirty.keys, keys)
                dirty.next = 0
                dirty.shift = shift
                space.run(entry)
        if added.areas:
            lend_areas(dirty.areas, added.areas)
            dirty.next = 0
            space.run("in_areas")
        if factors := kind_factors(request.profile, added):
            lend(dirty.kind_factors, factors)
            dirty.next = 0
            space.run("preferred")
        if added.sizes:
            space.run("narrowed")
        if speed is not None:
            dirty.new_classes = added.classes
            dirty.speed = speed
            space.run("kinds")
        return dirty.opened, dirty.dead_ends > 0


def _allotted(
    engine: Engine, request: Request, matrices: CellMatrices
) -> tuple[CellMatrices, array[int], array[int]]:
    """Make room for the open cells' matrices. Also lists those cells, and where each level ends."""
    cells = request.profile.view(Cells)
    todo = array("i", [0]) * len(matrices.place)
    level_ends = array("i", [0]) * cells.levels
    with engine.workspace(DirtyCells, request) as space:
        lend(space.state.todo, todo)
        lend(space.state.level_ends, level_ends)
        space.state.values = matrices.values
        space.run("allot")
        values = space.state.values
    is_wide = cells.max_width > _NARROW_BITS
    words_per_value = 2 if is_wide else 1
    words = array("i", [0]) * ((values + _PADDING_VALUES) * words_per_value)
    words[: len(matrices.words)] = matrices.words
    return matrices._replace(words=words, values=values, is_wide=is_wide), todo, level_ends


def _recomputed(engine: Engine, request: Request, metric: Metric, matrices: CellMatrices) -> Metric:
    """The metric with new matrices for its open cells, made from the lowest level up."""
    matrices, todo, level_ends = _allotted(engine, request.but(changes=metric), matrices)
    metric = metric.but(adds_turns=metric.adds_turns, matrices=matrices)
    request = request.but(changes=metric)

    def fill(cells: array[int], limit_bytes: int) -> bool:
        with engine.workspace(Customizer, request) as space:
            space.limit_bytes = limit_bytes
            space.state.next = 0
            lend(space.state.todo, cells)
            lend(space.state.words, matrices.words)
            try:
                space.run()
            except SearchLimit:  # those left stay open, which is slower but as exact
                return False
        return True

    for first, stop in pairwise([0, *level_ends]):
        size = min(_MOST_AT_ONCE, (stop - first) // (_PARTS_PER_THREAD * threads_of(engine)) + 1)
        parts = [todo[start : min(stop, start + size)] for start in range(first, stop, size)]
        share_out(engine, fill, parts)
    return metric


def _writable_matrices(profile: CompiledProfile, base: Metric | None) -> CellMatrices:
    """Matrices in which cells may be opened without changing the base's."""
    if base and base.matrices:
        matrices = base.matrices
        return matrices._replace(is_open=matrices.is_open[:], place=matrices.place[:])
    count = profile.view(Cells).cell_parent.last
    return CellMatrices(
        is_open=array("b", [0]) * count,
        place=array("q", [0]) * count,
        words=array("i", [0]) * _PADDING_VALUES,
    )


def _limits(
    engine: Engine, profile: CompiledProfile, sizes: tuple[int, ...]
) -> VehicleLimits | None:
    """The limits that bind a vehicle of these sizes, with the roads that they cut off."""
    limits = vehicle_limits(profile, sizes)
    if limits:
        metric = Metric(NO_OPTIONS, adds_turns=True, limits=limits)
        with engine.workspace(CutOffSearch, Request(profile, "dijkstra", changes=metric)) as space:
            space.run("begin")
            space.run()
    return limits


def _dirtying_speed(
    profile: CompiledProfile, base: Metric | None, added: CostOptions, classes: int, is_timed: bool
) -> float | None:
    """The speed above which a road makes its cell dirty, or None if no cell need be looked at.

    `classes` are all that are excluded. The pack stores the matrices for each one alone.
    """
    if added.rates_all or (is_timed and not base and profile.traffic):
        return _EVERY_ROAD
    if added.max_speed_kmh:
        may_be_faster = base and (base.discount or (is_timed and profile.traffic))
        return _EVERY_ROAD if may_be_faster else added.max_speed_kmh * flags.SPEED_UNITS_PER_KMH
    if added.classes and (classes.bit_count() > 1 or (base and base.matrices)):
        return _NO_ROAD
    return None


def customized(
    engine: Engine,
    profile: CompiledProfile,
    base: Metric | None,
    added: CostOptions,
    *,
    with_cells: bool,
    is_timed: bool,
    is_lasting: bool,
) -> Metric:
    """The metric of `added` on top of `base`.

    with_cells: a search is to use its matrices.
    is_timed: it is for trips with a clock, so matrices hold costs at the week's best speeds.
    is_lasting: it serves many queries, so not even a few cells are left open.
    """
    options = base.options.plus(added) if base else added
    limits = base.limits if base else None
    if added.sizes:
        limits = _limits(engine, profile, options.sizes)
        if not limits:
            added = added._replace(sizes=())

    borders = engine.network.border_junctions() if added.shuts_borders else []

    # A closure can make a dead end, at which a graph of roads allows a U-turn.
    traffic_closes = added.traffic and not added.traffic.slowest
    closes = bool(added.classes or added.ways or added.areas or traffic_closes)
    closes = closes or bool(added.shunned or added.hazmat)
    may_add_turns = closes and profile.graph.is_implied > 0
    adds_turns = (
        bool(base and base.adds_turns)
        or (may_add_turns and added.classes > 0)
        or limits is not None
        or bool(borders)
    )

    has_local_changes = added._replace(classes=0, max_speed_kmh=None) != NO_OPTIONS
    speed = None
    junctions = array("q", borders).tobytes()
    matrices = None
    if with_cells:
        speed = _dirtying_speed(profile, base, added, options.classes, is_timed)
        if is_timed and not base and profile.timed_graph is not None:
            junctions += _timed_junctions(profile)
            has_local_changes = True
        if has_local_changes or speed is not None:
            matrices = _writable_matrices(profile, base)
        elif base:
            matrices = base.matrices
    factors = (
        base.kind_factors if base and not added.rates_kinds else kind_factors(profile, options)
    )
    metric = Metric(options, profile.toll_flag, adds_turns, with_cells, matrices, limits, factors)

    seeks_dead_ends = may_add_turns and not adds_turns
    if speed is None and not (has_local_changes and (with_cells or seeks_dead_ends)):
        return metric
    request = Request(profile, "dijkstra", changes=metric, departure=0 if is_timed else None)
    opened, has_dead_end = _open_dirty_cells(engine, request, added, speed, junctions)
    if has_dead_end and not adds_turns:
        metric = metric.but(adds_turns=True, matrices=matrices)
    most_left_open = 0 if is_lasting else FEW_CELLS
    if matrices and opened > most_left_open:
        return _recomputed(engine, request, metric, matrices)
    return metric
