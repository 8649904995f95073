"""Writes the places of a map: their positions, a tree of boxes, and their records."""

import zlib
from collections.abc import Iterator
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import msgpack
import numpy as np

from navcore.common.arrays import Array, bit_lengths, highest, offsets
from navcore.common.progress import Progress, Tick
from navcore.common.threads import in_parallel
from navcore.compiler.places.boundaries import Boundaries, boundaries_of
from navcore.compiler.places.columns import Growing, Lists, are_first
from navcore.compiler.places.entries import (
    FEATURE,
    FLAGS,
    NUMBER,
    UNIT,
    Entries,
    addresses_of,
    entries_of,
    extents_of,
    ranks_of,
)
from navcore.compiler.places.facts import MapFacts
from navcore.compiler.places.features import map_places
from navcore.compiler.places.houses import plain_number
from navcore.compiler.places.order import groups_of, keys_of
from navcore.compiler.places.reading import are_in_area, read_places
from navcore.compiler.places.streets import streets_of
from navcore.compiler.places.texts import Texts
from navcore.compiler.places.towns import Towns
from navcore.compiler.readers.area import Area
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.compiler.tables.word_tables import write_words
from navcore.format.places import MOST_WORDS, STREET, Record, words_of
from navcore.pack.write import PackWriter

_MOST_CHILDREN = 16  # of a box
# A block's weight, in houses. A patch carries a changed block whole, and a search unpacks it whole.
_PLACE_WEIGHT = 16
_BLOCK_WEIGHT = 1300
_BLOCKS_AT_ONCE = 32


def _write_boxes(writer: PackWriter, entries: Entries, keys: Array) -> None:
    """Write an R-tree of the places with their houses, from its lowest level to its root."""
    lat, lon, reach = entries.lat, entries.lon, entries.reach.astype(np.int32)
    sides = np.stack([lat - reach, lon - reach, -lat - reach, -lon - reach], 1)
    stops = np.arange(1, len(keys) + 1)
    levels: list[Array] = []
    below = 0  # the first row of the level below
    while not levels or len(keys) > 1:
        first = groups_of(keys, np.ones(len(keys), np.int8), _MOST_CHILDREN)
        sides = np.minimum.reduceat(sides, first[:-1])
        stops = stops[first[1:] - 1]
        keys = keys[first[:-1]]
        children = np.column_stack([below + first[:-1], np.diff(first)])
        if levels:
            below += len(levels[-1])
        else:
            children[:] = 0
        levels.append(np.column_stack([sides * [1, 1, -1, -1], stops, children]))
    names = ("south", "west", "north", "east", "stop", "child", "children")
    writer.add("places/box", dict(zip(names, np.concatenate(levels).T, strict=True)))


def _text_lists(texts: Texts, lists: Lists) -> list[list[str]]:
    return lists.split(texts.take(lists.flat()))


def _records(entries: Entries, texts: Texts) -> list[tuple[Any, ...]]:
    """The fields of each entry's `Record`."""
    columns = {
        name: texts.take(getattr(entries, name))
        for name in ("kind", "name", "town", "street", "number", "region")
    }
    lists = {
        name: _text_lists(texts, getattr(entries, name))
        for name in ("others", "districts", "postcodes")
    }
    fields: dict[str, list[Any]] = {**columns, **lists}
    fields["access"] = entries.access.split(entries.access.flat().tolist())
    return list(zip(*(fields[name] for name in Record._fields), strict=True))


def _steps(streets: Array, values: Array, count: int) -> list[list[int]]:
    """For each street, the differences between its successive values, which pack smaller."""
    steps = np.where(are_first(streets), values, np.diff(values, prepend=0))
    return Lists.grouped(streets, steps, count).split(steps.tolist())


def _unless_blank(lists: list[list[Any]]) -> list[list[Any]]:
    return [items if any(items) else [] for items in lists]


def _packed_houses(
    houses: Lists, texts: Texts, plain_numbers: Array, outlines: Lists
) -> list[bytes]:
    """The houses of each place as they are stored. `plain_numbers` has each text's, or -1."""
    rows = np.flatnonzero(houses.counts)
    count = len(rows)
    lists = houses[rows]
    streets = lists.owners()
    columns = lists.flat().T
    numbers = columns[NUMBER]
    plain = plain_numbers[numbers]
    fields = (
        _steps(streets[plain >= 0], plain[plain >= 0], count),
        _text_lists(texts, Lists.grouped(streets[plain < 0], numbers[plain < 0], count)),
        *(_steps(streets, column, count) for column in columns[NUMBER + 1 : FLAGS]),
        _unless_blank(lists.split(columns[FLAGS].tolist())),
        _unless_blank(lists.split(texts.take(columns[UNIT]))),
        highest(extents_of(outlines[columns[FEATURE]]), offsets(lists.counts)).tolist(),
    )
    packed = [b""] * len(houses.counts)
    pack = msgpack.Packer().pack
    for row, street in zip(rows.tolist(), zip(*fields, strict=True), strict=True):
        packed[row] = pack(street)
    return packed


def _flat_lists(counts: Array, pairs: Array) -> list[list[int]]:
    """For each place, its so many pairs of numbers as one list."""
    return Lists(counts, 2 * counts, pairs).split(pairs.ravel().tolist())


def _packed_shapes(entries: Entries, outlines: Lists) -> list[bytes]:
    """The `Shapes` of each place, not yet compressed; no bytes for one that has none."""
    features = np.append(entries.houses.flat()[:, FEATURE], entries.outline.flat())
    places = np.append(entries.houses.owners(), entries.outline.owners())
    order = np.argsort(places, kind="stable")
    own = outlines[features[order]]
    counts = Lists.grouped(places[order], own.counts, len(entries.lat))
    corner_counts = np.bincount(places[order], own.counts, len(entries.lat)).astype(np.int64)
    fields = (
        _unless_blank(counts.split(own.counts.tolist())),
        _flat_lists(corner_counts, own.flat()),
        _flat_lists(entries.junctions.counts, entries.junctions.flat()),
    )
    pack = msgpack.Packer().pack
    return [pack(shapes) if any(shapes) else b"" for shapes in zip(*fields, strict=True)]


class _Block(NamedTuple):
    """The places of one block."""

    records: bytes
    houses: bytes
    shapes: list[bytes]


def _blocks(
    entries: Entries, texts: Texts, outlines: Lists, first: Array
) -> Iterator[list[_Block]]:
    """The blocks, not yet compressed, a batch at a time."""
    numbers = entries.houses.items[:, NUMBER]
    plain_numbers = np.empty(len(texts), np.int32)
    plain_numbers[numbers] = texts.mapped(numbers, plain_number)
    for block in range(0, len(first) - 1, _BLOCKS_AT_ONCE):
        cuts = first[block : block + _BLOCKS_AT_ONCE + 1]
        batch = entries[cuts[0] : cuts[-1]]
        records = _records(batch, texts)
        houses = _packed_houses(batch.houses, texts, plain_numbers, outlines)
        shapes = _packed_shapes(batch, outlines)
        yield [
            _Block(msgpack.packb(records[part]), msgpack.packb(houses[part]), shapes[part])
            for part in starmap(slice, pairwise((cuts - cuts[0]).tolist()))
        ]


def _deflated(piece: bytes) -> bytes:
    return piece and zlib.compress(piece, 9, -zlib.MAX_WBITS)


def _compressed(blocks: list[_Block]) -> list[tuple[bytes, bytes, bytes]]:
    """Each place's shapes are compressed alone, as they are large and seldom read."""
    return [
        (_deflated(records), _deflated(houses), msgpack.packb(list(map(_deflated, shapes))))
        for records, houses, shapes in blocks
    ]


def _write_records(
    writer: PackWriter, entries: Entries, texts: Texts, outlines: Lists, keys: Array, tick: Tick
) -> None:
    """Write the records, the streets' houses and the shapes, a block at a time."""
    first = groups_of(keys, _PLACE_WEIGHT + entries.houses.counts, _BLOCK_WEIGHT)
    sizes = np.zeros((len(first) - 1, 3), np.int64)
    shapes = Growing("B")

    def pieces() -> Iterator[bytes]:
        done = 0
        for batch in in_parallel(_compressed, _blocks(entries, texts, outlines, first)):
            for block in batch:
                sizes[done] = list(map(len, block))
                done += 1
                shapes.extend_by_array(np.frombuffer(block[2], np.uint8))
                yield from block[:2]
            tick(done / len(sizes))

    writer.add_bytes("places/record", pieces())
    writer.add("places/shape", {"byte": shapes.values()})
    columns = {
        "first": offsets(sizes[:, :2].ravel()),
        "place": first.repeat(2)[:-1],
        "shape": offsets(sizes[:, 2]).repeat(2)[:-1],
    }
    writer.add("places/block", columns)


def _write_positions(writer: PackWriter, entries: Entries, texts: Texts) -> None:
    """Write what a search knows of each place without unpacking it."""
    columns = {
        "lat": entries.lat,
        "lon": entries.lon,
        "rank": ranks_of(texts, entries.kind),
        "words": texts.mapped(entries.name, lambda name: min(len(words_of(name)), MOST_WORDS)),
        "reach": bit_lengths(entries.reach),
    }
    writer.add("places/place", columns)


def _within(area: Area | None, entries: Entries, texts: Texts) -> Entries:
    """The streets, and the other places in the area. Towns round it have only lent their names."""
    if area is None:
        return entries
    is_street = entries.kind == texts.number_of(STREET)
    return entries[is_street | are_in_area(area, entries.lat, entries.lon)]


def _regions(boundaries: Boundaries, facts: MapFacts) -> Array:
    """All names of the regions. Counties, at level 6, count only if the map has their outlines."""
    rows = boundaries.facts[boundaries.level < np.where(boundaries.edges.counts, 7, 6)]
    return np.append(facts.columns.name[rows], facts.others[rows].flat())


def write_places(writer: PackWriter, sources: OsmSources, progress: Progress) -> int:
    """Read the places from a map's files, and write them. Returns the number of addresses."""
    osm, tag_sets, remainders = read_places(sources, progress)
    with progress.stage("Listing places") as tick:
        boundaries = boundaries_of(osm, tag_sets)
        mapped = map_places(osm, tag_sets, remainders)
        tick(0.3)
        towns = Towns(boundaries, mapped)
        streets = streets_of(osm, mapped, towns)
        del osm, tag_sets, remainders
        tick(0.55)
        texts = mapped.facts.texts
        regions = _regions(boundaries, mapped.facts)
        addresses = len(addresses_of(mapped, streets))
        entries = _within(sources.area, entries_of(mapped, streets, boundaries, towns), texts)
        outlines = mapped.outlines
        del mapped, streets, boundaries, towns
    with progress.stage("Writing places") as tick:
        keys = keys_of(entries.lat, entries.lon, ranks_of(texts, entries.kind))
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        entries = entries[order]
        _write_positions(writer, entries, texts)
        _write_boxes(writer, entries, keys)
        _write_records(writer, entries, texts, outlines, keys, tick)
    with progress.stage("Indexing their words") as tick:
        write_words(writer, entries, texts, regions, tick)
    return addresses
