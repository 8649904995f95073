"""The speed limits on a way: those that its tags state, and those that the law adds."""

import functools
import math
from typing import NamedTuple

from navcore.compiler.profiles import speed_limits, values
from navcore.compiler.profiles.speed_limits import ZoneLimits
from navcore.compiler.profiles.tags import DIRECTIONS, TagReader

ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
# The zones that a class of road may lie in, of which the first that its country has counts.
_ZONES_OF_CLASS = {
    "motorway": ("motorway", "motorroad", "dual", "rural"),
    "trunk": ("trunk", "primary", "rural"),
    "primary": ("primary", "rural"),
    **dict.fromkeys(("secondary", "tertiary", "unclassified"), ("rural",)),
    "residential": ("urban",),
    "living_street": ("living_street",),
}
_MOTORROAD_ZONES = ("motorroad", "trunk", "dual", "primary", "rural")
_DUAL_ZONES = ("dual", "trunk", "primary", "rural")


class RoadLimits(NamedTuple):
    """A way's speed limits in one direction, in km/h. Infinity stands for no limit."""

    stated: float | None  # by a sign, or by a zone whose limit is sure
    at_times: float  # the lowest that holds only at times
    of_vehicle: float  # what the law allows this vehicle on such a road, whatever cars may do

    @property
    def posted(self) -> float | None:
        """The limit to report; None if the tags do not tell it."""
        return self.stated and min(self.stated, self.of_vehicle)


def _zones_of_road(reader: TagReader) -> tuple[str, ...]:
    """The zones that a way may lie in, by its class. A link goes with its road."""
    road_class = reader.tags.get("highway", "").removesuffix("_link")
    if road_class != "motorway" and reader.has("motorroad=yes"):
        return _MOTORROAD_ZONES
    if road_class in ("trunk", "primary") and reader.tags.get("oneway") in ("yes", "-1"):
        return _DUAL_ZONES
    return _ZONES_OF_CLASS.get(road_class, ())


def coded_zone(reader: TagReader, direction: str) -> ZoneLimits | None:
    """The limits of the zone that a way's tags name by a code, such as DE:urban."""
    keys = (f"maxspeed:{direction}", "maxspeed", *ZONE_KEYS)
    texts = (reader.tags[key] for key in keys if key in reader.tags)
    return next(filter(None, (values.zone(text, reader.profile.country) for text in texts)), None)


def class_limit_kmh(reader: TagReader) -> float | None:
    """The country's general limit on a way's class of road, if it has one."""
    zones = _zones_of_road(reader)
    if zones[:1] == ("motorway",):  # where the law has no limit for them, motorways have signs
        zones = zones[:1]
    limits = speed_limits.limits_in(reader.profile.country, zones)
    return limits.kmh if limits else None


def _vehicle_limits(reader: TagReader, direction: str) -> list[speed_limits.VehicleLimit]:
    """The limits that the law has on a way for the profile's kind of vehicle, at any weight."""
    profile = reader.profile
    if "motor_vehicle" not in profile.modes:
        return []
    limits = coded_zone(reader, direction)
    if not (limits and limits.by_vehicle):  # a sign may allow more than its zone does
        limits = speed_limits.limits_in(profile.country, _zones_of_road(reader))
    return limits.for_modes(profile.modes) if limits else []


def depends_on_weight(reader: TagReader) -> bool:
    """Whether the law has a limit on a way that binds only heavier vehicles than the profile's."""
    limits = (limit for direction in DIRECTIONS for limit in _vehicle_limits(reader, direction))
    return any(limit.above_t and limit.above_t >= reader.profile.weight_t for limit in limits)


def _vehicle_limit_kmh(reader: TagReader, direction: str) -> float:
    binding = [
        limit.kmh
        for limit in _vehicle_limits(reader, direction)
        if not limit.above_t or reader.exceeds("weight_t", limit.above_t)
    ]
    return min(binding, default=math.inf)


def road_limits(reader: TagReader, direction: str) -> RoadLimits:
    """A way's speed limits. A sign for the vehicle's own mode replaces the law's limit for it."""
    speed_kmh = functools.partial(values.speed_kmh, place=reader.profile.country)
    at_times = math.inf
    for key in reader.keys_for("maxspeed", direction):
        at_times = min([at_times, *reader.sometimes(key, speed_kmh)])
        stated = reader.parsed(key, speed_kmh)
        if stated:
            is_for_all = key.removesuffix(f":{direction}") == "maxspeed"
            is_capped = is_for_all or values.zone(reader.tags[key], "")
            of_vehicle = _vehicle_limit_kmh(reader, direction) if is_capped else math.inf
            return RoadLimits(stated, at_times, of_vehicle)
    of_vehicle = _vehicle_limit_kmh(reader, direction)
    for key in ZONE_KEYS:
        try:
            return RoadLimits(speed_kmh(reader.tags[key]), at_times, of_vehicle)
        except (KeyError, ValueError):
            continue  # these keys also hold notes, such as "survey"
    return RoadLimits(None, at_times, of_vehicle)
