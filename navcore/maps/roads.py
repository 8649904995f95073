"""Single roads for the map page: a sample of junctions, and the stretch at a point."""

import math
import random
from collections import Counter
from itertools import chain, pairwise
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.roads import ways
from navcore.engine.roads.lookups import look_up, some_segments, some_vertices
from navcore.geo import Box, Point, distance_m

# Degrees around a point in which a way is sought: at first, until it is found, and to its ends.
_FIRST_REACH = 0.005
_LONGEST_SEARCH = 0.08
_LONGEST_REACH = 0.64
_MOST_SEGMENTS = 10**7
# Few, as each reads another part of a pack that may be on slow flash.
_SAMPLED_JUNCTIONS = 16


class Stretch(NamedTuple):
    """One OSM way, which is mostly a part of a street."""

    lines: list[list[Point]]
    metres: float
    crossings: list[str]  # the other roads at its ends, where they have names


def _box_around(point: Point, reach: float) -> Box:
    lat, lon = point
    return lat - reach, lon - reach, lat + reach, lon + reach


class RoadMap:
    """A pack's roads, whatever the profile."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._engine.road_profile(None)  # refuses a bare graph

    def central_junctions(self) -> list[Point]:
        """A seeded sample of the first profile's junctions, the nearest to their middle first."""
        engine = self._engine
        chance = random.Random(1)
        vertices = some_vertices(engine, engine.first_profile, chance, _SAMPLED_JUNCTIONS)
        places = ways.places_of(engine, engine.first_profile, vertices)
        if not places:  # the profile may use hardly any road
            places = ways.shapes_of(engine, [2 * some_segments(engine, chance, 1)[0]])[0][:2]
        lat, lon = (sorted(axis)[len(axis) // 2] for axis in zip(*places, strict=True))
        return sorted(places, key=lambda place: distance_m(place, (lat, lon)))

    def _way_near(self, point: Point, way_id: int) -> list[int]:
        """A way's segments. The box in which they are sought grows until they lie inside it."""
        reach = _FIRST_REACH
        while True:
            near = ways.segments_in(self._engine, _box_around(point, reach), _MOST_SEGMENTS)
            ids = look_up(self._engine, "ways", near)
            segments = [segment for segment, own in zip(near, ids, strict=True) if own == way_id]
            lines = ways.shapes_of(self._engine, [2 * segment for segment in segments])
            spread = max(
                (max(abs(lat - point[0]), abs(lon - point[1])) for lat, lon in chain(*lines)),
                default=math.inf,
            )
            if spread < reach or reach >= (_LONGEST_REACH if segments else _LONGEST_SEARCH):
                return segments
            reach *= 2

    def _names_at(self, junction: Point) -> list[str]:
        """The names of the roads that meet at a junction, the most important first."""
        near = ways.segments_in(self._engine, _box_around(junction, 1e-5), _MOST_SEGMENTS)
        lines = ways.shapes_of(self._engine, [2 * segment for segment in near])
        roads = zip(ways.roads_of(self._engine, near), lines, strict=True)
        meeting = [road for road, line in roads if junction in (line[0], line[-1])]
        classes = self._engine.network.kinds("class")
        meeting.sort(key=lambda road: classes[road.kind])
        return [road.label.name or road.label.ref for road in meeting]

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
