"""Reads a map for some profiles, and adds the ways that its relations and areas imply."""

import os
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import NamedTuple

from navcore.common.progress import Progress
from navcore.compiler.network import crossings, ferries, kinds, notes, signs, squares, stored_tags
from navcore.compiler.network.atlas import Territory
from navcore.compiler.network.built_up import note_built_up
from navcore.compiler.network.country import boundary_ways
from navcore.compiler.network.territories import assign_territories
from navcore.compiler.profiles import rules
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.readers.osm.elements import OsmMap, Relation, Vocabulary
from navcore.compiler.readers.osm.merge import read_osm
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.compiler.readers.traffic import MeasuredSpeeds
from navcore.errors import InputError


class SourceMap(NamedTuple):
    """A map's elements and its territories."""

    osm: OsmMap
    territories: list[Territory]
    profiles: list[list[Profile]]  # each profile, as it is in each territory


def day_of_compiling() -> date:
    """Today's date in UTC, or that of SOURCE_DATE_EPOCH, which makes a compile reproducible."""
    text = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    try:
        return (datetime.fromtimestamp(int(text), UTC) if text else datetime.now(UTC)).date()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"SOURCE_DATE_EPOCH must be seconds since 1970, not {text!r:.80}"
        ) from None


def _anywhere(profile: Profile, today: date) -> Profile:
    """The profile with every class of road open to it that some country may open."""
    speeds = profile.speed_if_allowed_kmh | profile.speed_kmh
    return replace(profile.placed("", today), speed_kmh=speeds)


def read_map(
    sources: OsmSources,
    profiles: list[Profile],
    country: str | None,
    timezone: str | None,
    languages: list[str],
    traffic: MeasuredSpeeds | None,
    progress: Progress,
) -> SourceMap:
    """Read what the profiles need of a map. The options are those of `assign_territories`."""
    today = day_of_compiling()
    crosses = any(profile.crosses_areas for profile in profiles)

    def members_of(relations: list[Relation]) -> list[int]:
        """The ways that are needed for their relations, whatever their own tags."""
        ways = ferries.ferry_ways(relations) + boundary_ways(relations)
        if crosses:
            ways += squares.outline_ways(relations)
        return ways

    on_ways, on_nodes = rules.key_filters(profiles, kinds.KEYS | stored_tags.KEYS)
    vocabulary = Vocabulary(on_ways, lambda key: on_nodes(key) or key in signs.NODE_KEYS)
    vocabulary.name_keys = frozenset(f"name:{language}" for language in languages)
    osm = read_osm(sources, vocabulary, progress, members_of)
    ferries.inherit_tags(osm, vocabulary)
    if len(osm.ways.ids) == 0 and (survey := sources.survey(progress)):
        raise survey.area.no_road(sources.name, survey.extent())
    if minding_kerbs := [
        profile.placed("", today) for profile in profiles if profile.highest_kerb_m
    ]:
        crossings.move_kerbs(osm, vocabulary, minding_kerbs)
    if crosses:
        with progress.stage("Crossing squares"):
            crossing = [_anywhere(profile, today) for profile in profiles if profile.crosses_areas]
            squares.add_crossings(osm, vocabulary, crossing)
    with progress.stage("Finding countries"):
        territories = assign_territories(osm, vocabulary, country, timezone)
    with progress.stage("Finding towns"):
        note_built_up(osm, vocabulary)
    notes.note_signed_routes(osm, vocabulary)
    if traffic:
        notes.note_stopped_traffic(osm, vocabulary, traffic)
    placed = [
        [profile.placed(territory.country, today) for territory in territories]
        for profile in profiles
    ]
    return SourceMap(osm, territories, placed)
