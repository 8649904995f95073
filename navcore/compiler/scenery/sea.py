"""The sea, from a map's own coastlines.

A coastline has the sea on its right. In an extract it is cut off, and it may be broken anywhere.
So small gaps and inlets are bridged, and other loose ends are carried on to the frame. That parts
the frame into faces, and each coastline votes for the faces on its two sides. Streets have the last
word: no sea is drawn where it would flood them.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from navcore.common.arrays import Array
from navcore.compiler.scenery.frames import Frame
from navcore.compiler.scenery.shapes import single_parts
from navcore.format.scenery import AREA, LINE, WORLD

SMALL_GAP_M = 300  # is always bridged. A wider one only if it lies as deep inside the map
WIDEST_INLET = math.radians(45)  # seen from the map's middle. It is closed straight across
LEAST_VOTE = 0.8  # the share of a face's coast that must call it sea
MOST_FLOODED = 0.1  # the share of all streets, past which a face is land
SHORE_M = 100  # a street so near to the coast may be on a quay, or on land that is newer
DRY_M = 400  # stays dry round any other street in the sea
_DIRECTIONS = 32  # that are tried from a loose end
_VOTING_STEP = 8  # one edge in so many votes
_BESIDE = 0.01  # units from an edge to a point on one side of it


class Sea(NamedTuple):
    """The polygons of the sea, and the number of places where it was left out for doubt."""

    polygons: list[Any]
    doubts: int


def joined(lines: Any) -> Array:
    """Lines of the coast, joined where one starts at the end of another."""
    return single_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True), LINE)[0]


class _Coast:
    """Coastlines, and the straight lines that close them without crossing any."""

    def __init__(self, lines: Array, frame: Frame) -> None:
        self.lines = lines
        self.closings: list[Any] = []
        self._frame = frame
        self._tree = shapely.STRtree(lines)
        self._ends = self._loose(-1)
        self._starts = self._loose(0)

    def _is_clear(self, line: Any) -> bool:
        inner = shapely.LineString(
            shapely.line_interpolate_point(line, [_BESIDE, line.length - _BESIDE])
        )
        crosses_coast = len(self._tree.query(inner, predicate="intersects")) > 0
        return not (crosses_coast or shapely.intersects(self.closings, inner).any())

    def _loose(self, end: int) -> dict[int, Any]:
        """By line, the first or the last points of the open ones, but for those on the frame."""
        rows = np.flatnonzero(~shapely.is_closed(self.lines))
        points = shapely.get_point(self.lines[rows], end)
        is_loose = shapely.contains_properly(self._frame.outline, points)
        return dict(zip(rows[is_loose].tolist(), points[is_loose], strict=True))

    def _widest_gaps(self, points: Array) -> Array:
        core = self._frame.core
        depths = shapely.distance(core.boundary, points) * shapely.contains(core, points)
        gaps: Array = np.maximum(depths, SMALL_GAP_M * self._frame.units_per_m)
        return gaps

    def _bridges(self, end: int, start: int) -> Iterator[Any]:
        """Lines from one's end to another's start; or else across, as one bank may run farther."""
        yield shapely.LineString([self._ends[end], self._starts[start]])
        if end != start:
            banks = ((self._ends[end], self.lines[start]), (self._starts[start], self.lines[end]))
            across = [
                shapely.shortest_line(point, shapely.extract_unique_points(bank))
                for point, bank in banks
            ]
            yield min(across, key=shapely.length)

    def _join(self, pairs: Iterable[tuple[int, int]]) -> None:
        """Join each pair of an end and a start that are still loose, if no line lies between."""
        for end, start in pairs:
            if end not in self._ends or start not in self._starts:
                continue
            for bridge in self._bridges(end, start):
                if bridge.length == 0 or self._is_clear(bridge):
                    self.closings.append(bridge)
                    del self._ends[end], self._starts[start]
                    break

    def _gaps(self) -> list[tuple[int, int]]:
        """The pairs that are near enough to be the sides of a gap, the nearest first."""
        ends, starts = (np.array([*own.values()], object) for own in (self._ends, self._starts))
        pairs = shapely.STRtree(starts).query(ends, "dwithin", distance=self._widest_gaps(ends))
        gaps = shapely.distance(ends[pairs[0]], starts[pairs[1]])
        is_narrow = gaps <= self._widest_gaps(starts)[pairs[1]]
        in_order = pairs.T[is_narrow][np.argsort(gaps[is_narrow], kind="stable")]
        end_lines = list(self._ends)
        start_lines = list(self._starts)
        return [(end_lines[end], start_lines[start]) for end, start in in_order.tolist()]

    def _outwards(self, point: Any) -> float:
        """The angle of a point round the map's middle, which grows clockwise."""
        middle = self._frame.core.centroid
        return math.atan2(point.y - middle.y, point.x - middle.x)

    def _inlets(self) -> Iterator[tuple[int, int]]:
        """The pairs that have only a little water between them, as where a river leaves the map."""
        loose = [(self._outwards(point), True, row) for row, point in self._ends.items()]
        loose += [(self._outwards(point), False, row) for row, point in self._starts.items()]
        loose.sort()
        for (angle, is_end, end), (onward, is_next_end, start) in pairwise(loose + loose[:1]):
            if is_end and not is_next_end and (onward - angle) % math.tau < WIDEST_INLET:
                yield end, start

    def _carry_on(self, point: Any) -> None:
        """Draw a line from a loose end out of the frame, heading away from the map if it can."""
        outwards = self._outwards(point)
        for step in sorted(range(-_DIRECTIONS // 2, _DIRECTIONS // 2), key=abs):
            angle = outwards + step * math.tau / _DIRECTIONS
            far = (
                round(point.x + 2 * WORLD * math.cos(angle)),
                round(point.y + 2 * WORLD * math.sin(angle)),
            )
            ray = shapely.LineString([point, far])
            if self._is_clear(ray):
                self.closings.append(ray)
                return

    def close(self) -> None:
        self._join(self._gaps())
        self._join(self._inlets())
        for point in [*self._ends.values(), *self._starts.values()]:
            self._carry_on(point)

    def faces(self) -> Array:
        """The polygons into which the closed coast parts the frame."""
        outline = self._frame.outline
        edges = shapely.union_all([outline.boundary, *self.lines, *self.closings])
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
        inside: Array = faces[shapely.contains(outline, shapely.point_on_surface(faces))]
        return inside


def _faces_at(faces: Array, points: Array) -> Array:
    """The face that holds each point, or one after the last."""
    face, point = shapely.STRtree(shapely.points(points)).query(faces, predicate="contains")
    found = np.full(len(points), len(faces))
    found[point] = face
    return found


def _voted(faces: Array, lines: Array) -> tuple[Array, int]:
    """Whether the coast calls each face sea, and for how many it contradicts itself."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    tails = np.flatnonzero((line[:-1] == line[1:]) & np.diff(points, axis=0).any(axis=1))
    places = np.arange(len(tails)) - line[tails].searchsorted(line[tails])
    tails = tails[places % _VOTING_STEP == 0]
    steps = points[tails + 1] - points[tails]
    lengths = np.hypot(*steps.T)
    to_the_right = _BESIDE * steps[:, ::-1] * [-1, 1] / lengths[:, None]
    middles = points[tails] + steps / 2
    right, left = (_faces_at(faces, middles + side * to_the_right) for side in (1, -1))
    wet, dry = (np.bincount(side, lengths, len(faces) + 1)[:-1] for side in (right, left))
    is_sea = np.append((wet > 0) & (wet >= LEAST_VOTE * (wet + dry)), False)
    doubts = int((~is_sea[:-1] & (wet > (1 - LEAST_VOTE) * (wet + dry))).sum())
    # An island that is drawn the wrong way round has sea on both sides, and is the smaller.
    areas = np.append(shapely.area(faces), 0)
    is_between = is_sea[right] & is_sea[left] & (right != left)
    islands = np.unique(np.where(areas[right] < areas[left], right, left)[is_between])
    is_sea[islands] = False
    return is_sea[:-1], doubts + len(islands)


def _kept_dry(streets: Array, coast: Any, units_per_m: float) -> Any:
    """The places round those of some streets that lie far from any coast; perhaps none."""
    points = shapely.points(streets)
    near = coast.query(points, predicate="dwithin", distance=SHORE_M * units_per_m)[0]
    reach = DRY_M * units_per_m
    cells = np.unique(np.rint(np.delete(streets, near, axis=0) / (reach / 2)), axis=0)
    return shapely.union_all(shapely.buffer(shapely.points(cells * reach / 2), reach, quad_segs=3))


def sea_of(frame: Frame, coast: Array, streets: Array) -> Sea:
    """The sea in a frame, by the joined lines of the coast. `streets` has points on dry land."""
    lines, _ = single_parts(shapely.intersection(coast, frame.outline), LINE)
    if len(lines) == 0:
        return Sea([], 0)
    closed = _Coast(joined(lines), frame)
    closed.close()
    faces = closed.faces()
    is_sea, doubts = _voted(faces, closed.lines)
    streets = streets[shapely.contains_xy(frame.outline, streets)]
    shore = shapely.STRtree(closed.lines)
    polygons = []
    for face in faces[is_sea]:
        flooded = streets[shapely.contains_xy(face, streets)]
        if len(flooded) > MOST_FLOODED * len(streets):
            doubts += 1
        else:
            dry = _kept_dry(flooded, shore, frame.units_per_m)
            doubts += len(single_parts(dry, AREA)[0])
            wet = face if dry.is_empty else face.difference(dry)
            polygons += single_parts(wet, AREA)[0].tolist()
    return Sea(polygons, doubts if polygons else max(1, doubts))
