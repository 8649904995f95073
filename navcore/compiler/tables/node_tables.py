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
    by_id = np.zeros(int(tiling.segment_ids[-1]) + 1, np.int64)
    by_id[tiling.segment_ids] = counts
    writer.add("nodes/segment", {"first": offsets(by_id)})
    writer.add("nodes/point", {"id": ids[ranges(starts, counts)]})
