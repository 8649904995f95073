"""Each country's default access, speed limits and public holidays."""

import functools
import tomllib
import warnings
from datetime import date
from pathlib import Path
from typing import Any

HOLIDAY_YEARS = range(2020, 2061)  # fixed, so that a new year changes no byte of a pack
# The zones whose limit a class of road has when no tag states one, the first that is known.
_ZONES_OF = {
    "motorway": ("motorway",),
    "trunk": ("trunk", "rural"),
    **dict.fromkeys(("primary", "secondary", "tertiary", "unclassified"), ("rural",)),
    "residential": ("urban",),
    "living_street": ("living_street",),
}


@functools.cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("countries.toml").read_text("utf-8"))


def codes() -> list[str]:
    """The two-letter ISO codes of all countries."""
    return str(_table()["codes"]).split()


@functools.cache
def _limits(zone: str) -> dict[str, float]:
    """A zone's speed limit in km/h, by country or region."""
    listed = _table()["limits"].get(zone, {})
    return {name.lower(): float(kmh) for names, kmh in listed.items() for name in names.split()}


def zone_limit_kmh(region: str, zone: str) -> float | None:
    """The speed limit that a code such as de:urban stands for."""
    limits = _limits(zone)
    return limits.get(region, limits.get(region[:2], limits.get("usual")))


def class_limit_kmh(country: str, road_class: str) -> float | None:
    """A country's speed limit for a class of road that has no tag for it."""
    known = (_limits(zone).get(country.lower()) for zone in _ZONES_OF.get(road_class, ()))
    return next(filter(None, known), None)


def classes(state: str, country: str, modes: list[str]) -> list[str]:
    """The classes of road that are `open`, or `closed`, to some modes there and not everywhere."""
    by_mode = _table()[state]
    return [
        name
        for mode in modes
        for name, listed in by_mode.get(mode, {}).items()
        if country in listed.split()
    ]


@functools.cache
def holidays_of(country: str) -> dict[date, bool]:
    """A country's public holidays, and whether each is one in all of it. Empty if unknown."""
    import holidays  # it is slow to import, and few maps need it

    if country not in holidays.list_supported_countries():
        return {}
    with warnings.catch_warnings(action="ignore"):  # of regions that it has renamed
        everywhere = holidays.country_holidays(country, years=HOLIDAY_YEARS)
        regional = [
            holidays.country_holidays(country, region, years=HOLIDAY_YEARS)
            for region in everywhere.subdivisions
        ]
    days = sorted({day for calendar in (everywhere, *regional) for day in calendar})
    return {day: all(day in calendar for calendar in regional or [everywhere]) for day in days}
