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
from navcore.compiler.places.features import Found
from navcore.compiler.places.reading import read_places
from navcore.compiler.places.streets import streets_of
from navcore.compiler.places.tags import MAJOR_RANK, RANKS, USUAL_RANK
from navcore.compiler.places.towns import boundaries_of
from navcore.format import places
from navcore.format.places import BLOCK, FAN, Record, spellings, words_of
from navcore.pack.write import PackWriter


def _column(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def _rank(entry: PlaceEntry) -> int:
    return RANKS.get(entry.record.kind, USUAL_RANK)


def _ordered(entries: list[PlaceEntry]) -> list[PlaceEntry]:
    """Towns first, so that a long list of places starts with those that matter most."""
    if not entries:
        return entries
    curve = hilbert_keys(np.array([one[:2] for one in entries], float))
    ranks = _column(map(_rank, entries))
    return [entries[row] for row in np.lexsort((curve, -ranks * (ranks >= MAJOR_RANK))).tolist()]


def _write_positions(writer: PackWriter, entries: list[PlaceEntry]) -> None:
    lat, lon = _column(one.lat for one in entries), _column(one.lon for one in entries)
    reach = _column(one.reach for one in entries)
    columns = {
        "rank": _column(map(_rank, entries)),
        "words": _column(min(len(words_of(one.record.name)), places.MOST_WORDS) for one in entries),
        "reach": _column(one.reach.bit_length() for one in entries),
    }
    writer.add("places/place", {"lat": lat, "lon": lon, **columns})
    level, boxes = np.stack([lat - reach, lon - reach, -lat - reach, -lon - reach], 1), []
    for size in places.level_sizes(len(entries)):
        boxes.append(level := np.minimum.reduceat(level, FAN * np.arange(size)))
    sides = (np.concatenate(boxes) * [1, 1, -1, -1]).T
    writer.add("places/box", dict(zip(("south", "west", "north", "east"), sides, strict=True)))


def _write_records(writer: PackWriter, entries: list[PlaceEntry]) -> None:
    pieces = []
    for first in range(0, len(entries), BLOCK):
        own = entries[first : first + BLOCK]
        for part in ([one.record for one in own], [one.houses for one in own]):
            pieces.append(zlib.compress(msgpack.packb(part), 9, -zlib.MAX_WBITS))
    writer.add("places/block", {"first": offsets(_column(map(len, pieces)))})
    writer.add_bytes("places/record", pieces)


def _words(names: Iterable[str]) -> set[str]:
    return {word for name in names for own in spellings(name) for word in own}


def _write_words(writer: PackWriter, records: list[Record], regions: list[str]) -> None:
    code, of_area = places.posting_code(len(records)), functools.cache(lambda name: _words([name]))
    named, placed = (defaultdict[str, "array[int]"](lambda: array(code)) for _ in range(2))
    for number, own in enumerate(records):
        is_listed = own.kind != places.STREET
        for word in _words([own.name, *own.others]) | {
            places.CATEGORY_MARK * is_listed + own.kind * is_listed
        }:
            named[word].append(number)
        around = set(map(places.postcode_word, own.postcodes))
        for word in around.union(*map(of_area, (own.town, own.street, *own.districts))):
            placed[word].append(number)
    towns = {one.town for one in records}
    wider = {places.REGION_MARK + word for word in _words(set(regions) - towns)}
    words = sorted((named.keys() | placed.keys() | wider) - {""})
    texts = [b"\n" + word.encode() for word in words]
    columns = {"first": offsets(_column(map(len, texts)))}
    for name, lists in (("named", named), ("placed", placed)):
        columns[name] = offsets(_column(len(lists.get(word, ())) for word in words))
        writer.add_bytes(f"places/{name}", [b"".join(lists.get(word, b"") for word in words)])
    writer.add("places/word", columns)
    writer.add_bytes("places/text", [b"".join(texts) + b"\n"])


def write_places(writer: PackWriter, paths: list[str], progress: Progress) -> int:
    """Returns how many addresses there are."""
    osm, tag_sets = read_places(paths, progress)
    with progress.stage("Listing places"):
        found = Found(osm, tag_sets)
        boundaries, streets = list(boundaries_of(osm, found)), streets_of(osm, found)
        addresses = int(((found.features.number > 0) & (streets.feature_run >= 0)).sum())
        entries = _ordered(entries_of(found, streets, boundaries))
        del osm, tag_sets, found, streets
        wide = (own for own, level, edges in boundaries if level < 6 + bool(len(edges)))
        regions = [name for own in wide for name in (own.name, *own.others)]
        _write_positions(writer, entries)
        _write_records(writer, entries)
        _write_words(writer, [one.record for one in entries], [*regions, writer.country or ""])
    return addresses
