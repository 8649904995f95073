"""Packs the shapes of one square into its block."""

import zlib
from collections.abc import Sequence

import msgpack
import numpy as np
import shapely

from navcore.common.arrays import Array, bit_lengths, offsets, owners, ranges
from navcore.compiler.network.geography import hilbert_keys_on_grid
from navcore.compiler.places.columns import Lists, are_first
from navcore.compiler.scenery.shapes import single_parts
from navcore.format.scenery import AREA, BUFFER, EXTENT, KINDS, LINE, POINT, Group


def _varints(numbers: Array) -> bytes:
    """Numbers in seven bits a byte, the lowest first. A byte's top bit says that more follow."""
    sizes = np.maximum(1, (bit_lengths(numbers) + 6) // 7).astype(np.int64)
    first = offsets(sizes)
    number = owners(first)
    place = np.arange(first[-1]) - first[number]
    septets = (numbers[number] >> 7 * place) & 0x7F
    is_last = place == sizes[number] - 1
    return bytes(np.where(is_last, septets, septets | 0x80).astype(np.uint8))


def _on_grid(geometries: Array, west: int, north: int, unit: int) -> Array:
    """Geometries in a square's own whole units. Polygons stay valid."""
    scaled = shapely.transform(geometries, lambda points: np.rint((points - (west, north)) / unit))
    is_spoilt = ~shapely.is_valid(scaled) & (shapely.get_dimensions(scaled) == 2)
    exact = shapely.transform(geometries[is_spoilt], lambda points: (points - (west, north)) / unit)
    scaled[is_spoilt] = shapely.set_precision(shapely.buffer(exact, 0), 1)
    on_grid: Array = scaled
    return on_grid


def _parts(geometries: Array, forms: Array) -> tuple[Array, Array]:
    """Single geometries of the right forms, and the one that each comes from."""
    rows = [np.flatnonzero(forms == form) for form in (POINT, LINE, AREA)]
    found = [single_parts(geometries[own], form) for form, own in enumerate(rows, POINT)]
    parts = np.concatenate([parts for parts, _ in found])
    owner = np.concatenate([own[owner] for own, (_, owner) in zip(rows, found, strict=True)])
    is_seen = (forms[owner] == POINT) | (shapely.length(parts) > 0)
    return parts[is_seen], owner[is_seen]


def _turned(rings: Lists, is_hole: Array) -> Lists:
    """Closed rings without their last points: clockwise on the screen, and holes the other way."""
    x, y = rings.items.T
    products = np.append(0, np.cumsum(x[:-1] * y[1:] - x[1:] * y[:-1]))
    lasts = rings.starts + rings.counts - 1
    is_reversed = (products[lasts] < products[rings.starts]) != is_hole
    counts = rings.counts - 1
    places = ranges(np.zeros_like(counts), counts)
    rows = np.where(
        is_reversed.repeat(counts),
        lasts.repeat(counts) - places,
        rings.starts.repeat(counts) + places,
    )
    return Lists(offsets(counts)[:-1], counts, rings.items[rows])


def _points_of(geometries: Array) -> Lists:
    """Each one's points, of which none repeats the one before."""
    points, owner = shapely.get_coordinates(geometries, return_index=True)
    is_new = are_first(owner)
    is_new[1:] |= np.diff(points, axis=0).any(axis=1)
    return Lists.grouped(owner[is_new], points[is_new].astype(np.int64), len(geometries))


def _outlines(shapes: Array) -> tuple[Lists, Array]:
    """The points, lines and rings of some single geometries, and the geometry of each."""
    is_area = shapely.get_dimensions(shapes) == 2
    is_holed = shapely.get_num_interior_rings(shapes) > 0
    rings, polygon = shapely.get_rings(shapes[is_holed], return_index=True)
    plain = np.flatnonzero(is_area & ~is_holed)
    of_rings = np.append(np.flatnonzero(is_holed)[polygon], plain)
    closed = _turned(_points_of(np.append(rings, shapes[plain])), ~are_first(of_rings))
    owner = np.append(of_rings, np.flatnonzero(~is_area))
    order = np.argsort(owner, kind="stable")
    return Lists.joined([closed, _points_of(shapes[~is_area])])[order], owner[order]


def block_of(
    geometries: Array, groups: Sequence[Group], group: Array, west: int, north: int, unit: int
) -> bytes:
    """The block of some geometries that are clipped to a square; no bytes if nothing is left.

    `group` gives each one's place in `groups`. `unit` is how many of their units make one of its.
    """
    used, group = np.unique(group, return_inverse=True)
    alike = [groups[number] for number in used.tolist()]
    forms = np.array([KINDS[one.kind].form for one in alike], int)
    shapes, owner = _parts(_on_grid(geometries, west, north, unit), forms[group])
    if len(shapes) == 0:
        return b""
    # The order depends on this square alone, so an edit elsewhere changes none of its bytes.
    in_order = sorted(range(len(alike)), key=alike.__getitem__)
    ranks = np.argsort(in_order)[group[owner]]
    corners = shapely.bounds(shapes)[:, :2].astype(np.int64) + BUFFER + 1
    curve = hilbert_keys_on_grid(corners[:, 1], corners[:, 0], EXTENT.bit_length())
    order = np.lexsort((curve, ranks))
    outlines, shape = _outlines(shapes[order])
    counts = np.bincount(ranks[order][shape], minlength=len(alike)).tolist()
    heads = [
        alike[row]._replace(parts=count)
        for row, count in zip(in_order, counts, strict=True)
        if count
    ]
    steps = np.diff(outlines.flat(), axis=0, prepend=0).ravel()
    sizes = _varints(outlines.counts << 1 | ~are_first(shape))
    content = msgpack.packb([heads, sizes, _varints(steps << 1 ^ steps >> 63)])
    return zlib.compress(content, 6, -zlib.MAX_WBITS)
