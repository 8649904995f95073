"""Writes the junctions' heights, and as many of the bends between them as the bytes allow."""

import numpy as np

from navcore.common.arrays import Array, owners, spread
from navcore.compiler.network.heights import Heights
from navcore.compiler.network.tiling import Tiling
from navcore.format.layout import BEND_PLACES, HEIGHT_UNITS_PER_M, NO_HEIGHT
from navcore.pack.write import PackWriter

BENDS_PER_JUNCTION = 0.8
LEAST_BENDS = 256
LEAST_BEND_M = 1.0


def _bends(heights: Heights, most: int) -> Array:
    """At most so many samples between segments' ends, chosen as in Douglas and Peucker's algorithm.

    Each round keeps those that lie farthest from the line between the samples already kept.
    """
    metres = np.nan_to_num(heights.metres)
    samples = np.arange(len(heights.metres))
    segment = owners(heights.first)
    is_kept = np.zeros(len(metres), bool)
    is_kept[heights.first[:-1]] = is_kept[heights.first[1:] - 1] = True
    is_end = is_kept.copy()
    is_covered = ~np.isin(segment, segment[np.isnan(heights.metres)])
    for tolerance in LEAST_BEND_M * np.array([64, 32, 16, 16, 8, 8, 6, 4, 4, 3, 2, 2, 1.5, 1, 1]):
        kept = np.flatnonzero(is_kept)
        away = np.where(is_covered, abs(metres - np.interp(samples, kept, metres[kept])), 0)
        span = np.cumsum(is_kept) - 1
        rows = np.flatnonzero((away > tolerance) & (away == np.maximum.reduceat(away, kept)[span]))
        rows = rows[np.argsort(-away[rows].round(1), kind="stable")][:most]
        is_kept[rows] = True
        most = most - len(rows)
    return np.flatnonzero(is_kept & ~is_end)


def write_heights(writer: PackWriter, heights: Heights, tiling: Tiling) -> None:
    """Write each junction's height, and each bend's rise above the line between two junctions."""
    units = np.rint(heights.junctions * HEIGHT_UNITS_PER_M)
    is_known = ~np.isnan(units)
    stored = np.where(is_known, units, NO_HEIGHT)
    count = int(tiling.junction_ids[-1]) + 1
    column = spread(stored, tiling.junction_ids, count, filler=int(np.nanmin(units)))
    writer.add("heights/junction", {"height": column})
    rows = _bends(heights, max(LEAST_BENDS, int(BENDS_PER_JUNCTION * len(units))))
    segment = owners(heights.first)[rows]
    start = heights.first[segment]
    end = heights.first[segment + 1] - 1
    share = (rows - start) / (end - start)
    line = heights.metres[start] + share * (heights.metres[end] - heights.metres[start])
    columns = {
        "segment": tiling.segment_ids[segment],
        "place": np.rint(share * BEND_PLACES).clip(1, BEND_PLACES - 1).astype(np.int64),
        "rise": np.rint((heights.metres[rows] - line) * HEIGHT_UNITS_PER_M).astype(np.int64),
    }
    writer.add("heights/bend", columns)
