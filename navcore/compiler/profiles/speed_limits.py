"""The general speed limits of each country, by kind of road and of vehicle.

`speed_limits.toml` has them, and explains its lines. A *zone* is a kind of road, such as `rural`,
and a *place* is an ISO 3166 code of a country or a subdivision.
"""

import functools
import math
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

MPH = 1.609344
WALKING_KMH = 6.0
_USUAL = "usual"  # in place of a country
_WORDS = {"none": math.inf, "walk": WALKING_KMH, "?": None}
# The classes of vehicle in the table that each mode belongs to, the most specific first.
_CLASSES_OF_MODE = {
    **dict.fromkeys(("hgv_articulated", "hgv"), ("hgv", "goods")),
    "goods": ("goods",),
    **dict.fromkeys(("bus", "coach", "tourist_bus", "school_bus"), ("bus",)),
}
# The zones that the name in a code such as GB:nsl_dual stands for, where it is not just that one.
_ZONES_OF_NAME = {
    "nsl_restricted": ("urban",),
    "nsl_single": ("rural",),
    "nsl_dual": ("dual",),
    "bicycle_road": ("cycle_street",),
    "cyclestreet": ("cycle_street",),
    "trunk": ("trunk", "motorroad", "dual"),
    "expressway": ("expressway", "motorroad"),
}


class VehicleLimit(NamedTuple):
    """A limit for some vehicles only."""

    vehicle_class: str  # empty for any
    is_articulated: bool  # it is only for those that are
    above_t: float  # it is only for heavier ones
    kmh: float


class ZoneLimits(NamedTuple):
    """The limits on one kind of road in one place."""

    kmh: float | None  # the general one: infinite if there is none, and None if it is unknown
    is_sure: bool  # it holds on every such road that has no sign
    by_vehicle: tuple[VehicleLimit, ...]

    def for_modes(self, modes: list[str]) -> list[VehicleLimit]:
        """The limits that bind a motor vehicle with these modes, if it is heavy enough."""
        classes = [name for mode in modes for name in _CLASSES_OF_MODE.get(mode, ())]
        named = [limit for limit in self.by_vehicle if limit.vehicle_class in classes]
        unnamed = [limit for limit in self.by_vehicle if not limit.vehicle_class]
        is_articulated = "hgv_articulated" in modes
        return [limit for limit in named or unnamed if is_articulated or not limit.is_articulated]


def _vehicle_limit(text: str, unit_kmh: float) -> VehicleLimit:
    """A part of a line, such as "hgv >7.5t 60"."""
    *words, speed = text.split()
    vehicle_class = next((word for word in words if word in ("hgv", "goods", "bus")), "")
    above_t = next((float(word[1:-1]) for word in words if word.startswith(">")), 0.0)
    return VehicleLimit(vehicle_class, "articulated" in words, above_t, float(speed) * unit_kmh)


def _zone_limits(line: str, unit_kmh: float) -> ZoneLimits:
    general, *others = line.split(", ")
    kmh = _WORDS[general] if general in _WORDS else float(general.removeprefix("~")) * unit_kmh
    by_vehicle = tuple(_vehicle_limit(text, unit_kmh) for text in others)
    return ZoneLimits(kmh, not general.startswith("~"), by_vehicle)


@functools.cache
def _table() -> dict[str, dict[str, ZoneLimits]]:
    """The limits by place and zone."""
    text = Path(__file__).with_name("speed_limits.toml").read_text("utf-8")
    table: dict[str, dict[str, ZoneLimits]] = {}
    for places, lines in tomllib.loads(text).items():
        unit_kmh = MPH if lines.pop("unit", "") == "mph" else 1.0
        zones = {zone: _zone_limits(line, unit_kmh) for zone, line in lines.items()}
        table |= dict.fromkeys(places.split(), zones)
    return table


def is_listed(place: str) -> bool:
    """Whether the table has limits for this very country or subdivision."""
    return place in _table()


def limits_in(place: str, zones: Iterable[str]) -> ZoneLimits | None:
    """The limits of the first of some zones that a place, or else its country, has."""
    own = _table().get(place, {})
    national = _table().get(place.partition("-")[0], {})
    return next(filter(None, (own.get(zone) or national.get(zone) for zone in zones)), None)


def limits_of_code(region: str, name: str, place: str) -> ZoneLimits | None:
    """The limits that a code such as de:urban stands for, on a road in `place`.

    A code that names only the country has the limits of the road's subdivision. One that the table
    lacks has a usual limit, which is not sure. None if `name` is no kind of road at all.
    """
    region = "GB" if region == "uk" else region.upper()
    if place.startswith(f"{region}-"):
        region = place
    zones = _ZONES_OF_NAME.get(name, (name,))
    return limits_in(region, zones) or limits_in(_USUAL, zones)
