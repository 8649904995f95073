"""Reads a map for some profiles, and adds the ways that its relations and areas imply."""

import os
from datetime import UTC, date, datetime
from typing import NamedTuple

from navcore.common.progress import Progress
from navcore.compiler.network import crossings, ferries, kinds, signs, squares
from navcore.compiler.network.country import border_ways, country_of
from navcore.compiler.profiles import rules
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.readers.osm.elements import Relation, Vocabulary
from navcore.compiler.readers.osm.merge import OsmMap, read_osm
from navcore.errors import InputError


class Locale(NamedTuple):
    country: str | None  # None if the map is to tell
    languages: list[str]


def day_of_compiling() -> date:
    text = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    try:
        return (datetime.fromtimestamp(int(text), UTC) if text else datetime.now(UTC)).date()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"SOURCE_DATE_EPOCH must be seconds since 1970, not {text!r:.80}"
        ) from None


def read_map(
    paths: list[str], profiles: list[Profile], locale: Locale, progress: Progress
) -> tuple[OsmMap, list[Profile]]:
    """Also returns the profiles as they are in its country."""
    country = locale.country
    today, crosses = day_of_compiling(), any(own.crosses_areas for own in profiles)

    def members_of(relations: list[Relation]) -> list[int]:
        borders = border_ways(relations) if country is None else []
        return ferries.ferry_ways(relations) + squares.outline_ways(relations) * crosses + borders

    on_ways, on_nodes = rules.key_filters(profiles, kinds.KEYS)
    vocabulary = Vocabulary(on_ways, lambda key: on_nodes(key) or key in signs.NODE_KEYS)
    vocabulary.name_keys = frozenset(f"name:{language}" for language in locale.languages)
    osm = read_osm(paths, vocabulary, progress, members_of)
    code = country_of(osm, vocabulary.countries) if country is None else country
    profiles = [own.placed(code, today) for own in profiles]
    ferries.inherit_tags(osm, vocabulary)
    if minding_kerbs := [profile for profile in profiles if profile.highest_kerb_m]:
        crossings.move_kerbs(osm, vocabulary, minding_kerbs)
    if crosses:
        with progress.stage("Crossing squares"):
            squares.add_crossings(osm, vocabulary, [own for own in profiles if own.crosses_areas])
    return osm, profiles
