"""Judges whether a route can be travelled, by the raw OSM file and with no code of navcore's."""

import functools
import math
from collections import defaultdict
from itertools import groupby, pairwise

import numpy as np
import osmium
import shapely

from tools.simulation.drives import DEGREE_M, apart

ON_THE_WAY_M = 0.3  # positions are kept to a millionth of a degree


class Streets:
    """The ways of a map, as lines in metres."""

    def __init__(self, source):
        self.points, self.tags, self.outlines = {}, {}, defaultdict(list)
        for element in osmium.FileProcessor(source).with_locations():
            if element.is_way():
                known = [node for node in element.nodes if node.location.valid()]
                self.points[element.id] = [(node.lat, node.lon) for node in known]
                self.tags[element.id] = dict(element.tags)
            elif element.is_relation() and element.tags.get("type") == "multipolygon":
                members = [member.ref for member in element.members if member.type == "w"]
                for way in members:
                    self.outlines[way].append(members)
        self.roads = sorted(
            way for way, tags in self.tags.items() if "highway" in tags and self.points[way][1:]
        )
        self.squeeze = math.cos(math.radians(self.points[self.roads[0]][0][0]))

    def in_metres(self, points):
        return np.asarray(points)[:, ::-1] * (DEGREE_M * self.squeeze, DEGREE_M)

    def line(self, way):
        return shapely.LineString(self.in_metres(self.points[way]))

    def holds(self, way, points):
        """Whether a line keeps to a way, or crosses the square that the way is an edge of."""
        corners = self.in_metres(points)
        samples = shapely.points([*corners, *(corners[1:] + corners[:-1]) / 2])
        if shapely.dwithin(self.line(way), samples, ON_THE_WAY_M).all():
            return True
        for members in [[way], *self.outlines[way]]:
            edges = [self.line(member) for member in members if self.points.get(member, ())[1:]]
            square = shapely.build_area(shapely.union_all(edges))
            if shapely.dwithin(square, samples, ON_THE_WAY_M).all():
                return True
        return False

    def some_point(self, chance):
        """A node, a place on a road, or one beside it: users give all three."""
        first, second = chance.choice(list(pairwise(self.points[chance.choice(self.roads)])))
        share, spread = chance.choice([(0, 0), (chance.random(), 0), (chance.random(), 3e-4)])
        return tuple(
            start + share * (end - start) + chance.gauss(0, spread)
            for start, end in zip(first, second, strict=True)
        )


streets_of = functools.cache(Streets)


def _length_m(points):
    return sum(apart(*edge) for edge in pairwise(points))


def _faults_of_totals(route):
    for name in ("distance_m", "duration_s"):
        total = getattr(route, name)
        for kind in ("steps", "segments", "legs"):
            parts = [getattr(part, name) for part in getattr(route, kind)]
            if min(parts) < -1e-9 or abs(sum(parts) - total) > 0.011:
                yield f"the {name} of its {kind} add up to {sum(parts)}, not {total}"
    if abs(sum(leg.cost for leg in route.legs) - route.cost) > 0.011:
        yield "the costs of its legs do not add up"


def _faults_of_line(route, streets):
    points = route.geometry.tolist()
    lasts = [*(segment.first_point for segment in route.segments[1:]), len(points) - 1]
    if route.segments[0].first_point != 0:
        yield "its first segment does not begin where it does"
    for segment, last in zip(route.segments, lasts, strict=True):
        line = points[segment.first_point : last + 1]
        if not streets.holds(segment.way_id, line):
            yield f"its line leaves way {segment.way_id} after {line[0]}"
        drawn_m = _length_m(line)
        if abs(drawn_m - segment.distance_m) > 0.5 + 0.005 * segment.distance_m:
            yield f"{segment.distance_m} m of way {segment.way_id} are drawn {drawn_m} m long"
    ways = [way for way, _ in groupby(segment.way_id for segment in route.segments)]
    if ways != route.way_ids.tolist():
        yield "its way ids are not those of its segments"


def _faults_of_legs(route):
    for number, (leg, onward) in enumerate(pairwise(route.legs), 1):
        if jump := apart(leg.geometry[-1], onward.geometry[0]):
            yield f"it jumps {jump:.1f} m at stop {number}"
    ends = [route.geometry[0], *(leg.geometry[-1] for leg in route.legs)]
    if [waypoint.location for waypoint in route.waypoints] != list(map(tuple, ends)):
        yield "its waypoints are not the ends of its legs"
    for leg in route.legs:
        kinds = [step.type for step in leg.steps]
        if kinds[0] != "depart" or kinds[-1] != "arrive" or {"depart", "arrive"} & {*kinds[1:-1]}:
            yield f"a leg has the steps {kinds}"
        rest = iter(map(tuple, leg.geometry.tolist()))
        if not all(place in rest for place, _ in groupby(step.location for step in leg.steps)):
            yield "a leg's steps do not lie along its line"


def faults_of(route, streets):
    """Each thing that would keep a traveller from following the route as it is given."""
    return [*_faults_of_totals(route), *_faults_of_line(route, streets), *_faults_of_legs(route)]
