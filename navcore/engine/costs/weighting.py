"""Weightings: those that a caller makes, and those that a query's options imply."""

from __future__ import annotations

import weakref
from collections.abc import Hashable
from typing import Any, NamedTuple, NoReturn

from navcore.engine.costs.prepared import Prepared, prepare
from navcore.engine.costs.terms import NO_TERMS, Terms, road_terms
from navcore.engine.engine import Engine
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request, checked_request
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
    _prepared: dict[bool, Prepared]  # without a clock, and once it was needed, with one
    profile: str

    def __init__(self, fingerprint: int, profile: str, prepared: Prepared) -> None:
        for name, value in zip(
            self.__slots__, (fingerprint, {False: prepared}, profile), strict=True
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


def make_weighting(engine: Engine, profile: Profile, terms: Terms) -> Weighting:
    options = {"with_cells": profile.has(Cells), "is_timed": False, "is_lasting": True}
    prepared = prepare(engine, profile, None, terms, **options)
    return Weighting(engine.pack.fingerprint, profile.name, prepared)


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
    prepared: Prepared
    watch: object  # forgets it once the caller has let go of its traffic


def _remember(engine: Engine, key: Hashable, prepared: Prepared, traffic: object) -> None:
    kept = engine.remembered
    watch = traffic and weakref.ref(traffic, lambda _: kept.pop(key, None))
    if prepared.bytes <= engine.limit_bytes:
        kept[key] = _Remembered(prepared, watch)
    held = 0
    for number, (old, one) in enumerate(reversed(list(kept.items())), 1):
        held += one.prepared.bytes
        if number > MOST_REMEMBERED or held > engine.limit_bytes:
            kept.pop(old, None)


def _base(engine: Engine, profile: Profile, weighting: Weighting, is_timed: bool) -> Prepared:
    variants = weighting._prepared
    if is_timed not in variants:
        options = {"with_cells": profile.has(Cells), "is_timed": True, "is_lasting": True}
        variants.setdefault(True, prepare(engine, profile, None, variants[False].terms, **options))
    return variants[is_timed]


def weighted(
    engine: Engine,
    request: Request,
    terms: Terms,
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
    if terms == NO_TERMS and (base or not (is_timed and with_cells)):
        return request.but(changes=base if base and (is_timed or base.terms != NO_TERMS) else None)
    key = (profile, base, terms, with_cells, is_timed)
    known: _Remembered | None = engine.remembered.pop(key, None)
    if known:
        engine.remembered[key] = known
        return request.but(changes=known.prepared)
    prepared = prepare(
        engine, profile, base, terms, with_cells=with_cells, is_timed=is_timed, is_lasting=False
    )
    # A closed way or two is found again sooner than it would be missed among the others.
    was_computed = prepared.own and prepared.own.words is not (base and base.own and base.own.words)
    is_dear = terms.areas or terms.traffic or terms.sizes
    if is_dear or (prepared.own and prepared.own.values and was_computed):
        _remember(engine, key, prepared, traffic)
    return request.but(changes=prepared)


class CostOptions(NamedTuple):
    """As a caller gave them."""

    weighting: Any = None
    exclude: object = None
    avoid_ways: object = None
    avoid_areas: object = None
    traffic: object = None
    vehicle: object = None

    def terms(self, engine: Engine, profile: Profile) -> Terms:
        return road_terms(
            engine,
            profile,
            self.exclude,
            self.avoid_ways,
            self.avoid_areas,
            self.traffic,
            self.vehicle,
        )

    def apply(self, engine: Engine, request: Request, searches: bool = True) -> Request:
        terms = self.terms(engine, request.profile)
        return weighted(engine, request, terms, self.weighting, self.traffic, searches=searches)

    def request(
        self, engine: Engine, profile: object, radius_m: object, searches: bool = True
    ) -> Request:
        """For a call that has no other options."""
        plain = checked_request(profile_for(engine, profile, self.weighting), radius_m=radius_m)
        return self.apply(engine, plain, searches)
