"""Packs and unpacks whole runs of tiles. One tile at a time is the kernels' job."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import (
    Array,
    bit_lengths,
    combined,
    deposit,
    highest,
    offsets,
    owners,
    ranges,
    repeated,
    tallies,
    zeroed_words,
)
from navcore.errors import TooLarge
from navcore.format import schema
from navcore.format.ids import BLOCK_BITS
from navcore.format.layout import MAX_COLUMN_BITS, SLOPE_BITS, SLOPE_FRACTION_BITS, WAY_SUFFIX_BITS
from navcore.pack.read import Pack

BLOCK_IDS = 1 << BLOCK_BITS
_START_BYTES = 3  # in a tile's head, of the offset at which a section starts
_BLOCKS_AT_ONCE = 1 << 20
_TILES_AT_ONCE = 1024
# The columns that rise with their rows, and their sections. Each is stored less a straight line.
_TRENDED = {"starts": "junction", "exits": "junction", "start": "segment", "shape": "segment"}


class Section(NamedTuple):
    """One section of several tiles."""

    counts: Array  # of each tile's rows
    columns: dict[str, Array]


def _numbers(counts: Array) -> Array:
    """Each row's number in its tile."""
    return ranges(np.zeros(len(counts), np.int64), counts)


def _trend_lines(trends: Array, counts: Array) -> Array:
    """What the tiles' trends stand for in each of their rows."""
    slopes = repeated(trends & (1 << SLOPE_BITS) - 1, counts)
    lines: Array = _numbers(counts) * slopes >> SLOPE_FRACTION_BITS
    lines -= repeated(trends >> SLOPE_BITS, counts)
    return lines


def _less_trends(values: Array, counts: Array) -> tuple[Array, Array]:
    """A rising column less a line for each tile, and those lines' trends."""
    first = offsets(counts)
    slopes = (highest(values, first) << SLOPE_FRACTION_BITS) // np.maximum(counts, 1)
    slopes = np.minimum(slopes, (1 << SLOPE_BITS) - 1)
    rests = values - _trend_lines(slopes, counts)
    biases = highest(np.maximum(-rests, 0), first)
    return rests + repeated(biases, counts), biases << SLOPE_BITS | slopes


def _shared(counts: Array, columns: dict[str, Array]) -> tuple[Section, Array]:
    """A section of each tile's distinct rows among these, and for each its number there."""
    tile = owners(offsets(counts))
    examples, rows = combined(tile, *columns.values())
    kept = tallies(tile[examples], minlength=len(counts))
    section = Section(kept, {name: values[examples] for name, values in columns.items()})
    return section, rows - offsets(kept)[tile]


def _compacted(sections: dict[str, Section]) -> tuple[dict[str, Section], dict[str, Array]]:
    """The sections as they are stored, with shared rows and less their trends; and the trends."""
    stored = {name: Section(counts, dict(columns)) for name, (counts, columns) in sections.items()}
    ways = stored["way"].columns
    suffixes = ways["id"] & (1 << WAY_SUFFIX_BITS) - 1
    ways["id"] = ways["id"] >> WAY_SUFFIX_BITS
    for name, owner in schema.SHARED_BY.items():
        counts, columns = stored[owner]
        moved = {column: columns.pop(column) for column in schema.SECTIONS[name]}
        stored[name], columns[name] = _shared(counts, moved)
    ways["id"] = suffixes
    trends = {}
    for name, owner in _TRENDED.items():
        counts, columns = stored[owner]
        columns[name], trends[f"{name}_trend"] = _less_trends(columns[name], counts)
    return stored, trends


def packed(corners: dict[str, Array], sections: dict[str, Section]) -> tuple[Array, Array]:
    """Some tiles' bytes, and where each starts. No value may be negative.

    A segment comes with its passages, and a way with its whole id, its kind and its label.
    Each tile's head says where its sections start and how wide their columns are, which is as
    narrow as that tile's values allow.
    """
    sections, trends = _compacted(sections)
    own_row = corners | trends | {name: section.counts for name, section in sections.items()}
    count = len(own_row["south"])
    places = schema.places_in_head(schema.SECTIONS)
    sections = sections | {"own": Section(np.ones(count, np.int64), own_row)}
    heads = np.zeros((count, places["head"]), np.uint8)
    sizes = np.full(count, places["head"])
    starts = {}
    for name, columns in schema.SECTIONS.items():
        section = sections[name]
        stride = np.zeros(count, np.int64)
        for column in columns:
            top = highest(section.columns[column], offsets(section.counts))
            stride += 8 if column == "byte" else bit_lengths(top)
            heads[:, places[f"{name}_{column}"] + 1] = stride
        if stride.max() > 255 or sizes.max() >> 8 * _START_BYTES:
            raise TooLarge("one cell of the map holds more roads than a pack can")
        for byte in range(_START_BYTES):
            heads[:, places[name] + 1 + byte] = sizes >> 8 * byte & 255
        starts[name] = sizes
        sizes = sizes + (section.counts * stride + 7 >> 3)
    first = offsets(sizes)
    words = zeroed_words(8 * int(first[-1]))
    data = words.view(np.uint8)[: first[-1]]
    data[first[:-1, None] + np.arange(places["head"])] = heads
    for name, (counts, columns_given) in sections.items():
        if name == "shape":
            data[ranges(first[:-1] + starts[name], counts)] = columns_given["byte"]
            continue
        rows = _row_bits(first[:-1] + starts[name], heads[:, places[name]], counts)
        for column, values in columns_given.items():
            deposit(words, rows + repeated(heads[:, places[f"{name}_{column}"]], counts), values)
    return data, first[:-1]


def _row_bits(starts: Array, strides: Array, counts: Array) -> Array:
    """The bit at which each row of a section starts, tile after tile."""
    bits: Array = repeated(8 * starts, counts) + _numbers(counts) * repeated(strides, counts)
    return bits


class TileRun:
    """Some tiles of a pack. On a damaged one, `read` raises PackError or gives wrong values."""

    def __init__(self, pack: Pack, blocks: Array) -> None:
        self._pack = pack
        self._bytes = pack.column("roads/tile", "byte")
        self._places = schema.places_to_read(pack.road_facts.sections or {})
        self.first_ids = blocks * BLOCK_IDS
        self.starts = pack.column("roads/block", "start").take(blocks)
        self.cells = pack.column("roads/block", "cell").take(blocks)

    def _head(self, place: int) -> Array:
        """One byte of each tile's head."""
        return self._bytes.take(self.starts + place)

    def counts(self, section: str) -> Array:
        """The number of a section's rows in each tile."""
        return (
            np.ones(len(self.starts), np.int64) if section == "own" else self.read("own", section)
        )

    def ids(self, section: str) -> Array:
        """The id of each junction, or of each segment."""
        return ranges(self.first_ids, self.counts(section))

    def read(self, section: str, column: str) -> Array:
        """One column of a section, tile after tile, with any trend added."""
        values = self._stored(section, self._places[f"{section}_{column}"])
        if _TRENDED.get(column) == section:
            values += _trend_lines(self.read("own", f"{column}_trend"), self.counts(section))
        return values

    def shared(self, section: str, column: str) -> Array:
        """A shared section's column, for each row of the section that shares it."""
        owner = schema.SHARED_BY[section]
        if self._places[section] == schema.NO_PLACE:
            return self._stored(owner, self._places[f"{section}_{column}"])
        return self._named(owner, section, self.read(section, column))

    def way_ids(self) -> Array:
        """The OSM id of each way."""
        ids: Array = (self.shared("prefix", "id") << WAY_SUFFIX_BITS) + self.read("way", "id")
        return ids + (self._pack.road_facts.first_way or 0)

    def of_ways(self, values: Array) -> Array:
        """For each segment, its way's among some values."""
        return self._named("segment", "way", values)

    def _named(self, section: str, other: str, values: Array) -> Array:
        """For each row of a section, the value for the row of the `other` that it names."""
        rows = repeated(offsets(self.counts(other))[:-1], self.counts(section))
        named: Array = np.append(values, 0)[
            np.clip(rows + self.read(section, other), 0, len(values))
        ]
        return named

    def lengths(self, section: str, column: str) -> Array:
        """The lengths of the runs whose ends a column holds."""
        ends = self.read(section, column)
        counts = self.counts(section)
        before = np.roll(ends, 1)
        before[offsets(counts)[:-1][counts > 0]] = 0
        lengths: Array = ends - before
        return lengths

    def _stored(self, section: str, at: int) -> Array:
        """The stored values of a section's column, which the head describes at `at`."""
        counts = self.counts(section)
        place = self._places[section]
        starts = self.starts + sum(self._head(place + 1 + n) << 8 * n for n in range(_START_BYTES))
        strides = self._head(place)
        widths = self._head(at + 1) - self._head(at)
        fits = (counts >> 32 == 0) & (widths >= 0) & (widths <= MAX_COLUMN_BITS)
        fits &= 8 * starts + counts * strides <= 8 * len(self._bytes)
        if not fits.all() or counts.sum() > 8 * len(self._bytes):
            raise self._pack.damage("the array roads/tile has an impossible head")
        bits = _row_bits(starts, strides, counts) + repeated(self._head(at), counts)
        values: Array = self._bytes.words(bits >> 3) >> (bits & 7)
        values &= repeated((1 << widths) - 1, counts)
        return values

    def starts_of_segments(self) -> Array:
        """The id of the junction at which each segment starts."""
        ids: Array = repeated(self.first_ids, self.counts("segment"))
        ids += self.read("segment", "start")
        return ids

    def ends_of_segments(self) -> Array:
        """The id of the junction at which each segment ends; -1 if it leads nowhere."""
        own, foreign = self._referred("segment", "end")
        return np.where(own >= 0, repeated(self.first_ids, self.counts("segment")) + own, foreign)

    def listed_exits(self) -> Array:
        """The id of each directed segment in the lists of exits; -1 if it leads nowhere."""
        own, foreign = self._referred("exit", "segment")
        directed = 2 * own + 1 if self._pack.road_facts.compact else own
        first = repeated(2 * self.first_ids, self.counts("exit"))
        return np.where(own >= 0, first + directed, foreign)

    def _referred(self, section: str, column: str) -> tuple[Array, Array]:
        """For a column of references: the tile's own rows, negative for none, and foreign ids."""
        references = self.read(section, column)
        counts = self.counts(section)
        foreign_counts = repeated(self.counts("foreign"), counts)
        if self._pack.road_facts.compact:
            own = references - foreign_counts
        else:
            own = np.where(references & 1, -1, references >> 1)
            references >>= 1
        rows = repeated(offsets(self.counts("foreign"))[:-1], counts) + references
        rows[references >= foreign_counts] = -1
        return own, np.append(self.read("foreign", "id"), -1)[rows]


def tile_runs(pack: Pack) -> Iterator[TileRun]:
    """All of a pack's tiles, by rising id. A block that no tile owns has a `skip` of -1."""
    skips = pack.column("roads/block", "skip")
    count = min(len(skips), pack.size)
    blocks = np.zeros(0, np.int64)
    for start in range(0, count, _BLOCKS_AT_ONCE):
        is_first = skips.between(start, min(count, start + _BLOCKS_AT_ONCE)) == 0
        blocks = np.append(blocks, start + np.flatnonzero(is_first))
    for first in range(0, len(blocks), _TILES_AT_ONCE):
        yield TileRun(pack, blocks[first : first + _TILES_AT_ONCE])
