"""The arguments that change costs, from what a caller gave to checked `CostOptions`.

They are declared and checked here, once for all calls. A new one is a field of `CostArguments`,
a line in its `checked`, and a keyword in the signatures of `Router`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from navcore.common.lazy import importing
from navcore.common.text import suggestion
from navcore.engine.costs.options import (
    BORDER,
    EXCLUSIONS,
    NO_OPTIONS,
    CostOptions,
    packed_ids,
)
from navcore.engine.costs.preferences import (
    SPEED_FACTORS,
    checked_cost_factors,
    checked_hazmat,
    need_format,
)
from navcore.engine.costs.vehicles import checked_vehicle
from navcore.engine.costs.weighting import profile_for, weighted
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request, checked_request, choice
from navcore.engine.roads.lookups import rows_of_ways
from navcore.errors import InputError, warn
from navcore.inputs import arguments

if TYPE_CHECKING:
    from navcore.engine.costs.forest import Forest
    from navcore.engine.costs.speed_factors import SpeedFactors
    from navcore.geo import Point

_MOST_NAMED = 5  # unknown ways in one warning


class CostArguments(NamedTuple):
    """The options that change costs on roads, as a caller gave them. See `Router.weighting`."""

    weighting: Any = None
    exclude: object = None
    avoid_ways: object = None
    avoid_areas: object = None
    traffic: object = None
    vehicle: object = None
    cost_factor: object = None
    speed_factor: object = 1
    minimise: object = "time"

    def checked(self, engine: Engine, profile: CompiledProfile) -> CostOptions:
        """All but the weighting, checked against the pack."""
        max_speed_kmh, sizes = checked_vehicle(profile, self.vehicle)
        excluded = _excluded(engine, self.exclude) if _is_given(self.exclude) else NO_OPTIONS
        for name in excluded.shunned:
            need_format(profile, 2, f"excluding {name}")
        return excluded._replace(
            ways=_ways(engine, self.avoid_ways) if _is_given(self.avoid_ways) else b"",
            areas=_areas(engine, self.avoid_areas) if _is_given(self.avoid_areas) else None,
            traffic=None if self.traffic is None else _traffic(engine, profile, self.traffic),
            max_speed_kmh=max_speed_kmh,
            sizes=sizes,
            hazmat=checked_hazmat(profile, self.vehicle),
            cost_factors=checked_cost_factors(profile, self.cost_factor),
            speed_factor=arguments.number("speed_factor", self.speed_factor, *SPEED_FACTORS),
            by_distance=choice("minimise", self.minimise, ["time", "distance"]) == "distance",
        )

    def apply(self, engine: Engine, request: Request, searches: bool = True) -> Request:
        """The request under these costs. `searches` is as for `weighted`."""
        options = self.checked(engine, request.profile)
        return weighted(engine, request, options, self.weighting, self.traffic, searches=searches)

    def request(
        self,
        engine: Engine,
        profile: object,
        radius_m: object,
        searches: bool = True,
        depart_at: object = None,
        origin: Point | None = None,
    ) -> Request:
        """The request of a call that has no options but these, a profile, a radius and a time.

        A time without a zone is that of the `origin`, or else of the map's main zone.
        """
        plain = checked_request(profile_for(engine, profile, self.weighting), radius_m=radius_m)
        if depart_at is not None:
            with importing:
                from navcore.engine.routes.moments import moment_at

            moment = moment_at(engine, plain.profile, "depart_at", depart_at, origin)
            plain = plain.but(departure=moment.clock)
        return self.apply(engine, plain, searches)


def _is_given(argument: object) -> bool:
    """Whether an argument is anything but None, or an empty list or tuple."""
    return argument is not None and not (isinstance(argument, tuple | list) and not argument)


def _excluded(engine: Engine, exclude: object) -> CostOptions:
    """The options that keep off what `exclude` names."""
    names = [exclude] if isinstance(exclude, str) else list(arguments.items("exclude", exclude))
    for name in names:
        if not isinstance(name, str) or name not in EXCLUSIONS:
            hint = suggestion(str(name), list(EXCLUSIONS))
            raise InputError(f"cannot exclude {arguments.shown(name)}; {hint}")
    if BORDER in names and not engine.pack.has("roads/territory"):
        raise InputError(f"{engine.pack.path}: it knows no borders; compile the map again")
    return CostOptions.excluding(names)


def unknown_ways(engine: Engine, ids: Iterable[int]) -> list[int]:
    """Those of some OSM way ids that the pack lacks, in ascending order."""
    ascending = sorted(set(ids))
    rows = rows_of_ways(engine, ascending)
    return [way for way, row in zip(ascending, rows, strict=True) if row < 0]


def unknown_ways_text(unknown: list[int]) -> str:
    """The warning about ids in `avoid_ways` that the pack lacks."""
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
    with importing:
        from navcore.areas.polygons import checked_polygons
        from navcore.areas.trees import AreaTrees

    trees = AreaTrees()
    for rings in checked_polygons("avoid_areas", avoid_areas, engine.pack.manifest.bounding_box):
        trees.add(rings)
    return trees.forest()


def _traffic(engine: Engine, profile: CompiledProfile, traffic: object) -> SpeedFactors:
    with importing:
        from navcore.traffic.reading import Traffic, speed_factors

    if not isinstance(traffic, Traffic):
        raise InputError(
            f"traffic must come from navcore.Traffic.read, not be {arguments.shown(traffic)}"
        )
    return speed_factors(traffic, engine, profile)
