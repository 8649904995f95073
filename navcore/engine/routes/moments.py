"""A trip's times: from a caller's datetime to an instant, and on to the clocks of any place."""

from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from navcore.engine.costs.clock import known_zone, shifted, wall_clock
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.network import Territory
from navcore.engine.roads.ways import roads_of
from navcore.engine.routes.road_path import RoadPath
from navcore.engine.routes.snapping import snap
from navcore.errors import InputError, warn
from navcore.geo import Point
from navcore.inputs import arguments

_NEAREST_ROAD_M = 100_000


class Moment(NamedTuple):
    """An instant of a trip.

    instant: it has a time zone, unless neither the caller nor the map gave one.
    is_local: the caller gave a time with no zone, and is told of departures in the same way.
    has_zones: the map's zones are known. If not, `instant` shows the map's wall clock.
    """

    instant: datetime
    is_local: bool
    has_zones: bool

    @property
    def clock(self) -> int:
        """The instant as a `Request.departure`."""
        if self.has_zones:
            return wall_clock(shifted(self.instant, 0).astimezone(UTC))
        return wall_clock(self.instant)

    def later(self, seconds: float) -> "Moment":
        return self._replace(instant=shifted(self.instant, seconds)) if seconds else self

    def in_territory(self, territory: Territory) -> datetime:
        """What the clocks of a territory show."""
        if not self.has_zones:
            return self.instant
        try:
            return self.instant.astimezone(known_zone(territory.zone))
        except OverflowError:
            raise InputError(f"the trip at {self.instant} would leave the calendar") from None


def territory_near(engine: Engine, profile: CompiledProfile, point: Point) -> Territory:
    """The territory of the road nearest to a point; or with none near, the map's main one."""
    main, *others = engine.network.territories
    snapped = others and snap(engine, Request(profile, radius_m=_NEAREST_ROAD_M), point)
    if not snapped:
        return main
    (road,) = roads_of(engine, [snapped.segment])
    return engine.network.territory(road.kind)


def _has_zones(engine: Engine, name: str, moment: datetime) -> bool:
    """Whether the map's zones are known. One wall clock can do without them, and nothing else."""
    names = {territory.zone for territory in engine.network.territories}
    path = engine.pack.path
    is_aware = moment.utcoffset() is not None
    if names == {""}:
        if is_aware:
            warn(
                f"{name} has a time zone and {path} has none, so it is read as the map's wall "
                "clock; compile the pack with a timezone"
            )
        return False
    unknown = [zone for zone in names if known_zone(zone) is None]
    if unknown and (is_aware or len(names) > 1):
        raise InputError(
            f"{path}: this machine does not know the time zone {arguments.shown(min(unknown))}; "
            "pip install tzdata"
        )
    return not unknown


def moment_at(
    engine: Engine, profile: CompiledProfile, name: str, given: object, point: Point | None
) -> Moment:
    """An argument that must be a datetime. Without a zone, it is the local time at a point.

    With no point either, it is that of the map's main territory.
    """
    if not isinstance(given, datetime) or given != given:  # pandas has a NaT
        raise InputError(f"{name} must be a datetime, not {arguments.shown(given)}")
    has_zones = _has_zones(engine, name, given)
    is_local = given.utcoffset() is None
    if is_local and has_zones:
        plain = datetime.combine(given.date(), given.time())  # pandas has rules of its own
        territory = (
            territory_near(engine, profile, point) if point else engine.network.territories[0]
        )
        given = plain.replace(tzinfo=known_zone(territory.zone))
    return Moment(given, is_local, has_zones)


def main_zone(engine: Engine) -> tzinfo | None:
    """The zone that most of the map's roads lie in, if that is known."""
    name = engine.network.territories[0].zone
    return known_zone(name) if name else None


def departure_time(road_path: RoadPath, departure: Moment) -> datetime:
    """When a path sets out, in the caller's own terms: in their zone, or as the local time."""
    if not departure.is_local:
        return departure.instant
    territory = territory_near(road_path.engine, road_path.request.profile, road_path.requested[0])
    return departure.in_territory(territory).replace(tzinfo=None)


def arrival_time(road_path: RoadPath, departure: Moment) -> datetime:
    """When a path ends, in the zone of its destination."""
    territory = territory_near(road_path.engine, road_path.request.profile, road_path.requested[1])
    return departure.later(road_path.reply.duration + sum(road_path.service_s)).in_territory(
        territory
    )
