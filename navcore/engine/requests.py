"""A query's options, once they have been checked."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from navcore.common.text import suggestion
from navcore.engine.profiles import Profile
from navcore.errors import InputError
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Bearing
from navcore.inputs import arguments
from navcore.kernels import registry
from navcore.runtime import constants
from navcore.runtime.constants import UNREACHED

if TYPE_CHECKING:
    from navcore.engine.costs.metric import Metric

DEFAULT_RADIUS_M = 5000
STOPS = {
    "max": constants.STOP_MAX,
    "intersection": constants.STOP_INTERSECTION,
    "sum": constants.STOP_SUM,
}


class Request(NamedTuple):
    """Equal requests get equal answers, so it is its own key in the cache of plans."""

    profile: Profile
    method: str = "auto"
    bidirectional: bool | None = None
    stop: str = "max"
    tolerance: int = 0  # in the graph's units
    radius_m: float = DEFAULT_RADIUS_M
    changes: Metric | None = None
    departure: int | None = None  # as the timetable counts; with it, costs are durations
    leaving: Bearing | None = None
    wanted: int = constants.WHOLE
    may_turn: bool = True  # round, at a via point
    kerb_side: bool = False
    is_lifted: bool = False  # closures do not hold

    def but(self, **fields: Any) -> Request:
        return self._replace(**fields)

    @property
    def is_changed(self) -> bool:
        return self.changes is not None or self.departure is not None

    @property
    def obeys_rules(self) -> bool:
        return self.departure is not None and self.profile.timed_graph is not None

    def later(self, seconds: float) -> Request:
        """For the rest of a trip: the clock has moved on, and the first heading no longer binds."""
        if self.leaving is None and self.departure is None:
            return self
        step = round(seconds * COST_PER_SECOND)
        departure = None if self.departure is None else self.departure + step
        return self.but(leaving=None, departure=departure)


def _choice(name: str, value: object, known: list[str]) -> str:
    if not isinstance(value, str) or value not in known:
        shown = arguments.shown(value)
        raise InputError(f"unknown {name} {shown}; {suggestion(shown.strip(chr(39)), known)}")
    return str(value)


def checked_request(
    profile: Profile,
    method: object = "auto",
    bidirectional: object = None,
    stop: object = "max",
    tolerance: object = 0,
    radius_m: object = DEFAULT_RADIUS_M,
) -> Request:
    unit = COST_PER_SECOND if profile.roads.leaf_count else 1
    slack = arguments.number("tolerance", tolerance, 0, 1e300) * unit
    return Request(
        profile=profile,
        method=_choice("method", method, ["auto", *registry.METHODS]),
        bidirectional=None
        if bidirectional is None
        else arguments.flag("bidirectional", bidirectional),
        stop=_choice("stop", stop, list(STOPS)),
        tolerance=int(min(slack, UNREACHED >> 2)),
        radius_m=arguments.number("radius_m", radius_m, 0, 40_000_000),
    )
