"""A request: the options of a query, once they have been checked. It holds no points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from navcore.common.text import suggestion
from navcore.engine.profiles import CompiledProfile
from navcore.errors import InputError
from navcore.format.units import COST_PER_SECOND
from navcore.geo import Bearing
from navcore.inputs import arguments
from navcore.runtime import constants, registry
from navcore.runtime.constants import UNREACHED

if TYPE_CHECKING:
    from navcore.engine.costs.metric import Metric

DEFAULT_RADIUS_M = 5000
STOPS = {  # the rules by which a bidirectional search stops
    "max": constants.STOP_MAX,
    "intersection": constants.STOP_INTERSECTION,
    "sum": constants.STOP_SUM,
}
_WIDEST_RADIUS_M = 40_000_000  # once round the globe
_MOST_TOLERANCE = UNREACHED >> 2  # so that adding it to a cost cannot overflow


class Request(NamedTuple):
    """What a caller asked for. Equal requests get equal plans, so it is their key in the cache."""

    profile: CompiledProfile
    method: str = "auto"
    bidirectional: bool | None = None
    stop: str = "max"  # one of STOPS
    tolerance: int = 0  # in the graph's units
    radius_m: float = DEFAULT_RADIUS_M  # the farthest that a point may lie from a road
    changes: Metric | None = None  # None for the compiled costs
    departure: int | None = None  # a `Moment.clock`
    leaving: Bearing | None = None  # the direction in which to set out
    wanted: int = constants.WHOLE  # how much of the answer to work out
    may_turn: bool = True  # round, at a via point
    kerb_side: bool = False

    def but(self, **fields: Any) -> Request:
        """A copy with some fields replaced."""
        values = list(self)  # `_replace` takes three times as long, and a query makes several
        for name, value in fields.items():
            values[_PLACES[name]] = value
        return tuple.__new__(Request, values)

    @property
    def is_timed(self) -> bool:
        """Whether it has a departure, and some rule or speed depends on that."""
        if self.departure is None:
            return False
        return self.profile.minds_clock or (self.changes is not None and self.changes.has_clock)

    @property
    def is_changed(self) -> bool:
        """Whether its costs may differ from the compiled ones."""
        return self.changes is not None or self.is_timed

    @property
    def obeys_rules(self) -> bool:
        """Whether timed rules apply: it has a clock, and the profile has such rules."""
        return self.departure is not None and self.profile.timed_graph is not None

    def later(self, seconds: float) -> Request:
        """The request for the rest of a trip: its clock has moved on, and no heading binds."""
        if self.leaving is None and self.departure is None:
            return self
        step = round(seconds * COST_PER_SECOND)
        departure = None if self.departure is None else self.departure + step
        return self.but(leaving=None, departure=departure)


_PLACES = {name: place for place, name in enumerate(Request._fields)}


def choice(name: str, value: object, known: list[str]) -> str:
    """An argument that must be one of some words."""
    if not isinstance(value, str) or value not in known:
        shown = arguments.shown(value)
        hint = suggestion(shown.strip("'"), known)
        raise InputError(f"unknown {name} {shown}; {hint}")
    return str(value)


def checked_request(
    profile: CompiledProfile,
    method: object = "auto",
    bidirectional: object = None,
    stop: object = "max",
    tolerance: object = 0,
    radius_m: object = DEFAULT_RADIUS_M,
) -> Request:
    """A request from a caller's options of the search. On roads, `tolerance` is in seconds."""
    unit = COST_PER_SECOND if profile.roads.leaf_count else 1
    slack = arguments.number("tolerance", tolerance, 0, arguments.UNBOUNDED) * unit
    method = choice("method", method, ["auto", *registry.METHODS])
    if bidirectional is not None:
        bidirectional = arguments.flag("bidirectional", bidirectional)
    return Request(
        profile=profile,
        method=method,
        bidirectional=bidirectional,
        stop=choice("stop", stop, list(STOPS)),
        tolerance=int(min(slack, _MOST_TOLERANCE)),
        radius_m=arguments.number("radius_m", radius_m, 0, _WIDEST_RADIUS_M),
    )


def with_kerb_side(request: Request, kerb_side: object) -> Request:
    """A request with a caller's option `kerb_side`. Walkers do not mind the kerb."""
    is_wanted = arguments.flag("kerb_side", kerb_side) and request.profile.entry.reversal != 0
    return request.but(kerb_side=True) if is_wanted else request
