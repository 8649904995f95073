"""Tells which country a map shows."""

import re
from collections import Counter

import numpy as np

from navcore.common.arrays import find
from navcore.compiler.profiles import countries
from navcore.compiler.readers.osm.elements import COUNTRY_KEYS, Relation
from navcore.compiler.readers.osm.merge import OsmMap
from navcore.errors import InputError

NO_COUNTRY = "none"
LEAST_SHARE = 0.8
CONVINCING_VOTES = 10
_ZONE = re.compile(r"([A-Za-z]{2})(-\w+)?:")
_MISNAMED = {"UK": "GB", "FL": "LI"}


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


def _named_by(relation: Relation) -> str:
    """The code of the country that a relation names, or empty."""
    return _code(next((relation.tags[key][:2] for key in COUNTRY_KEYS if key in relation.tags), ""))


def _borders(relations: list[Relation]) -> list[Relation]:
    """The relations that are national borders."""
    return [
        relation
        for relation in relations
        if relation.tags.get("admin_level") == "2" and _named_by(relation)
    ]


def border_ways(relations: list[Relation]) -> list[int]:
    """The ways of the borders, if there are several countries to choose from.

    An extract also has its neighbours' borders, but only its own whole.
    """
    borders = _borders(relations)
    if len(set(map(_named_by, borders))) <= 1:
        return []
    return [way for border in borders for way in border.ways()]


def _votes(osm: OsmMap, addresses: Counter[str]) -> Counter[str]:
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


def country_of(osm: OsmMap, addresses: Counter[str]) -> str:
    """A map's country, by its addresses and speed zones, or else by its boundaries.

    Empty if they do not agree.
    """
    votes = _votes(osm, addresses)
    leader, count = max(votes.items(), key=lambda item: item[::-1], default=("", 0))
    if count < LEAST_SHARE * votes.total():
        leader = ""
    if leader and count >= CONVINCING_VOTES:
        return leader
    whole = {
        _named_by(border)
        for border in _borders(osm.relations)
        if border.ways() and (find(osm.members.ids, np.array(border.ways())) >= 0).all()
    }
    named = whole or {*map(_named_by, osm.relations)} - {""}
    if len(named) == 1 and (whole or leader in ("", *named)):
        return named.pop()
    return "" if whole else leader
