"""Gives each way its territory, and cuts a way in pieces where it passes into another.

A territory has one country's rules and one clock. The commonest is number 0. A way in any other
carries its number as a tag, so ways of one tag set still have all their rules in common.
"""

from collections import Counter

import numpy as np

from navcore.common.arrays import Array, find, offsets, owners, ranges
from navcore.compiler.network import zones
from navcore.compiler.network.atlas import Atlas, Territory
from navcore.compiler.network.country import boundaries_of, countries_of, country_by_tags, votes_of
from navcore.compiler.network.notes import add_note
from navcore.compiler.readers.osm.elements import FERRIES, MAX_LONGITUDE, OsmMap, Vocabulary, Ways

TERRITORY_KEY = "navcore:territory"
_UNKNOWN = 0  # the atlas's number for the open sea
_WAYS_AT_ONCE = 1 << 16


def territory_of(tags: dict[str, str]) -> int:
    """The number of the territory that a way's tags name."""
    return int(tags.get(TERRITORY_KEY, 0))


def _of_edges(osm: OsmMap, atlas: Atlas, refs: Array, first: Array) -> Array:
    """For each point of some ways, the territory of the middle of the edge that starts there."""
    rows = find(osm.nodes.ids, refs)
    is_edge = (rows >= 0) & (np.roll(rows, -1) >= 0)
    is_edge[first[1:] - 1] = False
    starts = np.flatnonzero(is_edge)
    tails = rows[starts]
    heads = rows[starts + 1]
    lat = (osm.nodes.lat[tails].astype(np.int64) + osm.nodes.lat[heads]) // 2
    west = osm.nodes.lon[tails].astype(np.int64)
    span = (osm.nodes.lon[heads] - west + MAX_LONGITUDE) % (2 * MAX_LONGITUDE) - MAX_LONGITUDE
    territories = np.full(len(refs), _UNKNOWN, np.int16)
    territories[starts] = atlas.territories_at(lat, west + span // 2)
    return territories


def _filled(territories: Array, first: Array) -> Array:
    """The territories of some ways' points. An unknown one has its neighbour's on the way."""
    way = owners(first)
    places = np.arange(len(territories))
    is_known = territories != _UNKNOWN
    before = np.maximum.accumulate(np.where(is_known, places, -1))
    after = np.minimum.accumulate(np.where(is_known, places, len(territories))[::-1])[::-1]
    source = np.where(before >= first[way], before, after)
    is_on_way = source < first[way + 1]
    filled: Array = np.where(is_on_way, territories.take(source, mode="clip"), _UNKNOWN)
    return filled


def _of_ferry(osm: OsmMap, atlas: Atlas, refs: Array) -> int:
    """The one territory of a ferry, whose duration is that of its whole way.

    It is that of its first shore, or if the other lies abroad, that shore's zone in no country.
    """
    rows = find(osm.nodes.ids, refs)
    rows = rows[rows >= 0]
    passed = atlas.territories_at(osm.nodes.lat[rows], osm.nodes.lon[rows])
    passed = passed[passed != _UNKNOWN]
    if len(passed) == 0:
        return _UNKNOWN
    start, end = (atlas.territories.values()[number] for number in passed[[0, -1]])
    if start.country[:2] == end.country[:2]:
        return int(passed[0])
    return atlas.territories(start._replace(country=""))


def _located(osm: OsmMap, atlas: Atlas) -> Array:
    """The atlas's territory for each point of each way."""
    ways = osm.ways
    first = offsets(ways.counts)
    territories = np.zeros(len(ways.refs), np.int16)
    for low in range(0, len(ways.ids), _WAYS_AT_ONCE):
        starts = first[low : low + _WAYS_AT_ONCE + 1]
        points = slice(starts[0], starts[-1])
        if starts[0] < starts[-1]:
            starts = starts - starts[0]
            territories[points] = _filled(_of_edges(osm, atlas, ways.refs[points], starts), starts)
    is_ferry = np.array([dict(tags).get("route") in FERRIES for tags in osm.tag_sets])
    for way in np.flatnonzero(is_ferry[ways.tag_sets]).tolist():
        points = slice(first[way], first[way + 1])
        territories[points] = _of_ferry(osm, atlas, ways.refs[points])
    return territories


def _commonest(found: dict[Territory, int]) -> Territory:
    """The territory with the most points. One with no country counts only if none has one."""
    return max(
        found,
        key=lambda territory: (bool(territory.country), found[territory], territory),
        default=Territory(),
    )


def _zone_of(territory: Territory, found: dict[Territory, int], timezone: str | None) -> str:
    """A territory's zone: a boundary's, the user's, or else its position's in its country."""
    if territory.is_zone_named or (
        not timezone and zones.country_of_zone(territory.zone) == territory.country[:2]
    ):
        return territory.zone
    at_home = {
        other: count
        for other, count in found.items()
        if zones.country_of_zone(other.zone) == territory.country[:2]
    }
    return timezone or _commonest(at_home).zone or territory.zone


def _settled(
    found: dict[Territory, int],
    votes: Counter[str],
    named: set[str],
    country: str | None,
    timezone: str | None,
) -> dict[Territory, Territory]:
    """What each territory that was found becomes, given the map's tags and the user's options."""
    main = _commonest(found)
    by_tags = country_by_tags(votes, is_only_clue=not main.country)
    # Position cannot tell countries apart that share a zone, such as Kosovo and Serbia.
    is_unseen = by_tags and all(territory.country[:2] != by_tags for territory in found)
    settled = {}
    for territory in found:
        own = territory if territory != Territory() else main
        code = by_tags if is_unseen and own.country == main.country else own.country
        settled[territory] = Territory(
            country=code if country is None else country,
            zone=_zone_of(own, found, timezone),
            is_country_named=country is not None or code[:2] in named,
        )
    return settled


def _cut(ways: Ways, territories: Array) -> tuple[Ways, Array]:
    """The ways in pieces that each lie in one territory, and each piece's territory."""
    first = offsets(ways.counts)
    changes = np.flatnonzero(territories[1:] != territories[:-1]) + 1
    cuts = changes[find(first, changes) < 0]
    if len(cuts) == 0:
        return ways, territories.take(first[:-1], mode="clip")
    rows = np.append(np.arange(len(ways.ids)), np.searchsorted(first, cuts, "right") - 1)
    starts = np.append(first[:-1], cuts)
    order = np.lexsort((starts, rows))
    rows = rows[order]
    starts = starts[order]
    # A piece ends at the point at which the next piece of its way starts.
    goes_on = np.append(rows[1:] == rows[:-1], False)
    counts = np.where(goes_on, np.roll(starts, -1) + 1, first[rows + 1]) - starts
    columns = (column[rows] for column in (ways.ids, ways.versions, ways.tag_sets, ways.labels))
    pieces = Ways(*columns, counts.astype(np.int32), ways.refs[ranges(starts, counts)])  # type: ignore[call-arg]
    return pieces, territories.take(starts, mode="clip")


def assign_territories(
    osm: OsmMap, vocabulary: Vocabulary, country: str | None, timezone: str | None
) -> list[Territory]:
    """Put the map's ways in their territories, in place. Returns the territories by their numbers.

    `country` holds everywhere, if it is not None. `timezone` holds where no boundary names a zone.
    """
    atlas = Atlas(osm, boundaries_of(osm.relations))
    located = _located(osm, atlas)
    counts = np.bincount(located, minlength=len(atlas.territories.values())).tolist()
    found = {
        territory: count
        for territory, count in zip(atlas.territories.values(), counts, strict=True)
        if count
    }
    found = found or {Territory(): 0}
    votes = votes_of(osm, vocabulary.countries)
    settled = _settled(found, votes, {*votes, *countries_of(osm.relations)}, country, timezone)
    totals = Counter[Territory]()
    for territory, count in found.items():
        totals[settled[territory]] += count
    territories = sorted(totals, key=lambda one: (not one.country, -totals[one], one))
    if len(territories) > 1:
        numbers = [
            territories.index(settled.get(territory, territories[0]))
            for territory in atlas.territories.values()
        ]
        osm.ways, of_ways = _cut(osm.ways, np.array(numbers, np.int16)[located])
        add_note(osm, vocabulary, TERRITORY_KEY, of_ways)
    return territories
