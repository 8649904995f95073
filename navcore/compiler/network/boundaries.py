"""A map's own boundaries of countries and of time zones, as areas and lines.

An extract seldom holds a whole boundary. What closes becomes an area. The rest still shows exactly
where the border runs, though not which country lies on which side.
"""

from typing import NamedTuple

import numpy as np
import shapely

from navcore.common.arrays import Array, find, offsets
from navcore.compiler.network.country import Boundary
from navcore.compiler.network.segments import DEGREES
from navcore.compiler.readers.osm.elements import OsmMap

# In degrees. The time zones' own outlines are taken to be this far off at most, about 300 m.
DOUBT = 0.003
_ANGLES = np.arange(8) * np.pi / 4
# By which a position may be moved: not at all, or in any of eight directions.
_MOVES = np.vstack([(0, 0), DOUBT * np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)])


class _Area(NamedTuple):
    boundary: Boundary
    shape: shapely.Geometry


def _lines(osm: OsmMap, ways: list[int], first: Array) -> list[shapely.LineString]:
    """The runs of known nodes of those of some ways that the map has."""
    lines = []
    rows = find(osm.members.ids, np.array(ways, np.int64))
    for row in rows[rows >= 0].tolist():
        nodes = find(osm.nodes.ids, osm.members.refs[first[row] : first[row + 1]])
        for run in np.split(nodes, np.flatnonzero(nodes < 0)):
            known = run[run >= 0]
            if len(known) > 1:
                corners = np.stack([osm.nodes.lon[known], osm.nodes.lat[known]], axis=1)
                lines.append(shapely.LineString(corners * DEGREES))
    return lines


def _enclosed(lines: list[shapely.LineString]) -> shapely.Geometry:
    """What some lines close round. A ring inside a ring is a hole."""
    return shapely.build_area(shapely.node(shapely.MultiLineString(lines)))


class Boundaries:
    """The geometry of a map's boundaries. Positions are in degrees."""

    def __init__(self, osm: OsmMap, boundaries: list[Boundary]) -> None:
        first = offsets(osm.members.counts)
        areas = []
        corners: dict[bytes, Array] = {}  # of each line, once though several boundaries share it
        for boundary in boundaries:
            outer = _lines(osm, boundary.outer, first)
            inner = _lines(osm, boundary.inner, first)
            shape = _enclosed(outer).difference(_enclosed(inner))
            if not shape.is_empty:
                shapely.prepare(shape)
                areas.append(_Area(boundary, shape))
            corners |= {line.wkb: shapely.get_coordinates(line) for line in (*outer, *inner)}
        self._areas = sorted(areas, key=lambda area: area.shape.area)
        edges = [np.stack([line[:-1], line[1:]], axis=1) for line in corners.values()]
        self._edges = shapely.STRtree(shapely.linestrings(np.concatenate(edges)) if edges else [])

    def are_near(self, lat: Array, lon: Array, reach: float) -> Array:
        """Whether a line passes within some degrees of each position, on both axes."""
        boxes = shapely.box(lon - reach, lat - reach, lon + reach, lat + reach)
        is_near = np.zeros(len(lat), bool)
        is_near[self._edges.query(boxes, "intersects")[0]] = True
        return is_near

    def holding(self, lat: Array, lon: Array) -> list[list[Boundary]]:
        """For each position, the boundaries that close round it, the smallest first."""
        found: list[list[Boundary]] = [[] for _ in lat]
        for boundary, shape in self._areas:
            for row in np.flatnonzero(shapely.intersects_xy(shape, lon, lat)).tolist():
                found[row].append(boundary)
        return found

    def moved_clear(self, lat: Array, lon: Array) -> tuple[Array, Array]:
        """The positions, with those that lie near a line moved away from it on their own side.

        Of the moves that cross no line, the one that ends farthest from all lines is taken.
        """
        here = np.stack([lon, lat], axis=1)
        near = np.flatnonzero(self.are_near(lat, lon, DOUBT))
        ends = (here[near, None] + _MOVES).reshape(-1, 2)
        (rows, _), gaps = self._edges.query_nearest(
            shapely.points(ends), all_matches=False, return_distance=True
        )
        clearance = np.zeros(len(ends))
        clearance[rows] = gaps
        moves = np.stack([np.repeat(here[near], len(_MOVES), axis=0), ends], axis=1)
        clearance[self._edges.query(shapely.linestrings(moves), "intersects")[0]] = -1
        here[near] += _MOVES[clearance.reshape(-1, len(_MOVES)).argmax(axis=1)]
        return here[:, 1], here[:, 0]
