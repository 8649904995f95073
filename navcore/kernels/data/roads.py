"""The roads that all profiles share: junctions, segments with their shapes, and their boxes."""

from navcore.kernels.language.buffers import Buffer, Column
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import load_signed
from navcore.kernels.language.structs import Struct

UNITS_PER_DEGREE = 10_000_000
HALF_TURN = 180 * UNITS_PER_DEGREE
METRES_PER_UNIT = 111_195.08 / UNITS_PER_DEGREE


class Point(Struct):
    lat: int
    lon: int


@inlined
def wrapped(lon: int) -> int:
    """A longitude, or a difference of two, brought within half a turn of zero."""
    return lon - 2 * HALF_TURN * ((lon > HALF_TURN) - (lon < -HALF_TURN))


class Roads(Struct):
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
    def decode(self, segment: int, shape: Buffer[Point]) -> None:
        """Put a segment's points, junctions included, in `shape`, which has room for any."""
        start, end = self.segment_start[segment], self.segment_end[segment]
        lat, lon = self.junction_lat[start], self.junction_lon[start]
        shape[0].lat, shape[0].lon = lat, lon
        width = max(1, min(self.segment_width[segment], 33))
        bit = max(0, self.segment_shape[segment])
        stop = min(self.segment_shape[segment + 1], bit + 2 * width * self.max_shape_points)
        count = 1
        while bit < stop:
            lat += self.delta(bit, width)
            lon = wrapped(lon + self.delta(bit + width, width))
            shape[count].lat, shape[count].lon = lat, lon
            bit += 2 * width
            count += 1
        shape[count].lat, shape[count].lon = self.junction_lat[end], self.junction_lon[end]
        shape.count = count + 1
