"""A map's scenery in large arrays, from which a few shapes at a time become geometries."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from navcore.common.arrays import Array, find, highest, offsets, owners, ranges
from navcore.compiler.places.columns import Growing, Lists
from navcore.compiler.readers.osm.elements import Interned
from navcore.compiler.scenery import multipolygons, tags
from navcore.compiler.scenery.reading import SceneryMap, is_area
from navcore.compiler.scenery.tags import COAST, NO_KIND, Facts
from navcore.format import scenery
from navcore.format.scenery import AREA, EQUATOR_M, KINDS, LINE, POINT, WORLD, Group

_WAYS_AT_ONCE = 1 << 15
_WATER = "water_polygons"
_LEAST_RING = 4  # points, with the last that closes it
_BORDER_FLAGS = scenery.MARITIME | scenery.DISPUTED
_AREA_DIGITS = 2  # so that small waters share groups


def single_parts(geometries: Any, form: int) -> tuple[Array, Array]:
    """The points, the lines or the polygons in some geometries, and the geometry of each."""
    parts = np.array(geometries, object, ndmin=1)
    owner = np.arange(len(parts))
    # Taking a geometry apart copies it, and most are single already.
    while (is_many := shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        inner, of_inner = shapely.get_parts(parts[is_many], return_index=True)
        parts = np.append(parts[~is_many], inner)
        owner = np.append(owner[~is_many], owner[is_many][of_inner])
    is_kept = (shapely.get_dimensions(parts) == form - POINT) & ~shapely.is_empty(parts)
    return parts[is_kept], owner[is_kept]


@dataclass(frozen=True)
class Shapes:
    """Points, lines and polygons. A polygon's first part is its outline, and the rest are holes."""

    groups: list[Group]  # without their counts of parts
    group: Array  # of each shape
    form: Array
    bounds: Array  # west, north, east, south
    size: Array  # how large the whole of which it is a piece looks, in units
    first_part: Array
    parts: Lists  # of rows of (x, y)

    def geometries(self, rows: Array) -> Array:
        """Some shapes as valid geometries."""
        geometries = np.empty(len(rows), object)
        for form in (POINT, LINE, AREA):
            places = np.flatnonzero(self.form[rows] == form)
            first = self.first_part[rows[places]]
            counts = self.first_part[rows[places] + 1] - first
            parts = self.parts[ranges(first, counts)]
            points = parts.flat().astype(float)
            if form == POINT:
                geometries[places] = shapely.points(points)
            elif form == LINE:
                geometries[places] = shapely.linestrings(points, indices=parts.owners())
            else:
                rings = shapely.linearrings(points, indices=parts.owners())
                polygons = shapely.polygons(rings, indices=owners(offsets(counts)))
                is_invalid = ~shapely.is_valid(polygons)
                polygons[is_invalid] = shapely.make_valid(polygons[is_invalid])
                geometries[places] = polygons
        return geometries


class ShapeCollector:
    """Gathers `Shapes`, and counts the areas that could not be made."""

    def __init__(self, source: SceneryMap) -> None:
        self.broken = 0
        self._source = source
        self._groups = Interned(Group(scenery.OCEAN, 0, "", 0, 0))
        self._shapes = Growing()  # for each: its group, its number of parts, its size, its bounds
        self._counts = Growing()
        self._points = Growing()

    def _add(self, groups: Array, part_counts: Array, parts: Lists, sizes: Array | None) -> None:
        """Add shapes. Without `sizes`, that of each is the longer side of its bounds."""
        if len(groups) == 0:
            return
        points = parts.flat()
        starts = offsets(parts.counts)[offsets(part_counts)[:-1]]
        low = np.minimum.reduceat(points, starts)
        high = np.maximum.reduceat(points, starts)
        sizes = (high - low).max(axis=1) if sizes is None else sizes
        self._shapes.extend_by_array(
            np.column_stack([groups, part_counts, sizes, low, high]).ravel()
        )
        self._counts.extend_by_array(parts.counts)
        self._points.extend_by_array(points.ravel())

    def _group(self, kind: int, flags: int = 0, name: str = "", area_m2: int = 0) -> int:
        return self._groups(Group(kind, flags, name, area_m2, 0))

    def _groups_of(self, facts: Facts) -> tuple[int, int]:
        """A way's group as an area, and as a line. Either may be NO_KIND."""
        area = self._group(facts.area) if facts.area >= 0 else NO_KIND
        line = self._group(facts.line, facts.flags, facts.name) if facts.line >= 0 else NO_KIND
        return area, line

    def _add_lines(self, groups: Array, lines: Lists) -> None:
        """Add lines of node rows. However short, each is a piece of something that must show."""
        pieces, owner = unbroken(lines, self._source.positions)
        self._add(groups[owner], np.ones_like(owner), pieces, np.full(len(owner), WORLD))

    def _add_area(self, facts: Facts, area: Any) -> None:
        """Add a geometry's polygons, and the label of a named water."""
        kind = KINDS[facts.area]
        area_m2 = 0
        if kind.layer == _WATER:
            area_m2 = round(float(f"{area.area * (EQUATOR_M / WORLD) ** 2:.{_AREA_DIGITS}g}"))
        polygons, _ = single_parts(area, AREA)
        rings, owner = shapely.get_rings(polygons, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        parts = Lists.grouped(ring, np.rint(points).astype(np.int32), len(rings))
        groups = np.full(len(polygons), self._group(facts.area, area_m2=area_m2))
        self._add(groups, np.bincount(owner, minlength=len(polygons)), parts, None)
        if facts.name and area_m2:
            label = tags.kind_number(f"{_WATER}_labels", kind.name)
            point = np.rint(shapely.get_coordinates(area.representative_point())).astype(np.int32)
            group = np.array([self._group(label, 0, facts.name, area_m2)])
            self._add(
                group, np.ones(1, int), Lists.single(point), np.array([int(area.area**0.5 / 8)])
            )

    def add_ways(self) -> None:
        """Add the ways that are scenery by their own tags."""
        source = self._source
        area_groups, line_groups = np.array(list(map(self._groups_of, source.facts))).T
        is_water = np.array(
            [facts.area >= 0 and KINDS[facts.area].layer == _WATER for facts in source.facts]
        )
        for low in range(0, len(source.way_facts), _WAYS_AT_ONCE):
            rows = np.arange(low, min(low + _WAYS_AT_ONCE, len(source.way_facts)))
            rows = rows[source.ways.nodes.counts[rows] > 1]
            lines = source.ways.nodes[rows]
            facts = source.way_facts[rows]
            is_ring = are_rings(lines, source.positions) & (area_groups[facts] >= 0)
            is_line = ~is_ring & (line_groups[facts] >= 0)
            self.broken += int(((area_groups[facts] >= 0) & ~is_ring & ~is_line).sum())
            self._add_lines(line_groups[facts[is_line]], lines[is_line])
            is_plain = is_ring & ~is_water[facts]
            rings = placed(lines[is_plain], source.positions)
            self._add(area_groups[facts[is_plain]], np.ones_like(rings.counts), rings, None)
            for row in np.flatnonzero(is_ring & is_water[facts]).tolist():
                outline = shapely.Polygon(source.positions[lines[row : row + 1].flat()])
                self._add_area(source.facts[facts[row]], shapely.make_valid(outline))

    def add_multipolygons(self) -> None:
        for relation in self._source.relations:
            if is_area(relation.tags):
                area = multipolygons.area_of(self._source, relation)
                if area is None or area.bounds[2] - area.bounds[0] > WORLD / 2:
                    self.broken += 1
                else:
                    self._add_area(tags.facts_of(relation.tags), area)

    def add_borders(self) -> None:
        """Add each way of a boundary once, as the highest that it belongs to."""
        source = self._source
        kinds = np.full(len(source.members.ids), len(KINDS))
        for relation in source.relations:
            if (kind := tags.border_kind(relation.tags)) != NO_KIND:
                rows = find(source.members.ids, np.array(relation.ways(), np.int64))
                np.minimum.at(kinds, rows[rows >= 0], kind)
        rows = np.flatnonzero(kinds < len(KINDS))
        facts = np.append(source.way_facts, 0)[find(source.ways.ids, source.members.ids[rows])]
        groups = [
            self._group(kind, source.facts[own].flags & _BORDER_FLAGS)
            for kind, own in zip(kinds[rows].tolist(), facts.tolist(), strict=True)
        ]
        self._add_lines(np.array(groups, int), source.members.nodes[rows])

    def finished(self) -> Shapes:
        groups = self._groups.values()
        table = self._shapes.values().reshape(-1, 7)
        counts = self._counts.values()
        return Shapes(
            groups=groups,
            group=table[:, 0],
            form=np.array([KINDS[group.kind].form for group in groups], np.int8)[table[:, 0]],
            bounds=table[:, 3:],
            size=table[:, 2],
            first_part=offsets(table[:, 1]),
            parts=Lists(offsets(counts)[:-1], counts, self._points.values().reshape(-1, 2)),
        )


def placed(lines: Lists, positions: Array) -> Lists:
    """Lines of node rows, as lines of points."""
    return Lists(offsets(lines.counts)[:-1], lines.counts, positions[lines.flat()])


def _are_edges(nodes: Array, positions: Array) -> Array:
    """Whether the map has each node and the next, and they lie on one side of longitude 180."""
    x = positions[nodes, 0] if len(positions) else np.zeros_like(nodes)
    is_edge: Array = (nodes[:-1] >= 0) & (nodes[1:] >= 0) & (np.abs(np.diff(x)) < WORLD // 2)
    return is_edge


def are_rings(lines: Lists, positions: Array) -> Array:
    """Whether each line of two node rows or more closes, and has no gap."""
    first = offsets(lines.counts)
    nodes = lines.flat()
    has_gap = np.append(~_are_edges(nodes, positions), False)[: len(nodes)]
    has_gap[first[1:] - 1] = False
    is_ring: Array = (nodes[first[:-1]] == nodes[first[1:] - 1]) & (lines.counts >= _LEAST_RING)
    is_ring &= highest(has_gap, first) == 0
    return is_ring


def unbroken(lines: Lists, positions: Array) -> tuple[Lists, Array]:
    """The pieces between the gaps in lines of node rows, as points; and the line of each."""
    nodes = lines.flat()
    line = lines.owners()
    is_edge = _are_edges(nodes, positions) & (line[:-1] == line[1:])
    starts, stops = np.flatnonzero(np.diff(is_edge, prepend=False, append=False)).reshape(-1, 2).T
    return placed(Lists(starts, stops - starts + 1, nodes), positions), line[starts]


def coastlines(source: SceneryMap) -> Array:
    """The lines of the coast, which have the land on their left."""
    is_coast = np.array([facts.line == COAST for facts in source.facts])[source.way_facts]
    pieces, _ = unbroken(source.ways.nodes[is_coast], source.positions)
    lines: Array = shapely.linestrings(pieces.flat().astype(float), indices=pieces.owners())
    return lines
