"""Cost arguments."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from navcore.common.lazy import importing
from navcore.common.text import suggestion
from navcore.engine.costs.options import ChangedArcs, CostOptions, packed_ids
from navcore.engine.costs.vehicles import checked_vehicle
from navcore.engine.costs.weighting import profile_for, weighted
from navcore.engine.engine import Engine
from navcore.engine.profiles import Profile
from navcore.engine.requests import Request, checked_request
from navcore.engine.roads.lookups import look_up, neighbours
from navcore.errors import InputError, warn
from navcore.format import flags
from navcore.format.layout import MAX_WEIGHT
from navcore.inputs import arguments
from navcore.runtime.constants import UNREACHED

if TYPE_CHECKING:
    from navcore.engine.costs.forest import Forest
    from navcore.engine.costs.speed_factors import SpeedFactors

_BEYOND_ANY_ID = 2**62
_MOST_NAMED = 5


def _is_given(option: object) -> bool:
    return option is not None and not (isinstance(option, tuple | list) and not option)


def _classes(exclude: object) -> int:
    known, classes = list(flags.EXCLUDABLE), 0
    for name in [exclude] if isinstance(exclude, str) else arguments.items("exclude", exclude):
        if not isinstance(name, str) or name not in known:
            raise InputError(
                f"cannot exclude {arguments.shown(name)}; {suggestion(str(name), known)}"
            )
        classes |= 1 << known.index(name)
    return classes


def unknown_ways(engine: Engine, ids: Iterable[int]) -> list[int]:
    """Those of some OSM way ids that the pack lacks, in ascending order."""
    ascending = sorted(set(ids))
    keys = [max(-_BEYOND_ANY_ID, min(way, _BEYOND_ANY_ID)) for way in ascending]
    places = look_up(engine, "places_of_ways", keys)
    return [way for way, place in zip(ascending, places, strict=True) if place < 0]


def unknown_ways_text(unknown: list[int]) -> str:
    listed = ", ".join(map(str, unknown[:_MOST_NAMED]))
    if len(unknown) > _MOST_NAMED:
        listed += f" and {len(unknown) - _MOST_NAMED:,} more"
    return f"avoid_ways names ways that are no roads of this pack, so they close nothing: {listed}"


def _ways(engine: Engine, avoid_ways: object) -> bytes:
    ids = {
        arguments.whole("a way id in avoid_ways", way, -(2**63), 2**63)
        for way in arguments.items("avoid_ways", avoid_ways)
    }
    if unknown := unknown_ways(engine, ids):  # a list of closures may cover more than the map
        warn(unknown_ways_text(unknown))
    return packed_ids(ids.difference(unknown))


def _areas(engine: Engine, avoid_areas: object) -> Forest | None:
    if not _is_given(avoid_areas):
        return None
    with importing:
        from navcore.areas.polygons import area_trees

    return area_trees(avoid_areas, engine.pack.manifest.bounding_box).forest()


def _traffic(engine: Engine, profile: Profile, traffic: object) -> SpeedFactors | None:
    if traffic is None:
        return None
    with importing:
        from navcore.traffic.reading import Traffic, speed_factors

    if not isinstance(traffic, Traffic):
        raise InputError(
            f"traffic must come from navcore.Traffic.read, not be {arguments.shown(traffic)}"
        )
    return speed_factors(traffic, engine, profile)


def road_terms(
    engine: Engine,
    profile: Profile,
    exclude: object = None,
    avoid_ways: object = None,
    avoid_areas: object = None,
    traffic: object = None,
    vehicle: object = None,
) -> CostOptions:
    max_speed_kmh, sizes = checked_vehicle(profile, vehicle)
    return CostOptions(
        classes=_classes(exclude) if _is_given(exclude) else 0,
        ways=_ways(engine, avoid_ways) if _is_given(avoid_ways) else b"",
        areas=_areas(engine, avoid_areas),
        traffic=_traffic(engine, profile, traffic),
        max_speed_kmh=max_speed_kmh,
        sizes=sizes,
    )


def arc_terms(engine: Engine, given: object) -> CostOptions:
    if not isinstance(given, Mapping):
        raise InputError(
            f"changes must be a dict of (tail, head): weight, not {arguments.shown(given)}"
        )
    slowdown, weights, compiled = 1.0, {}, dict[int, dict[int, int]]()
    for arc, weight in given.items():
        if not isinstance(arc, tuple) or len(arc) != 2:
            raise InputError(f"a key of changes must be (tail, head), not {arguments.shown(arc)}")
        tail, head = map(engine.ids.vertex, arc)
        if tail not in compiled:
            compiled[tail] = neighbours(engine, engine.first_profile, tail)
        old = compiled[tail].get(head)
        if old is None:
            raise InputError(f"changes names the arc {arc}, which the graph does not have")
        whole = int(weight) if isinstance(weight, float) and weight.is_integer() else weight
        new = (
            UNREACHED
            if weight is None
            else arguments.whole(f"the weight of {arc}", whole, 0, MAX_WEIGHT)
        )
        if new < old:
            raise InputError(
                f"changes lowers the arc {arc} from {old} to {new}; weights may only rise"
            )
        if new > old and slowdown:
            slowdown = max(slowdown, new / old * (1 + 1e-9)) if old and weight is not None else 0
        weights[tail << 32 | head] = new
    keys = sorted(weights)
    values = array("q", map(weights.__getitem__, keys))
    return CostOptions(
        arcs=ChangedArcs(array("q", keys).tobytes(), values.tobytes(), slowdown) if keys else None
    )


class CostArguments(NamedTuple):
    """As a caller gave them."""

    weighting: Any = None
    exclude: object = None
    avoid_ways: object = None
    avoid_areas: object = None
    traffic: object = None
    vehicle: object = None

    def terms(self, engine: Engine, profile: Profile) -> CostOptions:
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
