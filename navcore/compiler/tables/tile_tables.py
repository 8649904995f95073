"""Writes the tiles: the roads that all profiles share, cell by cell.

A tile has sections for its junctions, exits, segments, ways and shapes, and refers to its own rows
by small numbers. What lies in other tiles it lists once, as foreign ids. Many tiles are packed at a
time, by array operations.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import (
    Array,
    bit_lengths,
    deposit,
    highest,
    numbered,
    offsets,
    owners,
    ranges,
    spread,
    zeroed_words,
)
from navcore.common.progress import Tick
from navcore.common.threads import in_parallel
from navcore.compiler.indexes.cells.partition import parents_of
from navcore.compiler.network.geography import middle_longitude
from navcore.compiler.network.previous import stored
from navcore.compiler.network.segments import DEGREES, Network, ShapePoints
from navcore.compiler.network.tiling import Tiling
from navcore.compiler.tables.box_tables import Leaves, leaves_of, write_boxes
from navcore.format import schema
from navcore.format.layout import RUN_BITS, SHARE_BITS
from navcore.format.manifest import RoadsEntry
from navcore.format.units import FAR_WEST, HALF_TURN, SOUTH_POLE, STEP_UNITS
from navcore.pack.tiles import BLOCK_IDS, Section, packed
from navcore.pack.write import PackWriter

_SEGMENTS_AT_ONCE = 1 << 15
_HALF_TURN = HALF_TURN // STEP_UNITS
_TURN = 2 * _HALF_TURN


@dataclass
class WayColumns:
    """What the tiles store of each way, and its tier in the spatial index."""

    id: Array
    kind: Array
    label: Array
    tier: Array


@dataclass
class _Packed:
    """A run of tiles as bytes, with each tile's start in them and its boxes."""

    data: Array
    starts: Array
    firsts: Array  # each way's first segment in each tile
    leaves: Leaves


def _wrapped(lon: Array) -> Array:
    """Longitudes, or differences of them, brought within half a turn of zero."""
    return np.select([lon > _HALF_TURN, lon < -_HALF_TURN], [lon - _TURN, lon + _TURN], lon)


def _ends_within(sizes: Array, first: Array) -> Array:
    """Running sums that start again with each tile."""
    sums = offsets(sizes)
    ends: Array = sums[1:] - np.repeat(sums[first[:-1]], np.diff(first))
    return ends


def _in_order(starts: Array, tiles: Array) -> Array:
    """Whether each segment, and all before it in its tile, are in the order of their starts.

    They are in a new pack. One that keeps an older pack's ids has exceptions.
    """
    falls = np.diff(starts, prepend=0) < 0
    is_in_order: Array = _ends_within(falls, tiles) == 0
    return is_in_order


def _shapes(lat: Array, lon: Array, first: Array, tiles: Array) -> tuple[Array, Array, Section]:
    """Bit-pack the steps to the segments' inner points, less each segment's mean step.

    `first` has offsets into the points. Returns each segment's end in pairs of bits, its deltas'
    width, and the section.
    """
    is_inner = np.ones(len(lat), bool)
    is_inner[first[:-1]] = is_inner[first[1:] - 1] = False
    counts = np.diff(first) - 2
    shares = (1 << SHARE_BITS) // (STEP_UNITS * (counts + 1))
    deltas = []
    for axis in (lat, lon):  # no difference of latitudes is large enough to wrap
        spans = _wrapped(axis[first[1:] - 1] - axis[first[:-1]]) * STEP_UNITS
        steps = _wrapped(np.diff(axis, prepend=0))[is_inner]
        deltas.append(steps - np.repeat(spans * shares >> SHARE_BITS, counts))
    largest = np.maximum(*(np.where(delta < 0, ~delta, delta) for delta in deltas))
    widths = np.where(counts > 0, bit_lengths(highest(largest, offsets(counts))) + 1, 0)
    ends = _ends_within(2 * widths * counts, tiles)
    sizes = highest(ends, tiles) + 7 >> 3
    starts = np.repeat(8 * offsets(sizes)[:-1], np.diff(tiles)) + ends - 2 * widths * counts
    words = zeroed_words(8 * int(sizes.sum()))
    width = np.repeat(widths, counts)
    bits = np.repeat(starts, counts) + 2 * width * ranges(np.zeros_like(counts), counts)
    for place, delta in enumerate(deltas):
        deposit(words, bits + place * width, delta & (1 << width) - 1)
    return ends >> 1, widths, Section(sizes, {"byte": words.view(np.uint8)[: sizes.sum()]})


class _Packer:
    """Packs runs of tiles. It changes nothing, so threads can share it."""

    def __init__(
        self,
        network: Network,
        points: ShapePoints,
        tiling: Tiling,
        ways: WayColumns,
        attribute_rows: Array,
    ) -> None:
        self._network = network
        self._points = points
        self._tiling = tiling
        self._ways = ways
        self._attribute_rows = attribute_rows
        bounds = np.append(tiling.first_ids, tiling.id_count)
        self.first_junction = np.searchsorted(tiling.junction_ids, bounds)
        self.first_segment = np.searchsorted(tiling.segment_ids, bounds)
        self.first_way = min(0, int(ways.id[0]))
        self._middle = round(middle_longitude(network.junction_lon * DEGREES) * 1e6)

    def _exits(self, junctions: slice, segments: slice, by_tile: Array) -> tuple[Array, Array]:
        """The exits that must be listed, and each junction's number of the others.

        Those others are segments in the order of the junctions at which they start.
        """
        first_exit = self._tiling.first_exit
        exits = self._tiling.exits[first_exit[junctions.start] : first_exit[junctions.stop]]
        starts = self._network.ends[segments, 0] - junctions.start
        is_in_order = _in_order(starts, by_tile)
        is_listed = exits & 1 == 1
        is_listed[~is_listed] = ~is_in_order[(exits[~is_listed] >> 1) - segments.start]
        count = junctions.stop - junctions.start
        return exits[is_listed], np.bincount(starts[is_in_order], minlength=count)

    def _references(
        self, tiles: slice, ends: Array, exits: Array, exit_counts: Array
    ) -> tuple[Array, Array, Section]:
        """The references for the segments' ends and the tiles' exits, and the foreign ids.

        References count through a tile's foreign ids, and then its own junctions or segments. An
        exit runs against such a segment, so any other is listed as foreign.
        """
        tiling = self._tiling
        junctions = self.first_junction[tiles]
        segments = self.first_segment[tiles]
        count = len(junctions) - 1
        tile = np.append(owners(segments), owners(offsets(exit_counts))).astype(np.int64)
        is_end = np.arange(len(tile)) < len(ends)
        rows = np.append(ends, exits >> 1) - np.where(is_end, junctions[tile], segments[tile])
        stops = np.where(is_end, np.diff(junctions)[tile], np.diff(segments)[tile])
        is_foreign = (rows < 0) | (rows >= stops)
        is_foreign[~is_end] |= exits & 1 == 0
        ids = np.append(tiling.junction_ids[ends], tiling.directed_ids(exits))
        keys, ranks = numbered(tile[is_foreign] << 32 | ids[is_foreign])
        counts = np.bincount(keys >> 32, minlength=count)
        references = rows + counts[tile]
        references[is_foreign] = ranks - offsets(counts)[tile[is_foreign]]
        return references[is_end], references[~is_end], Section(counts, {"id": keys & 0xFFFFFFFF})

    def _junction_columns(
        self, junctions: slice, by_tile: Array
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """Each tile's south-west corner; and the junctions' columns, with positions from there."""
        network = self._network
        corners = {}
        columns = {}
        for corner, axis, values in (
            ("south", "lat", stored(network.junction_lat[junctions]) - SOUTH_POLE),
            ("west", "lon", stored(network.junction_lon[junctions]) - FAR_WEST),
        ):
            corners[corner] = np.minimum.reduceat(values, by_tile[:-1])
            columns[axis] = values - np.repeat(corners[corner], np.diff(by_tile))
        columns["hub"] = self._attribute_rows[2 * len(network.way) :][junctions]
        return corners, columns

    def _way_section(
        self, tile: Array, segments: slice, count: int
    ) -> tuple[Section, Array, Array]:
        """The ways of `count` tiles, given each segment's tile.

        Also returns each segment's way within its tile, and each way's first segment.
        """
        keys, firsts, way_of = np.unique(
            tile << 32 | self._network.way[segments], return_index=True, return_inverse=True
        )
        counts = np.bincount(keys >> 32, minlength=count)
        used = keys & 0xFFFFFFFF
        columns = {
            "id": self._ways.id[used] - self.first_way,
            "kind": self._ways.kind[used],
            "label": self._ways.label[used],
        }
        return Section(counts, columns), way_of - offsets(counts)[tile], firsts

    def pack(self, tiles: slice) -> _Packed:
        """Pack a run of tiles. The slice takes in one more, where the last ends."""
        network = self._network
        tiling = self._tiling
        ways = self._ways
        first_junction = self.first_junction[tiles]
        first_segment = self.first_segment[tiles]
        junctions = slice(first_junction[0], first_junction[-1])
        segments = slice(first_segment[0], first_segment[-1])
        by_junction = first_junction - junctions.start
        by_segment = first_segment - segments.start
        exits, starting = self._exits(junctions, segments, by_segment)
        listed = np.diff(tiling.first_exit[junctions.start : junctions.stop + 1]) - starting
        exit_counts = np.diff(offsets(listed)[by_junction])
        end, exit_references, foreign = self._references(
            tiles, network.ends[segments, 1], exits, exit_counts
        )

        corners, junction = self._junction_columns(junctions, by_junction)
        junction["starts"] = _ends_within(starting, by_junction)
        junction["exits"] = _ends_within(listed, by_junction)
        tile = owners(by_segment).astype(np.int64)
        way_section, way_of, firsts = self._way_section(tile, segments, len(foreign.counts))

        spans = network.points[segments].astype(np.int64)
        counts = spans[:, 1] - spans[:, 0] + 1
        points = ranges(spans[:, 0], counts)
        lat = stored(self._points.lat[points])
        lon = stored(self._points.lon[points])
        first = offsets(counts)
        shape_ends, widths, shape = _shapes(lat, lon, first, by_segment)
        attribute_rows = self._attribute_rows[2 * segments.start : 2 * segments.stop]
        segment = {
            "start": network.ends[segments, 0] - first_junction[tile],
            "end": end,
            "along": attribute_rows[::2],
            "against": attribute_rows[1::2],
            "leaving": network.leaving[segments, 0],
            "returning": network.leaving[segments, 1],
            "length": network.length_cm[segments],
            "way": way_of,
            "shape": shape_ends,
            "width": widths,
        }
        sections = {
            "junction": Section(np.diff(by_junction), junction),
            "exit": Section(exit_counts, {"segment": exit_references}),
            "segment": Section(np.diff(by_segment), segment),
            "foreign": foreign,
            "way": way_section,
            "shape": shape,
        }
        # Longitudes run on past the map's far meridian.
        start = np.repeat(_wrapped(lon[first[:-1]] - self._middle) + self._middle, counts)
        leaves = leaves_of(
            (lat, start + _wrapped(lon - start)),
            first,
            by_segment,
            tiling.segment_ids[segments],
            ways.tier[network.way[segments]],
        )
        return _Packed(*packed(corners, sections), firsts + segments.start, leaves)


def _write_blocks(writer: PackWriter, tiling: Tiling, starts: Array, rows: Array) -> None:
    """Write the table that leads from a block of ids to its tile, and the cells' parents."""
    counts = -(-rows // BLOCK_IDS)
    total = -(-tiling.id_count // BLOCK_IDS)
    first_blocks = tiling.first_ids // BLOCK_IDS
    used = ranges(first_blocks, counts)
    skip = spread(used - np.repeat(first_blocks, counts), used, total, filler=-1)
    # An unused block goes with the tile before it, or with the first.
    repeats = np.diff(first_blocks[1:], prepend=0, append=total)
    start, cell = (
        np.repeat(values.astype(np.min_scalar_type(values.max())), repeats)
        for values in (starts, tiling.cells)
    )
    writer.add("roads/block", {"start": start, "skip": skip, "cell": cell})
    writer.add("roads/cell", {"parent": parents_of(tiling.ancestors)[0]})


def _write_order(writer: PackWriter, tiling: Tiling, segments: Array, ids: Array) -> None:
    """Write the index of ways, from a segment of each way in each of its tiles, by rising id.

    Ways that were drawn one after another mostly share a tile. Only the first of such a run is
    listed, as the others follow it there. An id that repeats starts a run, so that each piece of a
    way that was cut at a border is found.
    """
    tiles = np.searchsorted(tiling.first_ids, tiling.segment_ids[segments], "right")
    run_starts = np.flatnonzero(np.append(True, (np.diff(tiles) != 0) | (np.diff(ids) == 0)))
    sizes = np.diff(run_starts, append=len(tiles))
    is_listed = ranges(np.zeros_like(sizes), sizes) % (1 << RUN_BITS) == 0
    writer.add("roads/order", {"segment": tiling.segment_ids[segments[is_listed]]})


def write_tiles(
    writer: PackWriter,
    network: Network,
    points: ShapePoints,
    tiling: Tiling,
    ways: WayColumns,
    attribute_rows: Array,
    tick: Tick,
) -> None:
    """Write the tiles and the indexes into them, and enter the roads in the manifest."""
    packer = _Packer(network, points, tiling, ways, attribute_rows)
    count = len(tiling.cells)
    run_starts = np.searchsorted(
        packer.first_segment, np.arange(0, len(network.way), _SEGMENTS_AT_ONCE)
    )
    edges = np.unique([*run_starts, count]).tolist()
    starts = []
    firsts = []
    leaves = []

    def pieces() -> Iterator[memoryview]:
        runs = [slice(a, b + 1) for a, b in zip(edges, edges[1:], strict=False)]
        size = 0
        for run, part in zip(runs, in_parallel(packer.pack, runs), strict=True):
            starts.append(part.starts + size)
            firsts.append(part.firsts.astype(np.int32))
            leaves.append(part.leaves)
            size += len(part.data)
            tick(run.stop / count)
            yield part.data.data

    writer.add_bytes("roads/tile", pieces())
    segments = np.diff(packer.first_segment)
    rows = np.maximum(np.diff(packer.first_junction), segments)
    _write_blocks(writer, tiling, np.concatenate(starts), rows)
    order = np.concatenate(firsts)
    order = order[np.argsort(network.way[order], kind="stable")]
    _write_order(writer, tiling, order, ways.id[network.way[order]])
    leaf_count, box_shift = write_boxes(writer, leaves)
    writer.roads = RoadsEntry(
        leaf_count=leaf_count,
        max_shape_points=int((network.points[:, 1] - network.points[:, 0]).max()) - 1,
        box_shift=box_shift,
        junctions=len(network.junction_ids),
        max_roads=int(np.diff(tiling.first_exit).max()),
        max_segments=int(segments.max()),
        first_way=packer.first_way,
        cell_size=tiling.size,
        cell_fan=tiling.fan,
        sections=schema.SECTIONS,
        compact=1,
    )
