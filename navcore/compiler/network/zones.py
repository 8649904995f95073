"""The time zone of a position, and the country of a time zone, without help from the map."""

import functools
from importlib import resources

import numpy as np
import tzdata
import tzfpy

from navcore.common.arrays import Array

AT_SEA = ""  # the zone of a position that lies in no country's waters

# Northern Vietnam has had Bangkok's clock since 1970, so it has that zone. Laos lies between the
# two countries, along a line on which latitude and longitude add up to about this.
_BEYOND_LAOS = 122.8


@functools.cache
def _countries() -> dict[str, str]:
    """The country of each zone, from the time zone database's own table."""
    lines = resources.files(tzdata).joinpath("zoneinfo/zone.tab").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}


@functools.cache
def known_zones() -> frozenset[str]:
    """The names of all time zones, the same on every machine."""
    return frozenset(resources.files(tzdata).joinpath("zones").read_text("utf-8").split())


def country_of_zone(zone: str) -> str:
    """The ISO code of the country that a zone lies in, or empty."""
    return _countries().get(zone, "")


def zones_at(lat: Array, lon: Array) -> list[str]:
    """The zone of each of some positions, in degrees."""
    found = []
    for north, east in zip(np.clip(lat, -90, 90).tolist(), lon.tolist(), strict=True):
        zone = tzfpy.get_tz((east + 180) % 360 - 180, north)
        if zone == "Asia/Bangkok" and north + east > _BEYOND_LAOS:
            zone = "Asia/Ho_Chi_Minh"
        found.append(zone if country_of_zone(zone) else AT_SEA)
    return found
