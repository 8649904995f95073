"""The area that a multipolygon's ways enclose."""

from typing import Any

import numpy as np
import shapely

from navcore.common.arrays import find, highest, offsets
from navcore.compiler.readers.osm.elements import Relation
from navcore.compiler.scenery.reading import SceneryMap


def _rings(source: SceneryMap, ids: list[int]) -> tuple[Any, bool]:
    """The lines of some ways that close, and whether all that the map has of them do."""
    rows = find(source.members.ids, np.array(sorted(set(ids)), np.int64))
    lines = source.members.nodes[rows[rows >= 0]]
    lines = lines[lines.counts > 1]
    is_whole = highest(lines.flat() < 0, offsets(lines.counts)) == 0
    lines = lines[is_whole]
    ways = shapely.linestrings(source.positions[lines.flat()], indices=lines.owners())
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(ways)))
    is_closed = shapely.is_closed(merged)
    # Rings that touch each other are left in pieces, whose ends still come in pairs.
    ends = [shapely.get_coordinates(shapely.get_point(merged[~is_closed], end)) for end in (0, -1)]
    counts = np.unique(np.concatenate(ends), axis=0, return_counts=True)[1]
    all_close = not (counts % 2).any()
    return merged if all_close else merged[is_closed], all_close and bool(is_whole.all())


def area_of(source: SceneryMap, relation: Relation) -> Any:
    """A valid polygon or several, or None if an outer ring is open or crosses itself.

    A ring of which the map has nothing is no fault, as an extract may end before it.
    """
    ways = [(ref, role.strip().lower()) for kind, ref, role in relation.members if kind == "way"]
    outers, are_closed = _rings(source, [ref for ref, role in ways if role != "inner"])
    if not (len(outers) and are_closed and shapely.is_simple(outers).all()):
        return None
    inner_ids = [ref for ref, role in ways if role == "inner"]
    inners = _rings(source, inner_ids)[0] if inner_ids else outers[:0]
    area = shapely.build_area(shapely.union_all([*outers, *inners]))
    if len(inners):  # or a hole that lies outside would count as an area
        filled = shapely.polygonize(shapely.get_parts(shapely.union_all(outers)))
        area = area.intersection(shapely.union_all(shapely.get_parts(filled)))
    return area if area.area > 0 else None
