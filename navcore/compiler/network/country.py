"""What a map's tags say of its countries: its boundaries, addresses and speed zones."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from navcore.compiler.network.zones import known_zones
from navcore.compiler.profiles import countries
from navcore.compiler.readers.osm.elements import COUNTRY_KEYS, OsmMap, Relation
from navcore.errors import InputError

NO_COUNTRY = "none"
LEAST_SHARE = 0.8
CONVINCING_VOTES = 10
_ZONE = re.compile(r"([A-Za-z]{2})(-\w+)?:")
_MISNAMED = {"UK": "GB", "FL": "LI"}


class Boundary(NamedTuple):
    """A relation that bounds a country, a part of one with its own rules, or a time zone."""

    country: str  # or empty
    zone: str  # or empty
    outer: list[int]  # ways
    inner: list[int]


def checked_country(country: object) -> str | None:
    """A user's country as a code; empty for the worldwide defaults, None if the map is to tell."""
    if country is None:
        return None
    code = country.strip().upper() if isinstance(country, str) else ""
    if code in countries.codes() or code == NO_COUNTRY.upper():
        return code.removeprefix(NO_COUNTRY.upper())
    hint = f"did you mean {_MISNAMED[code]!r}?" if code in _MISNAMED else "give one such as PT"
    raise InputError(f"country {country!r:.80} is no two-letter ISO code; {hint}")


def _code(text: str) -> str:
    """The ISO code that a tag's value stands for, or empty."""
    code = text.strip().upper()
    code = _MISNAMED.get(code, code)
    return code if code in countries.codes() else ""


def _country_bounded_by(tags: dict[str, str]) -> str:
    """The code of the country, or of the part with its own rules, that a boundary names."""
    if tags.get("admin_level") == "2":
        return _code(tags.get("ISO3166-1:alpha2") or tags.get("ISO3166-1", ""))
    part = tags.get("ISO3166-2", "").strip().upper()
    return part if countries.has_own_rules(part) else ""


def boundaries_of(relations: list[Relation]) -> list[Boundary]:
    """The boundaries among some relations. Claims and former borders are none."""
    boundaries = []
    for relation in relations:
        tags = relation.tags
        if tags.get("boundary") not in ("administrative", "timezone"):
            continue
        country = _country_bounded_by(tags)
        zone = tags.get("timezone", "").strip()
        zone = zone if zone in known_zones() else ""
        ways = [(ref, role) for kind, ref, role in relation.members if kind == "way"]
        outer = [ref for ref, role in ways if role in ("", "outer", "exclave")]
        inner = [ref for ref, role in ways if role in ("inner", "enclave")]
        if country or zone:
            boundaries.append(Boundary(country, zone, outer, inner))
    return boundaries


def boundary_ways(relations: list[Relation]) -> list[int]:
    """The ways of all boundaries."""
    return [way for found in boundaries_of(relations) for way in (*found.outer, *found.inner)]


def votes_of(osm: OsmMap, addresses: Counter[str]) -> Counter[str]:
    """How many addresses and speed zones name each country."""
    votes = Counter[str]()
    uses = np.bincount(osm.ways.tag_sets).tolist()
    for text, count in addresses.items():
        votes[_code(text)] += count
    for tags, count in zip(osm.tag_sets, uses, strict=False):
        for key, value in tags:
            if ("maxspeed" in key or key.startswith("zone:")) and (zone := _ZONE.match(value)):
                votes[_code(zone[1])] += count
    del votes[""]
    return +votes


def country_by_tags(votes: Counter[str], *, is_only_clue: bool) -> str:
    """The country that nearly all votes name. A few count only if nothing else tells."""
    leader, count = max(votes.items(), key=lambda item: item[::-1], default=("", 0))
    is_enough = is_only_clue or count >= CONVINCING_VOTES
    return leader if is_enough and count >= LEAST_SHARE * votes.total() else ""


def countries_of(relations: list[Relation]) -> set[str]:
    """The countries that some relations name, or name a part of."""
    texts = (relation.tags.get(key, "") for relation in relations for key in COUNTRY_KEYS)
    return {_code(text[:2]) for text in texts} - {""}
