"""Writes what all profiles share: junctions, segments, shapes, the spatial index and names."""

import numpy as np

from navcore._arrays import Array, offsets, owners
from navcore.compiler.network.geography import middle_longitude
from navcore.compiler.network.segments import DEGREES, Network, Shapes
from navcore.kernels.data.roads import HALF_TURN, MAX_CHILDREN
from navcore.pack import bits
from navcore.pack.manifest import RoadsEntry
from navcore.pack.write import PackWriter
from navcore.readers.osm.elements import Interned, Label

_CHUNK = 1 << 18  # segments


def _wrapped(lon: Array) -> Array:
    result: Array = (lon + HALF_TURN) % (2 * HALF_TURN) - HALF_TURN
    return result


def _chunks(shapes: Shapes) -> list[tuple[slice, Array, slice]]:
    count = len(shapes.first) - 1
    spans = [(start, min(count, start + _CHUNK)) for start in range(0, count, _CHUNK)]
    return [
        (
            slice(a, b),
            shapes.first[a : b + 1] - shapes.first[a],
            slice(shapes.first[a], shapes.first[b]),
        )
        for a, b in spans
    ]


def _deltas(shapes: Shapes, first: Array, points: slice) -> tuple[Array, Array]:
    """For each point, its (lat, lon) step from the one before, and whether it is a shape point."""
    lat, lon = shapes.lat[points].astype(np.int64), shapes.lon[points].astype(np.int64)
    inner = np.ones(len(lat), bool)
    inner[first[:-1]] = inner[first[1:] - 1] = False
    east = np.diff(lon, prepend=0)
    east = np.where(np.abs(east) > HALF_TURN, _wrapped(east), east)
    return np.stack([np.diff(lat, prepend=0), east], axis=1) * inner[:, None], inner


def _encode_shapes(shapes: Shapes) -> tuple[Array, Array, Array]:
    """Each segment's first bit and delta width, and the bytes. Junctions are not repeated here."""
    widths = np.empty(len(shapes.first) - 1, np.int64)
    for segments, first, points in _chunks(shapes):
        deltas, _ = _deltas(shapes, first, points)
        widths[segments] = (
            np.frexp(np.maximum.reduceat(np.abs(deltas).max(axis=1), first[:-1]))[1] + 1
        )
    first_bit = offsets(2 * widths * (np.diff(shapes.first) - 2))
    words = bits.zeroed_words(int(first_bit[-1]))
    for segments, first, points in _chunks(shapes):
        deltas, inner = _deltas(shapes, first, points)
        owner = owners(first)[inner]
        width = widths[segments][owner]
        places = first_bit[segments][owner] + 2 * width * (np.flatnonzero(inner) - first[owner] - 1)
        for axis in range(2):
            bits.deposit(words, places + axis * width, deltas[inner, axis] & ((1 << width) - 1))
    return first_bit, widths, words.view(np.uint8)[: (int(first_bit[-1]) + 7) // 8]


def _segment_boxes(shapes: Shapes, middle: int) -> Array:
    """Rows of south, west, north, east. Longitudes run on past the map's far meridian."""
    boxes = np.empty((4, len(shapes.first) - 1), np.int64)
    for segments, first, points in _chunks(shapes):
        lon = shapes.lon[points].astype(np.int64)
        start = np.repeat(_wrapped(lon[first[:-1]] - middle) + middle, np.diff(first))
        for axis, values in enumerate((shapes.lat[points], start + _wrapped(lon - start))):
            boxes[axis, segments] = np.minimum.reduceat(values, first[:-1])
            boxes[axis + 2, segments] = np.maximum.reduceat(values, first[:-1])
    return boxes


def _box_tree(boxes: Array, tier_ends: list[int]) -> tuple[dict[str, Array], int]:
    """A packed R-tree for each tier, under one root. The segments' own order is its order."""
    sizes = [size for size in np.diff(tier_ends, prepend=0).tolist() if size]
    levels: list[Array] = []
    base = written = 0
    while not levels or boxes.shape[1] > 1:
        sizes = [sum(sizes)] if levels and max(sizes) == 1 else sizes
        edges = offsets(np.array(sizes))
        starts = np.concatenate(
            [np.arange(a, b, MAX_CHILDREN) for a, b in zip(edges, edges[1:], strict=False)]
        )
        counts = np.diff(starts, append=boxes.shape[1])
        boxes = np.vstack(
            [
                np.minimum.reduceat(boxes[:2], starts, axis=1),
                np.maximum.reduceat(boxes[2:], starts, axis=1),
            ]
        )
        levels.append(np.vstack([boxes, starts + base, counts]))
        base, written = written, written + len(starts)
        sizes = [-(-size // MAX_CHILDREN) for size in sizes]
    south, west, north, east, first, count = np.hstack(levels)
    table = {
        "south": south,
        "west": west,
        "height": north - south,
        "width": east - west,
        "first": first,
        "count": count,
    }
    return table, levels[0].shape[1]


def write_geometry(writer: PackWriter, network: Network, shapes: Shapes) -> None:
    writer.add("roads/junction", {"lat": network.junction_lat, "lon": network.junction_lon})
    first_bit, widths, data = _encode_shapes(shapes)
    writer.add("roads/shape", {"byte": data})
    columns = {
        "start": network.ends[:, 0],
        "end": network.ends[:, 1],
        "way": network.way,
        "length": network.length_cm,
        "width": widths,
    }
    writer.add(
        "roads/segment",
        {
            "shape": first_bit,
            **{name: np.append(values, values[-1]) for name, values in columns.items()},
        },
    )
    writer.add("roads/order", {"segment": np.argsort(network.way, kind="stable")})
    boxes = _segment_boxes(
        shapes, round(middle_longitude(network.junction_lon * DEGREES) / DEGREES)
    )
    table, leaf_count = _box_tree(boxes, network.tier_ends)
    writer.add("roads/box", table)
    corners = [int(corner) for corner in (*boxes[:2].min(axis=1), *boxes[2:].max(axis=1))]
    south, west, north, east = (
        corner - 2 * HALF_TURN * ((corner > HALF_TURN) - (corner < -HALF_TURN))
        for corner in corners
    )
    writer.bounding_box = [round(corner * DEGREES, 7) for corner in (south, west, north, east)]
    writer.roads = RoadsEntry(
        leaf_count=leaf_count,
        max_shape_points=int(np.diff(shapes.first).max()) - 2,
        tier_ends=network.tier_ends,
    )


def write_ways(
    writer: PackWriter, ids: Array, kinds: Array, way_labels: Array, labels: list[Label]
) -> None:
    used, label_of = np.unique(way_labels, return_inverse=True)
    writer.add("roads/way", {"id": ids, "kind": kinds, "label": label_of})
    strings = Interned("")
    numbers = np.array([[strings(text) for text in labels[label]] for label in used.tolist()])
    writer.add("roads/label", dict(zip(("name", "ref", "destination"), numbers.T, strict=True)))
    encoded = [text.encode(errors="replace") for text in strings.values()]
    writer.add("roads/string", {"first": offsets(np.array(list(map(len, encoded))))})
    writer.add("roads/text", {"byte": np.frombuffer(b"".join(encoded), np.uint8)})
