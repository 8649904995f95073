"""Metrics that are kept for reuse: in a caller's `Weighting`, or in the engine's small cache."""

from __future__ import annotations

import weakref
from collections.abc import Hashable
from typing import Any, NamedTuple, NoReturn

from navcore.engine.costs.customization import customized
from navcore.engine.costs.metric import Metric
from navcore.engine.costs.options import NO_OPTIONS, CostOptions
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.errors import InputError
from navcore.inputs.arguments import shown
from navcore.runtime.layouts import Cells

MOST_REMEMBERED = 8


class Weighting:
    """Changed costs for one profile of one pack, worked out once by `Router.weighting`.

    Pass it as `weighting=` to any call on roads, of any router on the same pack. It never
    changes, and may be pickled and shared between threads.

    profile: the name of the profile that it is for.

        no_tolls = router.weighting("car", exclude=["toll"])
        route = router.route(home, work, weighting=no_tolls)
    """

    __slots__ = ("_fingerprint", "_metrics", "profile")
    _fingerprint: int
    _metrics: dict[bool, Metric]  # by whether it is for a clock; that one is made on first use
    profile: str

    def __init__(self, fingerprint: int, profile: str, metric: Metric) -> None:
        object.__setattr__(self, "_fingerprint", fingerprint)
        object.__setattr__(self, "_metrics", {False: metric})
        object.__setattr__(self, "profile", profile)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a weighting cannot be changed; make another")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return Weighting, (self._fingerprint, self.profile, self._metrics[False])

    def __repr__(self) -> str:
        return f"<Weighting for {self.profile}>"


def _lasting(
    engine: Engine, profile: CompiledProfile, options: CostOptions, is_timed: bool
) -> Metric:
    with_cells = profile.has(Cells)
    return customized(
        engine, profile, None, options, with_cells=with_cells, is_timed=is_timed, is_lasting=True
    )


def make_weighting(engine: Engine, profile: CompiledProfile, options: CostOptions) -> Weighting:
    """A weighting in which every cell that the options touch is recomputed."""
    metric = _lasting(engine, profile, options, is_timed=False)
    return Weighting(engine.pack.fingerprint, profile.name, metric)


def _metric_of(
    engine: Engine, profile: CompiledProfile, weighting: Weighting, is_timed: bool
) -> Metric:
    metrics = weighting._metrics
    if is_timed not in metrics:
        metrics.setdefault(True, _lasting(engine, profile, metrics[False].options, is_timed=True))
    return metrics[is_timed]


def profile_for(engine: Engine, name: object, weighting: object) -> CompiledProfile:
    """The profile that is named, or else the weighting's, or else the pack's first."""
    if weighting is None:
        return engine.road_profile(name)
    if not isinstance(weighting, Weighting):
        raise InputError(f"weighting must come from Router.weighting, not be {shown(weighting)}")
    if weighting._fingerprint != engine.pack.fingerprint:
        raise InputError(
            f"{engine.pack.path}: this weighting was made for another pack; make it again"
        )
    profile = engine.road_profile(weighting.profile if name is None else name)
    if profile.name != weighting.profile:
        raise InputError(
            f"this weighting is for the profile {weighting.profile}, not {profile.name}"
        )
    return profile


class _Remembered(NamedTuple):
    """An entry of `Engine.remembered`, which lists the least recently used first."""

    metric: Metric
    watch: object  # a weak reference that drops the entry once the caller lets go of its traffic


def _is_worth_remembering(metric: Metric, base: Metric | None, options: CostOptions) -> bool:
    """Whether a metric was dear to make.

    A closed way or two is found again sooner than it would be missed among the others.
    """
    if options.areas or options.traffic or options.sizes or options.rates_kinds:
        return True
    if not (metric.matrices and metric.matrices.values):
        return False
    return not (base and base.matrices and base.matrices.words is metric.matrices.words)


def _remember(engine: Engine, key: Hashable, metric: Metric, traffic: object) -> None:
    """Keep a metric, and drop the oldest until the rest fit in the memory limit."""
    kept = engine.remembered
    watch = weakref.ref(traffic, lambda _: kept.pop(key, None)) if traffic else None
    if metric.bytes <= engine.limit_bytes:
        kept[key] = _Remembered(metric, watch)
    held_bytes = 0
    for count, (old_key, entry) in enumerate(reversed(list(kept.items())), 1):
        held_bytes += entry.metric.bytes
        if count > MOST_REMEMBERED or held_bytes > engine.limit_bytes:
            kept.pop(old_key, None)


def weighted(
    engine: Engine,
    request: Request,
    options: CostOptions,
    weighting: Weighting | None = None,
    traffic: object = None,
    *,
    searches: bool = True,
) -> Request:
    """The request with the metric of `options`, on top of a weighting's.

    Its departure must be set already. `traffic` is the caller's object behind `options.traffic`.
    A query that only snaps, or that floods, needs no matrices: say `searches=False`.
    """
    profile = request.profile
    traffics = (options.traffic, weighting and weighting._metrics[False].options.traffic)
    is_timed = searches and request.departure is not None
    is_timed = is_timed and (profile.minds_clock or any(one and one.is_timed for one in traffics))
    with_cells = searches and request.method in ("auto", "cells") and profile.has(Cells)
    base = _metric_of(engine, profile, weighting, is_timed) if weighting else None
    if options == NO_OPTIONS:
        if base and (is_timed or base.options != NO_OPTIONS):
            return request.but(changes=base)
        if not (is_timed and with_cells):  # a clock alone needs matrices of its own
            return request.but(changes=None)
    key = (profile, base, options, with_cells, is_timed)
    known: _Remembered | None = engine.remembered.pop(key, None)
    if known:
        engine.remembered[key] = known
        return request.but(changes=known.metric)
    metric = customized(
        engine, profile, base, options, with_cells=with_cells, is_timed=is_timed, is_lasting=False
    )
    if _is_worth_remembering(metric, base, options):
        _remember(engine, key, metric, traffic)
    return request.but(changes=metric)
