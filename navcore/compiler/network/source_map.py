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


class SourceMap(NamedTuple):
    """A map's elements, and the profiles as they are in its country."""

    osm: OsmMap
    profiles: list[Profile]


def day_of_compiling() -> date:
    """Today's date in UTC, or that of SOURCE_DATE_EPOCH, which makes a compile reproducible."""
    text = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    try:
        return (datetime.fromtimestamp(int(text), UTC) if text else datetime.now(UTC)).date()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"SOURCE_DATE_EPOCH must be seconds since 1970, not {text!r:.80}"
        ) from None


def read_map(
    paths: list[str],
    profiles: list[Profile],
    country: str | None,
    languages: list[str],
    progress: Progress,
) -> SourceMap:
    """Read what the profiles need of a map. If `country` is None, the map tells which it is."""
    today = day_of_compiling()
    crosses = any(profile.crosses_areas for profile in profiles)

    def members_of(relations: list[Relation]) -> list[int]:
        """The ways that are needed for their relations, whatever their own tags."""
        ways = ferries.ferry_ways(relations)
        if crosses:
            ways += squares.outline_ways(relations)
        if country is None:
            ways += border_ways(relations)
        return ways

    on_ways, on_nodes = rules.key_filters(profiles, kinds.KEYS)
    vocabulary = Vocabulary(on_ways, lambda key: on_nodes(key) or key in signs.NODE_KEYS)
    vocabulary.name_keys = frozenset(f"name:{language}" for language in languages)
    osm = read_osm(paths, vocabulary, progress, members_of)
    code = country_of(osm, vocabulary.countries) if country is None else country
    profiles = [profile.placed(code, today) for profile in profiles]
    ferries.inherit_tags(osm, vocabulary)
    if minding_kerbs := [profile for profile in profiles if profile.highest_kerb_m]:
        crossings.move_kerbs(osm, vocabulary, minding_kerbs)
    if crosses:
        with progress.stage("Crossing squares"):
            crossing = [profile for profile in profiles if profile.crosses_areas]
            squares.add_crossings(osm, vocabulary, crossing)
    return SourceMap(osm, profiles)
