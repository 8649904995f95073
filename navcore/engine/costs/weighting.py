"""Weightings: those that a caller makes, and those that a query's options imply."""

from __future__ import annotations

import weakref
from collections.abc import Hashable
from typing import Any, NamedTuple, NoReturn

from navcore.engine.costs.metric import Metric, prepare
from navcore.engine.costs.options import NO_OPTIONS, CostOptions
from navcore.engine.engine import Engine
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request
from navcore.errors import InputError
from navcore.inputs.arguments import shown
from navcore.kernels.graph.cells import Cells

MOST_REMEMBERED = 8


class Weighting:
    """Changed costs for one profile of one pack, made by `Router.weighting`.

    It never changes, and may be pickled and shared between threads.
    """

    __slots__ = ("_fingerprint", "_prepared", "profile")
    _fingerprint: int
    _prepared: dict[bool, Metric]  # without a clock, and once it was needed, with one
    profile: str

    def __init__(self, fingerprint: int, profile: str, metric: Metric) -> None:
        for name, value in zip(
            self.__slots__, (fingerprint, {False: metric}, profile), strict=True
        ):
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a weighting cannot be changed; make another")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return Weighting, (self._fingerprint, self.profile, self._prepared[False])

    def __repr__(self) -> str:
        return f"<Weighting for {self.profile}>"


def make_weighting(engine: Engine, profile: Profile, terms: CostOptions) -> Weighting:
    options = {"with_cells": profile.has(Cells), "is_timed": False, "is_lasting": True}
    metric = prepare(engine, profile, None, terms, **options)
    return Weighting(engine.pack.fingerprint, profile.name, metric)


def profile_for(engine: Engine, name: object, weighting: object) -> Profile:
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
    metric: Metric
    watch: object  # forgets it once the caller has let go of its traffic


def _remember(engine: Engine, key: Hashable, metric: Metric, traffic: object) -> None:
    kept = engine.remembered
    watch = traffic and weakref.ref(traffic, lambda _: kept.pop(key, None))
    if metric.bytes <= engine.limit_bytes:
        kept[key] = _Remembered(metric, watch)
    held = 0
    for number, (old, one) in enumerate(reversed(list(kept.items())), 1):
        held += one.metric.bytes
        if number > MOST_REMEMBERED or held > engine.limit_bytes:
            kept.pop(old, None)


def _base(engine: Engine, profile: Profile, weighting: Weighting, is_timed: bool) -> Metric:
    variants = weighting._prepared
    if is_timed not in variants:
        options = {"with_cells": profile.has(Cells), "is_timed": True, "is_lasting": True}
        variants.setdefault(True, prepare(engine, profile, None, variants[False].terms, **options))
    return variants[is_timed]


def weighted(
    engine: Engine,
    request: Request,
    terms: CostOptions,
    weighting: Weighting | None = None,
    traffic: object = None,
    *,
    searches: bool = True,
) -> Request:
    """The request under `terms`, on top of a weighting. Its departure must be set already.

    One that only snaps, or that floods, needs no matrices: say `searches=False`.
    """
    profile, is_timed = request.profile, request.departure is not None and searches
    with_cells = searches and request.method in ("auto", "cells") and profile.has(Cells)
    base = _base(engine, profile, weighting, is_timed) if weighting else None
    if terms == NO_OPTIONS and (base or not (is_timed and with_cells)):
        return request.but(
            changes=base if base and (is_timed or base.terms != NO_OPTIONS) else None
        )
    key = (profile, base, terms, with_cells, is_timed)
    known: _Remembered | None = engine.remembered.pop(key, None)
    if known:
        engine.remembered[key] = known
        return request.but(changes=known.metric)
    metric = prepare(
        engine, profile, base, terms, with_cells=with_cells, is_timed=is_timed, is_lasting=False
    )
    # A closed way or two is found again sooner than it would be missed among the others.
    was_computed = metric.own and metric.own.words is not (base and base.own and base.own.words)
    is_dear = terms.areas or terms.traffic or terms.sizes
    if is_dear or (metric.own and metric.own.values and was_computed):
        _remember(engine, key, metric, traffic)
    return request.but(changes=metric)
