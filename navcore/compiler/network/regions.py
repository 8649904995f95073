"""Gives each way its region, and cuts a way in pieces where it passes into another.

A region has one country's rules and one clock. The commonest is number 0. A way in any other
carries its number as a tag, so ways of one tag set still have all their rules in common.
"""

from collections import Counter

import numpy as np

from navcore.common.arrays import Array, find, numbered, offsets, owners, ranges
from navcore.compiler.network import zones
from navcore.compiler.network.atlas import Atlas, Region
from navcore.compiler.network.country import boundaries_of, countries_of, country_by_tags, votes_of
from navcore.compiler.readers.osm.elements import FERRIES, MAX_LONGITUDE, Vocabulary, Ways
from navcore.compiler.readers.osm.merge import OsmMap

REGION_KEY = "navcore:region"
_UNKNOWN = 0  # the atlas's number for the open sea
_WAYS_AT_ONCE = 1 << 16


def region_of(tags: dict[str, str]) -> int:
    """The number of the region that a way's tags name."""
    return int(tags.get(REGION_KEY, 0))


def _of_edges(osm: OsmMap, atlas: Atlas, refs: Array, first: Array, is_ferry: Array) -> Array:
    """For each point of some ways, the region of the middle of the edge that starts there.

    A ferry belongs to the shore that it leaves, so there the points themselves count.
    """
    rows = find(osm.nodes.ids, refs)
    is_edge = (rows >= 0) & (np.roll(rows, -1) >= 0)
    is_edge[first[1:] - 1] = False
    starts = np.flatnonzero(is_edge)
    tails = rows[starts]
    heads = np.where(is_ferry[owners(first)[starts]], tails, rows[starts + 1])
    lat = (osm.nodes.lat[tails].astype(np.int64) + osm.nodes.lat[heads]) // 2
    west = osm.nodes.lon[tails].astype(np.int64)
    span = (osm.nodes.lon[heads] - west + MAX_LONGITUDE) % (2 * MAX_LONGITUDE) - MAX_LONGITUDE
    regions = np.full(len(refs), _UNKNOWN, np.int16)
    regions[starts] = atlas.regions_at(lat, west + span // 2)
    return regions


def _filled(regions: Array, first: Array, is_ferry: Array) -> Array:
    """The regions of some ways' points, where an unknown one has that of its neighbour on the way.

    A ferry has one region throughout, as its duration is that of the whole way.
    """
    way = owners(first)
    places = np.arange(len(regions))
    is_known = regions != _UNKNOWN
    before = np.maximum.accumulate(np.where(is_known, places, -1))
    after = np.minimum.accumulate(np.where(is_known, places, len(regions))[::-1])[::-1]
    first_known = after[first[way]]
    source = np.where((before >= first[way]) & ~is_ferry[way], before, first_known)
    filled: Array = np.where(source < first[way + 1], regions.take(source, mode="clip"), _UNKNOWN)
    return filled


def _located(osm: OsmMap, atlas: Atlas) -> Array:
    """The atlas's region for each point of each way."""
    ways = osm.ways
    first = offsets(ways.counts)
    is_ferry = np.array([dict(tags).get("route") in FERRIES for tags in osm.tag_sets])
    regions = np.zeros(len(ways.refs), np.int16)
    for low in range(0, len(ways.ids), _WAYS_AT_ONCE):
        starts = first[low : low + _WAYS_AT_ONCE + 1]
        points = slice(starts[0], starts[-1])
        if starts[0] < starts[-1]:
            part = starts - starts[0], is_ferry[ways.tag_sets[low : low + _WAYS_AT_ONCE]]
            regions[points] = _filled(_of_edges(osm, atlas, ways.refs[points], *part), *part)
    return regions


def _commonest(found: dict[Region, int]) -> Region:
    """The region with the most points. The sea counts only if there is nothing else."""
    return max(
        found, key=lambda region: (region != Region(), found[region], region), default=Region()
    )


def _zone_of(region: Region, found: dict[Region, int], timezone: str | None) -> str:
    """A region's clock: a boundary's, the user's, or else that of its position in its country."""
    if region.is_zone_named or (
        not timezone and zones.country_of_zone(region.zone) == region.country[:2]
    ):
        return region.zone
    at_home = {
        other: count
        for other, count in found.items()
        if zones.country_of_zone(other.zone) == region.country[:2]
    }
    return timezone or _commonest(at_home).zone or region.zone


def _settled(
    found: dict[Region, int],
    votes: Counter[str],
    named: set[str],
    country: str | None,
    timezone: str | None,
) -> dict[Region, Region]:
    """What each region that was found becomes, given the map's tags and the user's options."""
    main = _commonest(found)
    by_tags = country_by_tags(votes, is_only_clue=not main.country)
    # Position cannot tell countries apart that share a zone, such as Kosovo and Serbia.
    is_unseen = by_tags and all(region.country[:2] != by_tags for region in found)
    settled = {}
    for region in found:
        own = region if region != Region() else main
        code = by_tags if is_unseen and own.country == main.country else own.country
        settled[region] = Region(
            country=code if country is None else country,
            zone=_zone_of(own, found, timezone),
            is_country_named=country is not None or code[:2] in named,
        )
    return settled


def _cut(ways: Ways, regions: Array) -> tuple[Ways, Array]:
    """The ways in pieces that each lie in one region, and each piece's region."""
    first = offsets(ways.counts)
    changes = np.flatnonzero(regions[1:] != regions[:-1]) + 1
    cuts = changes[find(first, changes) < 0]
    if len(cuts) == 0:
        return ways, regions.take(first[:-1], mode="clip")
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
    return pieces, regions.take(starts, mode="clip")


def _tag_with_regions(osm: OsmMap, vocabulary: Vocabulary, regions: Array) -> None:
    """Add its region to the tags of each way that does not lie in region 0."""
    rows = np.flatnonzero(regions)
    pairs, pair_of = numbered(osm.ways.tag_sets[rows].astype(np.int64) << 16 | regions[rows])
    tagged = [
        vocabulary.tag_set_of(
            dict(osm.tag_sets[pair >> 16]) | {REGION_KEY: str(pair & 0xFFFF)}, bool
        )
        for pair in pairs.tolist()
    ]
    osm.ways.tag_sets[rows] = np.array(tagged, np.int32)[pair_of]
    osm.tag_sets = vocabulary.tag_sets.values()


def assign_regions(
    osm: OsmMap, vocabulary: Vocabulary, country: str | None, timezone: str | None
) -> list[Region]:
    """Put the map's ways in their regions, in place. Returns the regions by their numbers.

    `country` holds everywhere, if it is not None. `timezone` holds where no boundary names a zone.
    """
    atlas = Atlas(osm, boundaries_of(osm.relations))
    located = _located(osm, atlas)
    counts = np.bincount(located, minlength=len(atlas.regions.values())).tolist()
    found = {
        region: count for region, count in zip(atlas.regions.values(), counts, strict=True) if count
    }
    found = found or {Region(): 0}
    votes = votes_of(osm, vocabulary.countries)
    settled = _settled(found, votes, {*votes, *countries_of(osm.relations)}, country, timezone)
    totals = Counter[Region]()
    for region, count in found.items():
        totals[settled[region]] += count
    regions = sorted(totals, key=lambda region: (-totals[region], region))
    if len(regions) > 1:
        numbers = [
            regions.index(settled.get(region, regions[0])) for region in atlas.regions.values()
        ]
        osm.ways, of_ways = _cut(osm.ways, np.array(numbers, np.int16)[located])
        _tag_with_regions(osm, vocabulary, of_ways)
    return regions
