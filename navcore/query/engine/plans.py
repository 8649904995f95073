"""Turns a query's options into a plan: which kernel to run, on which indexes, and how."""

from __future__ import annotations

import ctypes
from typing import Any, TypeVar

from navcore._errors import InputError
from navcore._text import suggestion
from navcore.kernels import registry
from navcore.kernels.answers import travel
from navcore.kernels.bounds.potentials import PotentialBound
from navcore.kernels.data import state
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import COST_PER_SECOND, UNREACHED, Graph
from navcore.kernels.data.roads import Roads
from navcore.kernels.language.structs import Struct
from navcore.kernels.native import loader
from navcore.pack.read import Pack
from navcore.query.engine.binding import bind
from navcore.query.inputs import arguments

S = TypeVar("S", bound=Struct)

DEFAULT_RADIUS_M = 5000
HEADING_COSINE = 0.5  # a road matches a heading within 60 degrees
STOPS = {"max": state.STOP_MAX, "intersection": state.STOP_INTERSECTION, "sum": state.STOP_SUM}


class Profile:
    """One routing graph of a pack, with its indexes."""

    def __init__(self, pack: Pack, name: str, roads: Roads) -> None:
        self.pack, self.name, self.roads = pack, name, roads
        self.graph = bind(pack, Graph, name)
        self.entry = pack.manifest.profiles[name]
        self._guides: dict[type, Any] = {}

    def column(self, table: str, name: str) -> Any:
        return self.pack.column(f"profiles/{self.name}/{table}", name)

    def has(self, guide: Any) -> bool:
        return all(index in self.entry.indexes for index in registry.indexes_of(guide))

    def guide(self, kind: type[S]) -> S:
        if kind not in self._guides:
            self._guides.setdefault(kind, bind(self.pack, kind, self.name))
        found: S = self._guides[kind]
        return found

    def methods(self) -> list[str]:
        return [name for name, guides in registry.METHODS.items() if any(map(self.has, guides))]

    def guide_for(self, method: object) -> Any:
        if not isinstance(method, str) or method not in registry.METHODS:
            raise InputError(
                f"unknown method {method!r}; {suggestion(str(method), ['auto', *registry.METHODS])}"
            )
        for guide in registry.METHODS[method]:
            if self.has(guide):
                return guide
        least = [registry.indexes_of(guide) for guide in registry.METHODS[method]]
        options = " or ".join(f"--index {names[0]}" for names in least if len(names) == 1)
        raise InputError(
            f"{self.pack.path}: method {method!r} needs an index that this pack "
            f"lacks; compile it with {options}"
        )


class Plan:
    """Read-only once made, and shared between threads."""

    __slots__ = ("changes", "entry", "guide", "guide_address", "lent", "options", "profile")

    def __init__(
        self,
        profile: Profile,
        kind: Any,
        entry: Any = travel.travel,
        radius_m: object = DEFAULT_RADIUS_M,
    ) -> None:
        self.profile, self.guide = profile, profile.guide(kind)
        self.guide_address = ctypes.addressof(self.guide)
        self.entry = loader.load(entry, kind)
        radius = arguments.number("radius_m", radius_m, 0, 40_000_000)
        self.options = state.Options(epsilon=UNREACHED, wanted=state.WHOLE, radius=radius)
        self.options.heading = self.options.arrival = -1
        self.options.heading_cosine = self.options.arrival_cosine = HEADING_COSINE
        self.changes = Changes(slowdown=1)
        self.changes.link("graph", profile.graph)
        self.changes.link("roads", profile.roads)
        self.lent: list[Any] = []  # the arrays that `changes` points at

    def but(self, kind: Any = None, entry: Any = travel.travel, **options: float) -> Plan:
        """A copy with other options, and perhaps another kernel."""
        plan = Plan(self.profile, kind or type(self.guide), entry)
        plan.options, plan.changes = (
            state.Options.from_buffer_copy(self.options),
            Changes.from_buffer_copy(self.changes),
        )
        plan.lent = self.lent
        for name, value in options.items():
            setattr(plan.options, name, value)
        return plan


def _automatic(
    profile: Profile, one_sided: bool, inexact_stop: bool, changed: bool
) -> tuple[str, Any]:
    if changed and profile.has(PotentialBound) and not inexact_stop:
        return "astar", PotentialBound
    usable = [
        name
        for name in profile.methods()
        if name != "shortcuts" or not (one_sided or inexact_stop or changed)
    ]
    return usable[0], profile.guide_for(usable[0])


def make_plan(
    profile: Profile,
    method: object = "auto",
    bidirectional: object = None,
    stop: object = "max",
    tolerance: object = 0,
    radius_m: object = DEFAULT_RADIUS_M,
    changes: tuple[Changes, list[Any]] | None = None,
) -> Plan:
    sides = None if bidirectional is None else arguments.flag("bidirectional", bidirectional)
    if not isinstance(stop, str) or stop not in STOPS:
        raise InputError(f"unknown stop {stop!r}; {suggestion(str(stop), list(STOPS))}")
    is_auto = isinstance(method, str) and method == "auto"
    if is_auto:
        method, kind = _automatic(profile, sides is False, stop != "max", changes is not None)
    else:
        kind = profile.guide_for(method)
    if method == "shortcuts" and changes:
        raise InputError("method 'shortcuts' cannot follow changed costs; use method 'auto'")
    if method == "shortcuts" and sides is False:
        raise InputError(
            "method 'shortcuts' always searches from both ends; leave out bidirectional"
        )
    if sides is None:
        # With changes, the backward side is what notices a destination that was cut off.
        sides = (
            is_auto
            or stop != "max"
            or changes is not None
            or method in registry.TWO_SIDED_BY_DEFAULT
        )
    if sides and not (changes and changes[0].timed):
        kind = registry.TWO_SIDED.get(kind, kind)
    plan = Plan(profile, kind, radius_m=radius_m)
    unit = COST_PER_SECOND if profile.roads.leaf_count else 1
    plan.options.tolerance = int(
        min(arguments.number("tolerance", tolerance, 0, 1e300) * unit, UNREACHED >> 2)
    )
    plan.options.two_sided, plan.options.stop = sides, STOPS[stop] if sides else state.STOP_MAX
    if changes:
        plan.changes, plan.lent = changes
        plan.changes.link("graph", profile.graph)
        plan.changes.link("roads", profile.roads)
        return plan
    if sides and stop == "intersection" and getattr(kind, "HAS_EPSILON", False):
        epsilon = profile.entry.indexes["regions"].numbers["epsilon"]
        plan.options.epsilon = epsilon if epsilon >= 0 else UNREACHED
    return plan
