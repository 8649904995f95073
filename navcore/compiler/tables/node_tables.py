"""Writes the OSM id of every point of every road."""

import numpy as np

from navcore.common.arrays import Array, offsets, ranges
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.pack.write import PackWriter


def write_node_ids(writer: PackWriter, network: Network, ids: Array, tiling: Tiling) -> None:
    """Write the points' ids, segment by segment."""
    starts = network.points[:, 0]
    counts = network.points[:, 1] - network.points[:, 0] + 1
    first = offsets(counts)
    # An id that no segment has owns no point, so it starts where the next segment does.
    repeats = np.append(np.diff(tiling.segment_ids, prepend=-1), 1)
    by_id = np.repeat(first.astype(np.min_scalar_type(first[-1])), repeats)
    writer.add("nodes/segment", {"first": by_id})
    writer.add("nodes/point", {"id": ids[ranges(starts, counts)]})
