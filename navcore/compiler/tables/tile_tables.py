"""Writes the tiles: the roads that all profiles share, cell by cell."""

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
from navcore.format.manifest import RoadsEntry
from navcore.format.units import FAR_WEST, HALF_TURN, SOUTH_POLE, STEP_UNITS
from navcore.pack.tiles import BLOCK_IDS, Section, packed
from navcore.pack.write import PackWriter

_SEGMENTS_AT_ONCE = 1 << 15
_HALF_TURN = HALF_TURN // STEP_UNITS


@dataclass
class WayColumns:
    id: Array
    kind: Array
    label: Array
    tier: Array


@dataclass
class _Packed:
    data: Array
    starts: Array
    firsts: Array  # each way's first segment in each tile
    leaves: Leaves


def _wrapped(lon: Array) -> Array:
    turns: Array = (lon > _HALF_TURN) * 1 - (lon < -_HALF_TURN)
    result: Array = lon - 2 * _HALF_TURN * turns
    return result


def _ends_within(sizes: Array, first: Array) -> Array:
    """Running sums that start again with each tile."""
    sums = offsets(sizes)
    ends: Array = sums[1:] - np.repeat(sums[first[:-1]], np.diff(first))
    return ends


def _shapes(lat: Array, lon: Array, first: Array, tiles: Array) -> tuple[Array, Array, Section]:
    """Each segment's end in bits and its deltas' width. `first` has offsets into the points."""
    is_inner = np.ones(len(lat), bool)
    is_inner[first[:-1]] = is_inner[first[1:] - 1] = False
    deltas = [np.diff(lat, prepend=0)[is_inner], _wrapped(np.diff(lon, prepend=0))[is_inner]]
    counts = np.diff(first) - 2
    largest = np.maximum(*(np.where(delta < 0, ~delta, delta) for delta in deltas))
    widths = (bit_lengths(highest(largest, offsets(counts))) + 1) * (counts > 0)
    ends = _ends_within(2 * widths * counts, tiles)
    sizes = highest(ends, tiles) + 7 >> 3
    starts = np.repeat(8 * offsets(sizes)[:-1], np.diff(tiles)) + ends - 2 * widths * counts
    words, width = zeroed_words(8 * int(sizes.sum())), np.repeat(widths, counts)
    bits = np.repeat(starts, counts) + 2 * width * ranges(0 * counts, counts)
    for axis, delta in enumerate(deltas):
        deposit(words, bits + axis * width, delta & (1 << width) - 1)
    return ends, widths, Section(sizes, {"byte": words.view(np.uint8)[: sizes.sum()]})


class _Packer:
    def __init__(
        self,
        network: Network,
        points: ShapePoints,
        tiling: Tiling,
        ways: WayColumns,
        passages: Array,
    ) -> None:
        self._network, self._points, self._tiling = network, points, tiling
        self._ways, self._passages = ways, passages
        bounds = np.append(tiling.first_ids, tiling.id_count)
        self.first_junction = np.searchsorted(tiling.junction_ids, bounds)
        self.first_segment = np.searchsorted(tiling.segment_ids, bounds)
        self.first_way = min(0, int(ways.id[0]))
        self._middle = round(middle_longitude(network.junction_lon * DEGREES) * 1e6)

    def _references(self, tiles: slice, ends: Array, exits: Array) -> tuple[Array, Array, Section]:
        """For the segments' ends and the junctions' exits; and the foreign ids that they name."""
        tiling, junctions = self._tiling, self.first_junction[tiles]
        segments, count = self.first_segment[tiles], len(junctions) - 1
        tile = np.append(owners(segments), owners(tiling.first_exit[junctions])).astype(np.int64)
        is_end = np.arange(len(tile)) < len(ends)
        rows = np.append(ends, exits) - np.where(is_end, junctions[tile], 2 * segments[tile])
        stops = np.where(is_end, np.diff(junctions)[tile], 2 * np.diff(segments)[tile])
        is_foreign = (rows < 0) | (rows >= stops)
        ids = np.append(tiling.junction_ids[ends], tiling.directed_ids(exits))
        keys, places = numbered(tile[is_foreign] << 32 | ids[is_foreign])
        counts = np.bincount(keys >> 32, minlength=count)
        rows[is_foreign] = places - offsets(counts)[tile[is_foreign]]
        references = rows << 1 | is_foreign
        return references[is_end], references[~is_end], Section(counts, {"id": keys & 0xFFFFFFFF})

    def pack(self, tiles: slice) -> _Packed:
        """`tiles` takes in one more, where the last ends."""
        network, tiling, ways = self._network, self._tiling, self._ways
        first_junction, first_segment = self.first_junction[tiles], self.first_segment[tiles]
        junctions, segments = (slice(own[0], own[-1]) for own in (first_junction, first_segment))
        by_junction, by_segment = first_junction - junctions.start, first_segment - segments.start
        first_exit = tiling.first_exit[junctions.start : junctions.stop + 1]
        exits = tiling.exits[first_exit[0] : first_exit[-1]]
        end, exit_references, foreign = self._references(tiles, network.ends[segments, 1], exits)

        corners, junction = {}, {"exits": _ends_within(np.diff(first_exit), by_junction)}
        for corner, axis, values in (
            ("south", "lat", stored(network.junction_lat[junctions]) - SOUTH_POLE),
            ("west", "lon", stored(network.junction_lon[junctions]) - FAR_WEST),
        ):
            corners[corner] = np.minimum.reduceat(values, by_junction[:-1])
            junction[axis] = values - np.repeat(corners[corner], np.diff(by_junction))
        junction["hub"] = self._passages[2 * len(network.way) :][junctions]

        tile = owners(by_segment).astype(np.int64)
        keys, firsts, way_of = np.unique(
            tile << 32 | network.way[segments], return_index=True, return_inverse=True
        )
        way_counts, used = np.bincount(keys >> 32, minlength=len(foreign.counts)), keys & 0xFFFFFFFF
        way = {
            "id": ways.id[used] - self.first_way,
            "kind": ways.kind[used],
            "label": ways.label[used],
        }

        spans = network.points[segments].astype(np.int64)
        counts = spans[:, 1] - spans[:, 0] + 1
        points = ranges(spans[:, 0], counts)
        lat, lon, first = (
            stored(self._points.lat[points]),
            stored(self._points.lon[points]),
            offsets(counts),
        )
        shape_ends, widths, shape = _shapes(lat, lon, first, by_segment)
        passages = self._passages[2 * segments.start : 2 * segments.stop]
        segment = {
            "start": network.ends[segments, 0] - first_junction[tile],
            "end": end,
            "along": passages[::2],
            "against": passages[1::2],
            "leaving": network.leaving[segments, 0],
            "returning": network.leaving[segments, 1],
            "length": network.length_cm[segments],
            "way": way_of - offsets(way_counts)[tile],
            "shape": shape_ends,
            "width": widths,
        }
        sections = {
            "junction": Section(np.diff(by_junction), junction),
            "exit": Section(np.diff(first_exit[by_junction]), {"segment": exit_references}),
            "segment": Section(np.diff(by_segment), segment),
            "foreign": foreign,
            "way": Section(way_counts, way),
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
    counts, total = -(-rows // BLOCK_IDS), -(-tiling.id_count // BLOCK_IDS)
    tile = np.searchsorted(tiling.first_ids, BLOCK_IDS * np.arange(total), "right").clip(1) - 1
    skip = np.arange(total) - tiling.first_ids[tile] // BLOCK_IDS
    skip[(skip < 0) | (skip >= counts[tile])] = -1
    writer.add("roads/block", {"start": starts[tile], "skip": skip, "cell": tiling.cells[tile]})
    writer.add("roads/cell", {"parent": parents_of(tiling.ancestors)[0]})


def write_tiles(
    writer: PackWriter,
    network: Network,
    points: ShapePoints,
    tiling: Tiling,
    ways: WayColumns,
    passages: Array,
    tick: Tick,
) -> None:
    packer, count = _Packer(network, points, tiling, ways, passages), len(tiling.cells)
    marks = np.searchsorted(packer.first_segment, np.arange(0, len(network.way), _SEGMENTS_AT_ONCE))
    edges = np.unique([*marks, count]).tolist()
    starts, firsts, leaves = [], [], []

    def pieces() -> Iterator[memoryview]:
        runs, size = [slice(a, b + 1) for a, b in zip(edges, edges[1:], strict=False)], 0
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
    writer.add("roads/order", {"segment": tiling.segment_ids[order]})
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
    )
