"""Packs and unpacks whole runs of tiles. One tile at a time is the kernels' job."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import (
    Array,
    bit_lengths,
    deposit,
    highest,
    offsets,
    ranges,
    zeroed_words,
)
from navcore.errors import TooLarge
from navcore.format import schema
from navcore.format.ids import BLOCK_BITS
from navcore.format.layout import MAX_COLUMN_BITS
from navcore.pack.read import Pack

BLOCK_IDS = 1 << BLOCK_BITS
_START_BYTES = 3  # in a tile's head, of the offset at which a section starts
_BLOCKS_AT_ONCE = 1 << 20
_TILES_AT_ONCE = 1024


class Section(NamedTuple):
    """One section of several tiles."""

    counts: Array  # of each tile's rows
    columns: dict[str, Array]


def packed(corners: dict[str, Array], sections: dict[str, Section]) -> tuple[Array, Array]:
    """Some tiles' bytes, and where each starts. No value may be negative.

    Each tile's head says where its sections start and how wide their columns are, which is as
    narrow as that tile's values allow.
    """
    own_row = corners | {name: section.counts for name, section in sections.items()}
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
            deposit(words, rows + np.repeat(heads[:, places[f"{name}_{column}"]], counts), values)
    return data, first[:-1]


def _row_bits(starts: Array, strides: Array, counts: Array) -> Array:
    """The bit at which each row of a section starts, tile after tile."""
    numbers = ranges(np.zeros(len(counts), np.int64), counts)
    bits: Array = np.repeat(8 * starts, counts) + numbers * np.repeat(strides, counts)
    return bits


class TileRun:
    """Some tiles of a pack. On a damaged one, `read` raises PackError or gives wrong values."""

    def __init__(self, pack: Pack, blocks: Array) -> None:
        self._pack = pack
        self._bytes = pack.column("roads/tile", "byte")
        self._places = schema.places_in_head(pack.road_facts.sections or {})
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
        """One column of a section, tile after tile."""
        counts = self.counts(section)
        place = self._places[section]
        starts = self.starts + sum(self._head(place + 1 + n) << 8 * n for n in range(_START_BYTES))
        strides = self._head(place)
        at = self._places[f"{section}_{column}"]
        widths = self._head(at + 1) - self._head(at)
        fits = (counts >> 32 == 0) & (widths >= 0) & (widths <= MAX_COLUMN_BITS)
        fits &= 8 * starts + counts * strides <= 8 * len(self._bytes)
        if not fits.all() or counts.sum() > 8 * len(self._bytes):
            raise self._pack.damage("the array roads/tile has an impossible head")
        bits = _row_bits(starts, strides, counts) + np.repeat(self._head(at), counts)
        values: Array = self._bytes.words(bits >> 3) >> (bits & 7)
        values &= np.repeat((1 << widths) - 1, counts)
        return values

    def resolved(self, section: str, references: Array, scale: int = 1) -> Array:
        """Ids for references in a section's rows; -1 for one that leads nowhere."""
        counts = self.counts(section)
        foreign_counts = self.counts("foreign")
        foreign = np.append(self.read("foreign", "id"), -1)
        rows = np.repeat(offsets(foreign_counts)[:-1], counts) + (references >> 1)
        rows[references >> 1 >= np.repeat(foreign_counts, counts)] = -1
        local = np.repeat(self.first_ids * scale, counts) + (references >> 1)
        ids: Array = np.where(references & 1, foreign[rows], local)
        return ids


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
