"""Writes the places of a map: their positions, a tree of boxes, and their records."""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import msgpack
import numpy as np

from navcore.common.arrays import Array, bit_lengths, offsets
from navcore.common.progress import Progress, Tick
from navcore.common.threads import in_parallel
from navcore.compiler.places.boundaries import Boundaries, boundaries_of
from navcore.compiler.places.columns import Lists, are_first
from navcore.compiler.places.entries import Entries, addresses_of, entries_of, ranks_of
from navcore.compiler.places.facts import MapFacts
from navcore.compiler.places.features import map_places
from navcore.compiler.places.houses import plain_number
from navcore.compiler.places.order import groups_of, keys_of
from navcore.compiler.places.reading import are_in_area, read_places
from navcore.compiler.places.streets import streets_of
from navcore.compiler.places.texts import Texts
from navcore.compiler.readers.area import Area
from navcore.compiler.readers.osm.sources import OsmSources
from navcore.compiler.tables.word_tables import write_words
from navcore.format.places import MOST_WORDS, STREET, Houses, Record, words_of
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
        for name in ("kind", "name", "town", "street", "number")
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


def _packed_houses(houses: Lists, texts: Texts, plain_numbers: Array) -> list[bytes]:
    """The houses of each place as they are stored. `plain_numbers` has each text's, or -1."""
    rows = np.flatnonzero(houses.counts)
    count = len(rows)
    streets = houses[rows].owners()
    numbers, *columns = houses[rows].flat().T
    plain = plain_numbers[numbers]
    listed = Houses(
        _steps(streets[plain >= 0], plain[plain >= 0], count),  # type: ignore[arg-type]
        _text_lists(texts, Lists.grouped(streets[plain < 0], numbers[plain < 0], count)),  # type: ignore[arg-type]
        *(_steps(streets, column, count) for column in columns),  # type: ignore[arg-type]
    )
    packed = [b""] * len(houses.counts)
    pack = msgpack.Packer().pack
    for row, street in zip(rows.tolist(), zip(*listed, strict=True), strict=True):
        packed[row] = pack(street)
    return packed


def _blocks(entries: Entries, texts: Texts, first: Array) -> Iterator[list[bytes]]:
    """The records and then the houses of each block, not yet compressed, a batch at a time."""
    numbers = entries.houses.items[:, 0]
    plain_numbers = np.empty(len(texts), np.int32)
    plain_numbers[numbers] = texts.mapped(numbers, plain_number)
    for block in range(0, len(first) - 1, _BLOCKS_AT_ONCE):
        cuts = first[block : block + _BLOCKS_AT_ONCE + 1]
        batch = entries[cuts[0] : cuts[-1]]
        parts = _records(batch, texts), _packed_houses(batch.houses, texts, plain_numbers)
        bounds = pairwise((cuts - cuts[0]).tolist())
        yield [msgpack.packb(part[start:stop]) for start, stop in bounds for part in parts]


def _deflated(pieces: list[bytes]) -> list[bytes]:
    return [zlib.compress(piece, 9, -zlib.MAX_WBITS) for piece in pieces]


def _write_records(
    writer: PackWriter, entries: Entries, texts: Texts, keys: Array, tick: Tick
) -> None:
    """Write the records and the streets' houses, compressed a block at a time."""
    first = groups_of(keys, _PLACE_WEIGHT + entries.houses.counts, _BLOCK_WEIGHT)
    sizes = np.zeros(2 * (len(first) - 1), np.int64)

    def pieces() -> Iterator[bytes]:
        done = 0
        for batch in in_parallel(_deflated, _blocks(entries, texts, first)):
            sizes[done : done + len(batch)] = list(map(len, batch))
            done += len(batch)
            tick(done / len(sizes))
            yield b"".join(batch)

    writer.add_bytes("places/record", pieces())
    writer.add("places/block", {"first": offsets(sizes), "place": first.repeat(2)[:-1]})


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
    osm, tag_sets = read_places(sources, progress)
    with progress.stage("Listing places") as tick:
        boundaries = boundaries_of(osm, tag_sets)
        mapped = map_places(osm, tag_sets)
        tick(0.3)
        streets = streets_of(osm, mapped)
        del osm, tag_sets
        tick(0.55)
        texts = mapped.facts.texts
        regions = _regions(boundaries, mapped.facts)
        addresses = len(addresses_of(mapped, streets))
        entries = _within(sources.area, entries_of(mapped, streets, boundaries), texts)
        del mapped, streets, boundaries
    with progress.stage("Writing places") as tick:
        keys = keys_of(entries.lat, entries.lon, ranks_of(texts, entries.kind))
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        entries = entries[order]
        _write_positions(writer, entries, texts)
        _write_boxes(writer, entries, keys)
        _write_records(writer, entries, texts, keys, tick)
    with progress.stage("Indexing their words") as tick:
        write_words(writer, entries, texts, regions, tick)
    return addresses
