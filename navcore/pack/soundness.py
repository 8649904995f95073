"""Checks that the numbers which a manifest gave a view keep its kernels inside the pack.

Kernels clamp the rows of columns themselves. These checks cover what they take on trust: shifts,
counts that they divide by, and tables that they read as plain bytes. Each takes a bound view.
"""

from typing import Any

from navcore.format.ids import VERTEX_BITS
from navcore.format.layout import MOST_CODE_BYTES

_WORD_BITS = 32  # a shift, or a count of levels, stays below this
_WORD_BYTES = 8
_MOST_VALUES = 1 << 48  # of all matrices; their places in bits then stay far inside a word


def _holds_bytes(column: Any) -> bool:
    return bool(column.stride == 8)


def is_graph_sound(graph: Any) -> bool:
    return bool(0 <= graph.vertex_count <= 1 << VERTEX_BITS)


def are_roads_sound(roads: Any) -> bool:
    return bool(roads.leaf_count > 0 and roads.box_shift < _WORD_BITS)


def are_road_rows_sound(rows: Any) -> bool:
    return _holds_bytes(rows.shape_byte)


def are_tiles_sound(tiles: Any) -> bool:
    return tiles.compact <= 1 and _holds_bytes(tiles.tile_byte)


def are_cells_sound(cells: Any) -> bool:
    return (
        0 < cells.levels < _WORD_BITS
        and 0 <= cells.values < _MOST_VALUES
        and cells.count_bytes < _WORD_BYTES
        and cells.cell_parent.last > 0
        and _holds_bytes(cells.cost_byte)
    )


def are_separators_sound(index: Any) -> bool:
    """Whether the table has exactly one row of codes and fields for each junction."""
    lanes = index.depth * index.segments * index.fields_per_segment
    return (
        index.field_bytes in (1, 2, 4)
        and min(lanes, index.trees, index.junction_count) > 0
        and 0 < index.code_bytes <= MOST_CODE_BYTES
        and (index.FLAT or index.depth <= 8 * index.code_bytes)
        and index.shift < _WORD_BITS
        and index.tree_bytes == index.code_bytes + lanes * index.field_bytes
        and index.junction_count * index.trees * index.tree_bytes == index.row_byte.last + 1
        and _holds_bytes(index.row_byte)
    )


def are_border_separators_sound(index: Any) -> bool:
    """As `are_separators_sound`, but a pack may have cells without separators."""
    return index.trees == 0 or are_separators_sound(index)
