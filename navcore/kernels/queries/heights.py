"""The height of each point of a route, interpolated between the knots that the pack stores.

A segment's knots are its two junctions, whose heights the pack holds, and the bends between them.
For each bend it holds the rise above the straight slope.
"""

import math

from navcore.format.layout import BEND_PLACES, HEIGHT_UNITS_PER_M, NO_HEIGHT
from navcore.format.units import METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.kernels.graph.edge_attributes import first_not_below
from navcore.kernels.graph.ids import Junction, Segment, segment_of
from navcore.kernels.graph.roads import Point, RoadsView, Shape, wrapped
from navcore.kernels.language.buffers import Borrowed, Buffer, Column, View
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.queries.trace import Degrees, PathEdge

RADIANS_PER_UNIT = math.pi / 180 / UNITS_PER_DEGREE


class HeightsView(View):
    """The heights of junctions, and the bends in the order of their segments."""

    junction_height: Column
    bend_segment: Column
    bend_place: Column
    bend_rise: Column


class Knot(Struct):
    """A place on a segment whose height is stored."""

    share: float  # of the segment's length
    metres: float  # NaN if it is not known


@inlined
def great_circle(a: Point, b: Point) -> float:
    """The metres between two points, by the haversine formula."""
    north = math.sin((b.lat - a.lat) * RADIANS_PER_UNIT / 2)
    east = math.sin((b.lon - a.lon) * RADIANS_PER_UNIT / 2)
    squeeze = math.cos(a.lat * RADIANS_PER_UNIT) * math.cos(b.lat * RADIANS_PER_UNIT)
    haversine = min(1.0, max(0.0, north * north + squeeze * east * east))
    return 2 * math.asin(math.sqrt(haversine)) / RADIANS_PER_UNIT * METRES_PER_UNIT


@inlined
def flat_offset(start: Point, lat: int, lon: int) -> tuple[float, float]:
    """The metres east and north from a point to a position near by."""
    east = wrapped(lon - start.lon) * math.cos((start.lat + lat) * RADIANS_PER_UNIT / 2)
    return east * METRES_PER_UNIT, (lat - start.lat) * METRES_PER_UNIT


@inlined
def in_units(degrees: float) -> int:
    units = int(min(abs(degrees), 360.0) * UNITS_PER_DEGREE + 0.5)
    return -units if degrees < 0 else units


@inlined
def to_centimetre(metres: float) -> float:
    """A height rounded to two decimals, with a half going to the even one."""
    if math.isnan(metres):
        return metres
    centimetres = min(abs(metres) * 100, 1e15)
    whole = int(centimetres + 0.5)
    if whole - centimetres == 0.5 and whole % 2 == 1:
        whole -= 1
    return -(whole / 100) if metres < 0 else whole / 100


class Elevations(Struct):
    """Writes the height of each point of a route's geometry to `metres`."""

    roads: Link[RoadsView]
    heights: HeightsView
    has_bends: int  # an empty table still has a row to read
    path_edges: Borrowed[PathEdge]
    first_points: Borrowed[int]  # of each path edge, and then the last point
    geometry: Borrowed[Degrees]
    metres: Borrowed[float]
    shape: Shape
    along: Buffer[float]  # the metres to each point of the shape
    knots: Buffer[Knot]

    @inlined
    def height_of(self, junction: Junction) -> float:
        height = self.heights.junction_height[junction]
        return math.nan if height == NO_HEIGHT else float(height)

    @kernel
    def read_knots(self, segment: Segment) -> None:
        """List a segment's knots, from its start to its end."""
        heights = self.heights
        knots = self.knots
        tail, head = self.roads.ends_of(segment)
        start = self.height_of(tail)
        climb = self.height_of(head) - start
        knots.count = 0
        self.add_knot(0.0, start)
        first = first_not_below(heights.bend_segment, segment)
        for row in range(first, min(first + BEND_PLACES, heights.bend_segment.last + 1)):
            if heights.bend_segment[row] != segment or not self.has_bends:
                break
            share = heights.bend_place[row] / BEND_PLACES
            self.add_knot(share, start + share * climb + heights.bend_rise[row])
        self.add_knot(1.0, start + climb)

    @inlined
    def add_knot(self, share: float, height: float) -> None:
        knot = self.knots.append()
        knot.share = share
        knot.metres = height / HEIGHT_UNITS_PER_M

    @kernel
    def metres_along(self, lat: int, lon: int) -> float:
        """How far along the decoded shape a position lies."""
        points = self.shape.points
        for index in range(points.count):
            if points[index].lat == lat and points[index].lon == lon:
                return self.along[index]
        least = math.inf
        metres = 0.0
        for index in range(points.count - 1):
            x, y = flat_offset(points[index], points[index + 1].lat, points[index + 1].lon)
            east, north = flat_offset(points[index], lat, lon)
            if x == 0 and y == 0:
                continue
            share = min(1.0, max(0.0, (east * x + north * y) / (x * x + y * y)))
            east -= share * x
            north -= share * y
            if east * east + north * north < least:
                least = east * east + north * north
                metres = self.along[index] + share * math.sqrt(x * x + y * y)
        return metres

    @inlined
    def height_at(self, share: float) -> float:
        """The height at a share of the length of the segment whose knots are listed."""
        knots = self.knots
        index = 1
        while index < knots.count - 1 and knots[index].share <= share:
            index += 1
        low = knots[index - 1]
        high = knots[index]
        width = high.share - low.share
        part = (share - low.share) / (width if width != 0 else 1.0)
        return low.metres + part * (high.metres - low.metres)

    @entry
    def run(self) -> int:
        along = self.along
        if not (self.shape.prepare() and self.knots.fit(BEND_PLACES + 2)):
            return FULL
        for number in range(min(self.path_edges.count, self.first_points.count - 1)):
            segment = segment_of(self.path_edges[number].segment)
            points = self.shape.decode(segment)
            if not along.resize(points.count):
                return FULL
            length = 0.0
            along[0] = length
            for index in range(1, points.count):
                length += great_circle(points[index - 1], points[index])
                along[index] = length
            self.read_knots(segment)
            for index in range(self.first_points[number], self.first_points[number + 1] + 1):
                point = self.geometry[index]
                metres = self.metres_along(in_units(point.lat), in_units(point.lon))
                share = metres / length if length > 0 else metres
                self.metres[index] = to_centimetre(self.height_at(share))
        return DONE
