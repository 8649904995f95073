"""Writes the places of a map, and the index of their words."""

import functools
import zlib
from array import array
from collections import defaultdict
from collections.abc import Iterable

import msgpack
import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.common.progress import Progress
from navcore.compiler.network.geography import hilbert_keys
from navcore.compiler.places.entries import PlaceEntry, entries_of
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.reading import are_in_area, read_places
from navcore.compiler.places.streets import streets_of
from navcore.compiler.places.tags import MAJOR_RANK, RANKS, USUAL_RANK
from navcore.compiler.places.towns import boundaries_of
from navcore.compiler.readers.area import Area
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.format import places
from navcore.format.places import BLOCK, FAN, Record, spellings, words_of
from navcore.pack.write import PackWriter


def _column(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def _rank(entry: PlaceEntry) -> int:
    return RANKS.get(entry.record.kind, USUAL_RANK)


def _within(area: Area | None, entries: list[PlaceEntry]) -> list[PlaceEntry]:
    """The streets, and the other places in the area. Towns round it have only lent their names."""
    if area is None:
        return entries
    lat = _column(entry.lat for entry in entries)
    lon = _column(entry.lon for entry in entries)
    rows = zip(entries, are_in_area(area, lat, lon), strict=True)
    return [entry for entry, is_in in rows if is_in or entry.record.kind == places.STREET]


def _ordered(entries: list[PlaceEntry]) -> list[PlaceEntry]:
    """The places in their stored order: the major ones by rank, then all others along a curve.

    So a long list of places starts with those that matter most.
    """
    if not entries:
        return entries
    curve = hilbert_keys(np.array([entry[:2] for entry in entries], float))
    ranks = _column(map(_rank, entries))
    order = np.lexsort((curve, np.where(ranks >= MAJOR_RANK, -ranks, 0)))
    return [entries[row] for row in order.tolist()]


def _write_positions(writer: PackWriter, entries: list[PlaceEntry]) -> None:
    """Write each place's position and rank, and a packed R-tree of them."""
    lat, lon = _column(entry.lat for entry in entries), _column(entry.lon for entry in entries)
    reach = _column(entry.reach for entry in entries)
    columns = {
        "rank": _column(map(_rank, entries)),
        "words": _column(
            min(len(words_of(entry.record.name)), places.MOST_WORDS) for entry in entries
        ),
        "reach": _column(entry.reach.bit_length() for entry in entries),
    }
    writer.add("places/place", {"lat": lat, "lon": lon, **columns})
    level = np.stack([lat - reach, lon - reach, -lat - reach, -lon - reach], 1)
    boxes = []
    for size in places.level_sizes(len(entries)):
        level = np.minimum.reduceat(level, FAN * np.arange(size))
        boxes.append(level)
    sides = (np.concatenate(boxes) * [1, 1, -1, -1]).T
    writer.add("places/box", dict(zip(("south", "west", "north", "east"), sides, strict=True)))


def _write_records(writer: PackWriter, entries: list[PlaceEntry]) -> None:
    """Write the records and the streets' houses, compressed a block at a time."""
    pieces = []
    for first in range(0, len(entries), BLOCK):
        block = entries[first : first + BLOCK]
        for part in ([entry.record for entry in block], [entry.houses for entry in block]):
            pieces.append(zlib.compress(msgpack.packb(part), 9, -zlib.MAX_WBITS))
    writer.add("places/block", {"first": offsets(_column(map(len, pieces)))})
    writer.add_bytes("places/record", pieces)


def _words(names: Iterable[str]) -> set[str]:
    """The words of some names, in all their spellings."""
    return {word for name in names for spelling in spellings(name) for word in spelling}


def _write_words(writer: PackWriter, records: list[Record], regions: list[str]) -> None:
    """Write the inverted index: for each word, the places named by it, and those that lie in it."""
    code = places.posting_code(len(records))
    of_area = functools.cache(lambda name: _words([name]))
    named, placed = (defaultdict[str, "array[int]"](lambda: array(code)) for _ in range(2))
    for number, record in enumerate(records):
        category = "" if record.kind == places.STREET else places.CATEGORY_MARK + record.kind
        for word in _words([record.name, *record.others]) | {category}:
            named[word].append(number)
        around = set(map(places.postcode_word, record.postcodes))
        for word in around.union(*map(of_area, (record.town, record.street, *record.districts))):
            placed[word].append(number)
    towns = {record.town for record in records}
    wider = {places.REGION_MARK + word for word in _words(set(regions) - towns)}
    words = sorted((named.keys() | placed.keys() | wider) - {""})
    texts = [b"\n" + word.encode() for word in words]
    columns = {"first": offsets(_column(map(len, texts)))}
    for name, lists in (("named", named), ("placed", placed)):
        columns[name] = offsets(_column(len(lists.get(word, ())) for word in words))
        writer.add_bytes(f"places/{name}", [b"".join(lists.get(word, b"") for word in words)])
    writer.add("places/word", columns)
    writer.add_bytes("places/text", [b"".join(texts) + b"\n"])


def write_places(writer: PackWriter, sources: OsmSources, progress: Progress) -> int:
    """Read the places from a map's files, and write them. Returns the number of addresses."""
    osm, tag_sets = read_places(sources, progress)
    with progress.stage("Listing places"):
        gathered = MapPlaces(osm, tag_sets)
        boundaries = list(boundaries_of(osm, gathered))
        streets = streets_of(osm, gathered)
        addresses = int(((gathered.features.number > 0) & (streets.feature_run >= 0)).sum())
        entries = _ordered(_within(sources.area, entries_of(gathered, streets, boundaries)))
        del osm, tag_sets, gathered, streets
        # Counties, at level 6, count as regions only if the map has their outlines.
        wide = (area for area, level, edges in boundaries if level < (7 if len(edges) else 6))
        regions = [name for area in wide for name in (area.name, *area.others)]
        _write_positions(writer, entries)
        _write_records(writer, entries)
        _write_words(writer, [entry.record for entry in entries], [*regions, writer.country or ""])
    return addresses
