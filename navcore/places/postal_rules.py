"""How each country writes its addresses, from the files in countries/."""

import functools
import re
from typing import NamedTuple

from navcore.format.places import words_of
from navcore.places.vocabulary import data_file, data_files


class PostalRules(NamedTuple):
    """A country's ways. Its areas' names are keys: their words, folded and joined."""

    number_first: bool  # the house number stands before the street
    unit_first: bool  # 5/44 is unit 5 of number 44
    unit_after_hyphen: bool  # 5-44 is unit 44 of number 5
    town_first: bool  # the town stands before the street
    post_towns: bool  # an address may name a city that it only lies near
    postcode: re.Pattern[str] | None
    names: frozenset[str]  # of the country itself
    states: dict[str, str]  # for each name or code of a state, its first name
    counties: frozenset[str]


def area_key(name: str) -> str:
    """The key by which the name of a country, a state or a county is looked up."""
    return "".join(words_of(name))


def _keys(listed: str) -> list[str]:
    return [area_key(name) for name in listed.split(",") if name.strip()]


@functools.cache
def _english_names() -> dict[str, str]:
    """The key of each country's English name, by its code."""
    entries = (
        entry.split(maxsplit=1) for entry in data_file("country_names.toml")["names"].split(",")
    )
    return {code: area_key(name) for code, name in entries}


@functools.cache
def rules_of(country: str) -> PostalRules:
    """The rules of the country with that ISO code. One without a file has the commonest."""
    name = f"{country.lower()}.toml"
    given = data_file("countries", name) if name in data_files("countries") else {}
    states = [_keys(state.replace("/", ",")) for state in given.get("states", "").split(",")]
    names = {country.lower(), _english_names().get(country, ""), *_keys(given.get("names", ""))}
    return PostalRules(
        number_first=given.get("number_first", False),
        unit_first=given.get("unit_first", False),
        unit_after_hyphen=given.get("unit_after_hyphen", False),
        town_first=given.get("town_first", False),
        post_towns=given.get("post_towns", False),
        postcode=re.compile(given["postcode"]) if "postcode" in given else None,
        names=frozenset(names - {""}),
        states={key: keys[0] for keys in states for key in keys},
        counties=frozenset(_keys(given.get("counties", ""))),
    )


@functools.cache
def countries_of_the_world() -> frozenset[str]:
    """The keys of the names of all countries."""
    codes = (name.removesuffix(".toml").upper() for name in data_files("countries"))
    own = (key for code in codes for key in rules_of(code).names if len(key) > 2)
    return frozenset({*_english_names().values(), *own})


@functools.cache
def areas_of_the_world() -> frozenset[str]:
    """The keys of all countries and of their states, by which a foreign address is known."""
    codes = [name.removesuffix(".toml").upper() for name in data_files("countries")]
    states = (key for code in codes for key in rules_of(code).states)
    return frozenset({*countries_of_the_world(), *map(str.lower, codes), *states})
