"""The roads that all profiles share: junctions, segments with their shapes, and their boxes."""

from navcore.format.layout import MAX_CHILDREN
from navcore.format.units import HALF_TURN, STEP_UNITS
from navcore.kernels.graph.ids import AGAINST, ALONG, Junction, Segment, make_directed
from navcore.kernels.graph.tiles import Tiles
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import load_signed, prefetch_row
from navcore.kernels.language.structs import Link, Struct


class Point(Struct):
    """A position, in units of which UNITS_PER_DEGREE make a degree."""

    lat: int
    lon: int


@inlined
def wrapped(lon: int) -> int:
    """A longitude, or a difference of two, brought within half a turn of zero."""
    # Arithmetic in place of branches, as this runs for every point of every shape.
    return lon - 2 * HALF_TURN * ((lon > HALF_TURN) - (lon < -HALF_TURN))


class RoadRows(View):
    """The roads of format 1: a row for each junction, segment and way."""

    FORM = "listed"

    junction_lat: Column
    junction_lon: Column
    segment_start: Column
    segment_end: Column
    segment_way: Column
    segment_length: Column
    segment_shape: Column  # the first bit of its shape points
    segment_width: Column  # the bits in each of their deltas
    shape_byte: Column
    way_id: Column
    way_kind: Column
    way_label: Column


class RoadsView(View):
    """The roads, whether they are stored in tiles or in rows, and the tree of boxes over them.

    A shape is stored as the steps from each point to the next, in a fixed number of bits for each
    segment. The last box is the root of the tree.
    """

    rows: RoadRows
    tiles: Tiles
    is_tiled: int
    box_south: Column
    box_west: Column
    box_height: Column
    box_width: Column
    box_first: Column
    box_count: Column
    box_tier: Column  # of the most important road in it
    kind_flags: Column
    kind_class: Column
    kind_territory: Column
    territory_country: Column
    label_name: Column
    label_ref: Column
    sign_junction: Column
    sign_notes: Column
    leaf_count: int  # the boxes before this hold segments; the others hold earlier boxes
    box_shift: int
    max_shape_points: int

    @inlined
    def ends_of(self, segment: Segment) -> tuple[Junction, Junction]:
        """The junctions at a segment's start and end."""
        if self.is_tiled:
            along = make_directed(segment, ALONG)
            return self.tiles.head_of(make_directed(segment, AGAINST)), self.tiles.head_of(along)
        return Junction(self.rows.segment_start[segment]), Junction(self.rows.segment_end[segment])

    @inlined
    def position(self, junction: Junction) -> tuple[int, int]:
        if self.is_tiled:
            return self.tiles.position(junction)
        return self.rows.junction_lat[junction], self.rows.junction_lon[junction]

    @inlined
    def end_positions(self, segment: Segment) -> tuple[int, int, int, int]:
        """The latitude and longitude of a segment's start, and then of its end."""
        if self.is_tiled:
            return self.tiles.end_positions(segment)
        lat, lon = self.position(Junction(self.rows.segment_start[segment]))
        last_lat, last_lon = self.position(Junction(self.rows.segment_end[segment]))
        return lat, lon, last_lat, last_lon

    @inlined
    def length_cm(self, segment: Segment) -> int:
        if self.is_tiled:
            tile, row, _ = self.tiles.segment_row(segment)
            return self.tiles.value(tile, row, self.tiles.segment_length)
        return self.rows.segment_length[segment]

    @inlined
    def way_of(self, segment: Segment) -> int:
        """The OSM id of a segment's way."""
        if self.is_tiled:
            return self.tiles.of_way(segment, self.tiles.way_id) + self.tiles.first_way
        return self.rows.way_id[self.rows.segment_way[segment]]

    @inlined
    def territory_of(self, segment: Segment) -> int:
        return self.kind_territory[self.kind_of(segment)]

    @inlined
    def kind_of(self, segment: Segment) -> int:
        if self.is_tiled:
            return self.tiles.of_way(segment, self.tiles.way_kind)
        return self.rows.way_kind[self.rows.segment_way[segment]]

    @inlined
    def label_of(self, segment: Segment) -> int:
        if self.is_tiled:
            return self.tiles.of_way(segment, self.tiles.way_label)
        return self.rows.way_label[self.rows.segment_way[segment]]

    @inlined
    def way_count(self) -> int:
        """The length of the list of ways by rising id. A way is listed for each of its tiles."""
        return (self.tiles.order_segment if self.is_tiled else self.rows.way_id).last + 1

    @inlined
    def way_at(self, place: int) -> int:
        """The OSM id at a place in the list of ways."""
        if self.is_tiled:
            return self.way_of(Segment(self.tiles.order_segment[place]))
        return self.rows.way_id[place]

    @inlined
    def place_of_way(self, way: int) -> int:
        """The first place in the list of ways whose id is at least `way`."""
        low = 0
        count = self.way_count()
        while count > 0:
            half = count >> 1
            if self.way_at(low + half) < way:
                low += half + 1
                count -= half + 1
            else:
                count = half
        return low

    @inlined
    def shape_bytes(self) -> Column:
        return self.tiles.tile_byte if self.is_tiled else self.rows.shape_byte

    @inlined
    def shape_bits(self, segment: Segment) -> tuple[int, int, int]:
        """Where a segment's deltas start and stop, and the width of each."""
        if self.is_tiled:
            tiles = self.tiles
            tile, number = tiles.locate(segment)
            bit, stop = tiles.span(tile, tiles.segment, tiles.segment_shape, number)
            start = tiles.row(tile, tiles.shape, 0)
            bit = start + bit
            stop = start + stop
            width = tiles.value(tile, tiles.row(tile, tiles.segment, number), tiles.segment_width)
        else:
            bit = self.rows.segment_shape[segment]
            stop = self.rows.segment_shape[segment + 1]
            width = self.rows.segment_width[segment]
        bit = max(0, min(bit, 1 << 60))
        width = max(1, min(width, 33))
        return bit, min(stop, bit + 2 * width * self.max_shape_points), width

    @inlined
    def fetch_shape(self, segment: Segment) -> None:
        """Start loading a segment's shape into the cache.

        Tiles are left out: their shapes lie near their rows, and finding them costs more than the
        wait.
        """
        if not self.is_tiled:
            prefetch_row(self.shape_bytes(), self.shape_bits(segment)[0] >> 3)
            prefetch_row(self.rows.junction_lat, self.rows.segment_start[segment])

    @inlined
    def delta(self, bit: int, width: int) -> int:
        """The signed step of one coordinate that starts at `bit`."""
        data = self.shape_bytes()
        word = load_signed(data, min(bit >> 3, data.last), 8)
        delta = word << (64 - width - (bit & 7)) >> (64 - width)
        return delta * STEP_UNITS if self.is_tiled else delta

    @inlined
    def step(self, lat: int, lon: int, bit: int, width: int) -> tuple[int, int]:
        """The point of a shape that follows (lat, lon)."""
        return lat + self.delta(bit, width), wrapped(lon + self.delta(bit + width, width))

    @inlined
    def box(self, box: int) -> tuple[int, int, int, int]:
        """A box's south and north, its middle longitude, and its reach to each side."""
        shift = self.box_shift
        south = self.box_south[box] << shift
        half = ((self.box_width[box] << shift) + 1) >> 1
        north = south + (self.box_height[box] << shift)
        return south, north, (self.box_west[box] << shift) + half, half

    @inlined
    def children(self, box: int) -> tuple[int, int]:
        """The range of the boxes inside a box, or for a leaf, of its segments."""
        first = self.box_first[box]
        return first, first + min(self.box_count[box], MAX_CHILDREN)


class Shape(Struct):
    """Scratch room for one segment's points, junctions included. Call `prepare` first."""

    roads: Link[RoadsView]
    points: Buffer[Point]

    @inlined
    def prepare(self) -> bool:
        return self.points.fit(self.roads.max_shape_points + 2)

    @inlined
    def decode(self, segment: Segment) -> Buffer[Point]:
        """A segment's points, from its start. They last until the next call."""
        roads = self.roads
        points = self.points
        lat, lon, last_lat, last_lon = roads.end_positions(segment)
        bit, stop, width = roads.shape_bits(segment)
        points[0].lat, points[0].lon = lat, lon
        count = 1
        while bit < stop:
            lat, lon = roads.step(lat, lon, bit, width)
            points[count].lat, points[count].lon = lat, lon
            bit += 2 * width
            count += 1
        points[count].lat, points[count].lon = last_lat, last_lon
        points.count = count + 1
        return points
