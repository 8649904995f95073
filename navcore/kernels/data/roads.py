"""The roads that all profiles share: junctions, segments with their shapes, and their boxes."""

from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import load_signed
from navcore.kernels.language.structs import Link, Struct

UNITS_PER_DEGREE = 10_000_000
HALF_TURN = 180 * UNITS_PER_DEGREE
MAX_CHILDREN = 8  # of a box
METRES_PER_UNIT = 111_195.08 / UNITS_PER_DEGREE


class Point(Struct):
    lat: int
    lon: int


@inlined
def wrapped(lon: int) -> int:
    """A longitude, or a difference of two, brought within half a turn of zero."""
    return lon - 2 * HALF_TURN * ((lon > HALF_TURN) - (lon < -HALF_TURN))


class Roads(View):
    junction_lat: Column
    junction_lon: Column
    segment_start: Column
    segment_end: Column
    segment_way: Column
    segment_length: Column  # centimetres
    segment_shape: Column  # the first bit of its shape points
    segment_width: Column  # the bits in each of their deltas
    shape_byte: Column
    box_south: Column
    box_west: Column
    box_height: Column
    box_width: Column
    box_first: Column
    box_count: Column
    order_segment: Column  # the segments, by their way
    way_kind: Column
    kind_flags: Column
    leaf_count: int  # the boxes before this hold segments; the others hold earlier boxes
    max_shape_points: int

    def is_sound(self) -> bool:
        return self.leaf_count > 0 and self.shape_byte.stride == 8

    @inlined
    def delta(self, bit: int, width: int) -> int:
        word = load_signed(self.shape_byte, min(bit >> 3, self.shape_byte.last), 8)
        return word << (64 - width - (bit & 7)) >> (64 - width)

    @inlined
    def shape_bits(self, segment: int) -> tuple[int, int, int]:
        """Where a segment's deltas start and stop, and the width of each."""
        width = max(1, min(self.segment_width[segment], 33))
        bit = max(0, self.segment_shape[segment])
        stop = min(self.segment_shape[segment + 1], bit + 2 * width * self.max_shape_points)
        return bit, stop, width

    @inlined
    def step(self, lat: int, lon: int, bit: int, width: int) -> tuple[int, int]:
        return lat + self.delta(bit, width), wrapped(lon + self.delta(bit + width, width))

    @inlined
    def children(self, box: int) -> tuple[int, int]:
        first = self.box_first[box]
        return first, first + min(self.box_count[box], MAX_CHILDREN)


class Shape(Struct):
    """One segment's points, junctions included. Whoever owns one calls `prepare` first."""

    roads: Link[Roads]
    points: Buffer[Point]

    @inlined
    def prepare(self) -> bool:
        return self.points.fit(self.roads.max_shape_points + 2)

    @inlined
    def decode(self, segment: int) -> Buffer[Point]:
        roads, points = self.roads, self.points
        start, end = roads.segment_start[segment], roads.segment_end[segment]
        lat, lon = roads.junction_lat[start], roads.junction_lon[start]
        points[0].lat, points[0].lon = lat, lon
        bit, stop, width = roads.shape_bits(segment)
        count = 1
        while bit < stop:
            lat, lon = roads.step(lat, lon, bit, width)
            points[count].lat, points[count].lon = lat, lon
            bit += 2 * width
            count += 1
        points[count].lat, points[count].lon = roads.junction_lat[end], roads.junction_lon[end]
        points.count = count + 1
        return points
