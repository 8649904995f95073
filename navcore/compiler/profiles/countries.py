"""Each country's default access, driving side and public holidays."""

import functools
import tomllib
import warnings
from datetime import date
from pathlib import Path
from typing import Any

from navcore.compiler.profiles import speed_limits

HOLIDAY_YEARS = range(2020, 2061)  # fixed, so that a new year changes no byte of a pack


@functools.cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("countries.toml").read_text("utf-8"))


def codes() -> list[str]:
    """The two-letter ISO codes of all countries."""
    return str(_table()["codes"]).split()


def _country_of(code: str) -> str:
    """The country of a code that may name a subdivision, such as BE-VLG."""
    return code.partition("-")[0]


def keeps_left(code: str) -> bool | None:
    """Whether traffic keeps to the left in a country or subdivision. None if it is unknown."""
    country = _country_of(code)
    if country not in codes():
        return None
    return country in _table()["keeps_left"].split()


def has_own_rules(code: str) -> bool:
    """Whether the tables have a speed limit or an access rule for this very subdivision."""
    by_mode = (*_table()["closed"].values(), *_table()["open"].values())
    has_access = any(code in listed.split() for by_class in by_mode for listed in by_class.values())
    return "-" in code and (has_access or speed_limits.is_listed(code))


def classes(state: str, country: str, modes: list[str]) -> list[str]:
    """The classes of road that are `open`, or `closed`, to some modes there and not everywhere."""
    by_mode = _table()[state]
    return [
        name
        for mode in modes
        for name, listed in by_mode.get(mode, {}).items()
        if {country, _country_of(country)} & set(listed.split())
    ]


@functools.cache
def holidays_of(code: str) -> dict[date, bool]:
    """The public holidays of a country or subdivision, and whether each is one in all of it.

    A subdivision that the `holidays` package does not know has its country's. Empty if unknown.
    """
    import holidays  # it is slow to import, and few maps need it

    country, _, subdivision = code.partition("-")
    subdivisions = holidays.list_supported_countries().get(country)
    if subdivisions is None:
        return {}
    if subdivision and subdivision not in subdivisions:
        return holidays_of(country)
    with warnings.catch_warnings(action="ignore"):  # of regions that it has renamed
        national = holidays.country_holidays(country, subdivision or None, years=HOLIDAY_YEARS)
        regional = [
            holidays.country_holidays(country, region, years=HOLIDAY_YEARS)
            for region in ([] if subdivision else national.subdivisions)
        ]
    days = sorted({day for calendar in (national, *regional) for day in calendar})
    return {day: all(day in calendar for calendar in regional or [national]) for day in days}
