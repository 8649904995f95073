"""The roads that all profiles share: junctions, segments with their shapes, and their boxes."""

from navcore.format.layout import MAX_CHILDREN, RUN_BITS, SHARE_BITS
from navcore.format.units import HALF_TURN, STEP_UNITS
from navcore.kernels.graph.ids import AGAINST, ALONG, Junction, Segment, make_directed
from navcore.kernels.graph.tiles import Tiles
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import load_signed, prefetch_row
from navcore.kernels.language.structs import Link, Struct

_WIDEST_PAIR = 28  # two deltas of so many bits lie in one word, wherever they start
_IN_RUN = (1 << RUN_BITS) - 1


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
    box_scale: Column  # the two count in units of 2 to this power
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
            tile, way = self.tiles.way_in(segment)
            return self.tiles.id_of_way(tile, way)
        return self.rows.way_id[self.rows.segment_way[segment]]

    @inlined
    def territory_of(self, segment: Segment) -> int:
        return self.kind_territory[self.kind_of(segment)]

    @inlined
    def kind_of(self, segment: Segment) -> int:
        if self.is_tiled:
            tile, way = self.tiles.way_in(segment)
            return self.tiles.style_of_way(tile, way, self.tiles.style_kind)
        return self.rows.way_kind[self.rows.segment_way[segment]]

    @inlined
    def label_of(self, segment: Segment) -> int:
        if self.is_tiled:
            tile, way = self.tiles.way_in(segment)
            return self.tiles.style_of_way(tile, way, self.tiles.style_label)
        return self.rows.way_label[self.rows.segment_way[segment]]

    @inlined
    def run_count(self) -> int:
        """The number of runs in the list of ways by rising id.

        A run holds ways of one tile, or in format 1 a single way. A way is listed for each of its
        tiles. Its *place* is its run, followed by RUN_BITS for its place in that run.
        """
        return (self.tiles.order_segment if self.is_tiled else self.rows.way_id).last + 1

    @inlined
    def way_at(self, place: int) -> int:
        """The OSM id at a place in the list of ways."""
        if self.is_tiled:
            tile, first = self.tiles.run_of_ways(place >> RUN_BITS)
            return self.tiles.id_of_way(tile, first + (place & _IN_RUN))
        return self.rows.way_id[place >> RUN_BITS]

    @inlined
    def kind_at(self, place: int) -> int:
        """The kind at a place in the list of ways."""
        if self.is_tiled:
            tile, first = self.tiles.run_of_ways(place >> RUN_BITS)
            return self.tiles.style_of_way(tile, first + (place & _IN_RUN), self.tiles.style_kind)
        return self.rows.way_kind[place >> RUN_BITS]

    @kernel
    def place_of_way(self, way: int) -> int:
        """The first place in the list of ways that has an OSM id, or -1."""
        run = 0
        count = self.run_count()
        while count > 0:
            half = count >> 1
            if self.way_at((run + half) << RUN_BITS) < way:
                run += half + 1
                count -= half + 1
            else:
                count = half
        if self.is_tiled and run > 0:
            place = self.tiles.place_in_run(run - 1, way)
            if place >= 0:
                return (run - 1) << RUN_BITS | place
        return run << RUN_BITS if self.way_at(run << RUN_BITS) == way else -1

    @inlined
    def next_place_of_way(self, place: int, way: int) -> int:
        """The place that an OSM id has for its next tile, or -1."""
        run = (place >> RUN_BITS) + 1
        is_same = run < self.run_count() and self.way_at(run << RUN_BITS) == way
        return run << RUN_BITS if is_same else -1

    @inlined
    def shape_bytes(self) -> Column:
        return self.tiles.tile_byte if self.is_tiled else self.rows.shape_byte

    @inlined
    def shape_bits(self, segment: Segment) -> tuple[int, int, int]:
        """Where a segment's deltas start and stop, and the width of each."""
        if self.is_tiled:
            tiles = self.tiles
            tile, number = tiles.locate(segment)
            row = tiles.row(tile, tiles.segment, number)
            width = tiles.value(tile, row, tiles.segment_width)
            if width == 0:  # it is straight
                return 0, 0, 1
            bit, stop = tiles.span(
                tile, tiles.segment, tiles.segment_shape, tiles.own_shape_trend, number
            )
            start = tiles.row(tile, tiles.shape, 0)
            bit = start + (bit << tiles.compact)
            stop = start + (stop << tiles.compact)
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
    def bits_from(self, bit: int) -> int:
        """At least 57 bits of the shapes."""
        data = self.shape_bytes()
        return load_signed(data, min(bit >> 3, data.last), 8) >> (bit & 7)

    @inlined
    def mean_step(self, north: int, east: int, bits: int, width: int) -> tuple[int, int]:
        """What each of a shape's deltas leaves out, where its ends lie so far apart."""
        if bits <= 0 or not self.tiles.compact:
            return 0, 0
        share = (2 * width << SHARE_BITS) // (STEP_UNITS * (bits + 2 * width))
        north = north * share >> SHARE_BITS
        east = wrapped(east) * share >> SHARE_BITS
        return north * STEP_UNITS, east * STEP_UNITS

    @inlined
    def step(self, lat: int, lon: int, bit: int, width: int) -> tuple[int, int]:
        """A shape's next point, where (lat, lon) is the last one plus the `mean_step`."""
        word = self.bits_from(bit)
        north = word << (64 - width) >> (64 - width)
        word = word >> width if width <= _WIDEST_PAIR else self.bits_from(bit + width)
        east = word << (64 - width) >> (64 - width)
        unit = STEP_UNITS if self.is_tiled else 1
        return lat + north * unit, wrapped(lon + east * unit)

    @inlined
    def box(self, box: int) -> tuple[int, int, int, int]:
        """A box's south and north, its middle longitude, and its reach to each side."""
        shift = self.box_shift
        south = self.box_south[box] << shift
        scale = (shift + self.box_scale[box]) & 63
        half = ((self.box_width[box] << scale) + 1) >> 1
        north = south + (self.box_height[box] << scale)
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
        north, east = roads.mean_step(last_lat - lat, last_lon - lon, stop - bit, width)
        points[0].lat, points[0].lon = lat, lon
        count = 1
        while bit < stop:
            lat, lon = roads.step(lat + north, lon + east, bit, width)
            points[count].lat, points[count].lon = lat, lon
            bit += 2 * width
            count += 1
        points[count].lat, points[count].lon = last_lat, last_lon
        points.count = count + 1
        return points
