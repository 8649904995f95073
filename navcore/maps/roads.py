"""The roads and the named places in a box, for drawing a map."""

import random
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.roads import shapes, ways
from navcore.engine.roads.lookups import some_segments, some_vertices
from navcore.format import flags
from navcore.geo import Point, distance_m
from navcore.places.labelling import Named, named_near

ROAD_CLASSES = flags.ROAD_CLASSES
# Degrees around a point in which a way is sought: at first, until it is found, and to its ends.
_FIRST_REACH = 0.005
_LONGEST_SEARCH = 0.08
_LONGEST_REACH = 0.64


class RoadLines(NamedTuple):
    """Segments in the order in which they are drawn, the minor ones first."""

    points: Array  # of all of them, one after another
    counts: Array  # how many points each has
    classes: Array  # places in ROAD_CLASSES; the one after the last is a path
    ferries: Array
    tunnels: Array
    names: list[str]


class Stretch(NamedTuple):
    """One OSM way, which is mostly a part of a street."""

    lines: list[list[Point]]
    metres: float
    crossings: list[str]  # the other roads at its ends, where they have names


def _box_around(point: Point, reach: float) -> shapes.Box:
    lat, lon = point
    return lat - reach, lon - reach, lat + reach, lon + reach


class RoadMap:
    """A pack's roads, whatever the profile."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._engine.road_profile(None)  # refuses a bare graph

    def sample_junctions(self, chance: np.random.RandomState, count: int) -> Array:
        """Junctions that the first profile may use, or else the two ends of some road."""
        engine = self._engine
        picker = random.Random(int(chance.randint(1 << 30)))
        vertices = np.array(some_vertices(engine, engine.first_profile, picker, count))
        places = shapes.places_of(engine, engine.first_profile, vertices)
        some_road = [2 * segment for segment in some_segments(engine, picker, 1)]
        return places if len(places) else np.array(ways.shapes_of(engine, some_road)[0][:2])

    def lines_in(self, box: shapes.Box, most: int, tiers: int, *, with_names: bool) -> RoadLines:
        """At most so many of the segments in a box, from that many tiers of importance."""
        engine = self._engine
        segments = shapes.segments_in(engine, box, most, tiers)
        classes = shapes.kinds_of(engine, segments, "class")
        order = np.argsort(-classes, kind="stable")[-most:]
        segments = segments[order]
        names = []
        points, counts = shapes.points_of(engine, segments)
        if with_names:
            roads = ways.roads_of(engine, segments.tolist())
            names = [road.label.name or road.label.ref for road in roads]
        kind_flags = shapes.kinds_of(engine, segments, "flags")
        ferries = kind_flags & flags.FERRY
        tunnels = kind_flags & flags.TUNNEL
        return RoadLines(points, counts, classes[order], ferries, tunnels, names)

    def places_in(self, box: shapes.Box, least_rank: int) -> list[Named]:
        """The places of at least that rank in a box, and some beside it."""
        south, west, north, east = box
        centre = ((south + north) / 2, (west + east) / 2)
        reach_m = max(distance_m(centre, (lat, east)) for lat in (south, north))
        pack = self._engine.pack
        return named_near(pack, centre, reach_m, least_rank) if pack.has("places/place") else []

    def _way_near(self, point: Point, way_id: int) -> list[int]:
        """A way's segments. The box in which they are sought grows until they lie inside it."""
        reach = _FIRST_REACH
        while True:
            near = shapes.segments_in(self._engine, _box_around(point, reach), 10**7)
            segments = near[shapes.looked_up(self._engine, "ways", near) == way_id]
            points, _ = shapes.points_of(self._engine, segments)
            is_inside = len(points) > 0 and np.abs(points - point).max() < reach
            if is_inside or reach >= (_LONGEST_REACH if len(points) else _LONGEST_SEARCH):
                found: list[int] = segments.tolist()
                return found
            reach *= 2

    def _names_at(self, junction: Point) -> list[str]:
        """The names of the roads that meet at a junction, the most important first."""
        near = shapes.segments_in(self._engine, _box_around(junction, 1e-5), 10**7)
        near = near[np.argsort(shapes.kinds_of(self._engine, near, "class"), kind="stable")]
        lines = ways.shapes_of(self._engine, (2 * near).tolist())
        roads = ways.roads_of(self._engine, near.tolist())
        return [
            road.label.name or road.label.ref
            for road, line in zip(roads, lines, strict=True)
            if junction in (line[0], line[-1])
        ]

    def stretch(self, point: Point, way_id: int) -> Stretch:
        """An OSM way, which must pass within a few kilometres of the point."""
        segments = self._way_near(point, way_id)
        lines = ways.shapes_of(self._engine, [2 * segment for segment in segments])
        labels = [road.label for road in ways.roads_of(self._engine, segments[:1])]
        own_names = {"", *(label.name or label.ref for label in labels)}
        visits = Counter(end for line in lines for end in (line[0], line[-1]))
        ends = sorted(end for end, count in visits.items() if count == 1)
        crossings = [
            next((name for name in self._names_at(end) if name not in own_names), "")
            for end in ends[:2]
        ]
        metres = sum(distance_m(*edge) for line in lines for edge in pairwise(line))
        return Stretch(lines, metres, list(filter(None, dict.fromkeys(crossings))))
