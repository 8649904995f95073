"""The roads of formats 2 and 3: a tile for each lowest cell, with its rows under local numbers.

A junction or a segment is known outside its tile by its id. Each tile owns whole blocks of ids.
"""

from navcore.format.ids import BLOCK_BITS, IDS
from navcore.format.layout import RUN_BITS, SLOPE_BITS, SLOPE_FRACTION_BITS, WAY_SUFFIX_BITS
from navcore.format.units import FAR_WEST, SOUTH_POLE, STEP_UNITS
from navcore.kernels.graph.ids import (
    AGAINST,
    DirectedSegment,
    Junction,
    Segment,
    direction_of,
    segment_of,
)
from navcore.kernels.language.buffers import Column, View, Wide
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import load_signed

ANY_BYTE = (1 << 61) - 1  # makes any bit's byte positive, at less cost than a comparison


@inlined
def trend_at(trend: int, number: int) -> int:
    """What a rising column's values leave out in the row `number`."""
    slope = trend & ((1 << SLOPE_BITS) - 1)
    return (number * slope >> SLOPE_FRACTION_BITS) - (trend >> SLOPE_BITS)


class Tiles(View):
    """Reads the bit-packed rows of tiles.

    A tile is named by its first byte. It begins with a head that describes its sections and their
    columns. Each field named `section` or `section_column` is the offset of that description in the
    head. The offset 0 stands for one that format 2 lacks, and describes a column of zeros.
    """

    FORM = "implied"

    tile_byte: Column
    block_start: Column
    block_skip: Column  # how many blocks of the same tile come before it
    block_cell: Column
    order_segment: Column  # a segment of the first way of each run of a tile's ways, by rising id
    own: int
    own_south: int
    own_west: int
    own_segment: int
    own_foreign: int
    own_way: int
    own_starts_trend: int
    own_exits_trend: int
    own_start_trend: int
    own_shape_trend: int
    junction: int
    junction_lat: int
    junction_lon: int
    junction_starts: int
    junction_exits: int
    junction_hub: int
    exit: int
    exit_segment: int
    segment: int
    segment_start: int
    segment_end: int
    segment_passages: int
    segment_leaving: int  # the same for the other direction follows it
    segment_length: int
    segment_way: int
    segment_shape: int
    segment_width: int
    passages: int
    passages_along: int  # so it does here
    foreign: int
    foreign_id: int
    way: int
    way_id: int
    way_prefix: int
    way_style: int
    style: int
    style_kind: int
    style_label: int
    prefix: int
    prefix_id: int
    shape: int
    compact: int  # 0 in format 2, whose references and shapes take more bits
    max_roads: int  # at one junction
    max_segments: int  # in one tile
    first_way: Wide  # ways' ids count from this

    @inlined
    def locate(self, number: int) -> tuple[int, int]:
        """The tile of a junction or segment, and its number there."""
        block = number >> BLOCK_BITS
        tile = max(0, min(self.block_start[block], self.tile_byte.last))
        return tile, self.block_skip[block] << BLOCK_BITS | number & ((1 << BLOCK_BITS) - 1)

    @inlined
    def row(self, tile: int, section: int, row: int) -> int:
        """The bit at which a row of a tile's section starts."""
        head = load_signed(self.tile_byte, tile + section, 8)
        return ((tile + (head >> 8 & 0xFFFFFF)) << 3) + row * (head & 255)

    @inlined
    def value(self, tile: int, row: int, column: int) -> int:
        """The value of a column, in the row that starts at the bit `row`."""
        head = load_signed(self.tile_byte, tile + column, 8)
        bit = row + (head & 255)
        width = ((head >> 8) - head) & 63
        word = load_signed(self.tile_byte, min(bit >> 3 & ANY_BYTE, self.tile_byte.last), 8)
        return word >> (bit & 7) & ((1 << width) - 1)

    @inlined
    def own_value(self, tile: int, column: int) -> int:
        """A value from the one row in which a tile describes itself."""
        return self.value(tile, self.row(tile, self.own, 0), column)

    @inlined
    def shared_row(self, tile: int, row: int, column: int, section: int) -> int:
        """The row of a shared section that a row names. In format 2, that is the row itself."""
        return self.row(tile, section, self.value(tile, row, column)) if column else row

    @inlined
    def span(
        self, tile: int, section: int, column: int, trend_column: int, number: int
    ) -> tuple[int, int]:
        """A run that ends where its row says, and starts where the one before ends."""
        trend = self.own_value(tile, trend_column)
        start = self.value(tile, self.row(tile, section, number - 1), column)
        start += trend_at(trend, number - 1)
        stop = self.value(tile, self.row(tile, section, number), column) + trend_at(trend, number)
        return start if number else 0, stop

    @inlined
    def referred(self, tile: int, reference: int) -> tuple[int, bool]:
        """The row that a reference names, and whether that is one of the tile's foreign ids."""
        if not self.compact:
            return reference >> 1, reference & 1 != 0
        own = reference - self.own_value(tile, self.own_foreign)
        return reference if own < 0 else own, own < 0

    @inlined
    def foreign_at(self, tile: int, row: int) -> int:
        """The id of a junction or a directed segment that a tile lists as foreign."""
        return self.value(tile, self.row(tile, self.foreign, row), self.foreign_id)

    @inlined
    def segment_row(self, segment: Segment) -> tuple[int, int, int]:
        """A segment's tile, the bit at which its row starts, and the tile's first id."""
        tile, number = self.locate(segment)
        return tile, self.row(tile, self.segment, number), segment - number

    @inlined
    def passage_in(self, tile: int, row: int, directed: DirectedSegment) -> int:
        """A directed segment's row of edge attributes, where `segment_row` has been called."""
        pair = self.shared_row(tile, row, self.segment_passages, self.passages)
        return self.value(tile, pair, self.passages_along + direction_of(directed))

    @inlined
    def start_in(self, tile: int, row: int, number: int) -> int:
        """The number of the junction at which a tile's segment starts."""
        trend = self.own_value(tile, self.own_start_trend)
        return self.value(tile, row, self.segment_start) + trend_at(trend, number)

    @inlined
    def head_in(self, tile: int, row: int, first: int, directed: DirectedSegment) -> Junction:
        """The junction that a directed segment leads to, where `segment_row` has been called."""
        if direction_of(directed):
            return Junction((first + self.start_in(tile, row, segment_of(directed) - first)) & IDS)
        end, is_foreign = self.referred(tile, self.value(tile, row, self.segment_end))
        return Junction((self.foreign_at(tile, end) if is_foreign else first + end) & IDS)

    @inlined
    def head_of(self, directed: DirectedSegment) -> Junction:
        """The junction that a directed segment leads to."""
        tile, row, first = self.segment_row(segment_of(directed))
        return self.head_in(tile, row, first, directed)

    @inlined
    def exits(self, junction: Junction) -> tuple[int, int, int, int, int, int]:
        """The directed segments that leave a junction, as four numbers for `exit_in` and a range.

        Its negative places are a run of the tile's segments, which start at the junction. The
        others are rows of the tile's list of exits.
        """
        tile, number = self.locate(junction)
        section = self.junction
        run_start, run_stop = self.span(
            tile, section, self.junction_starts, self.own_starts_trend, number
        )
        listed, listed_stop = self.span(
            tile, section, self.junction_exits, self.own_exits_trend, number
        )
        start = max(run_start - run_stop, -self.max_roads)
        stop = min(listed_stop - listed, start + self.max_roads)
        return tile, junction - number, run_stop, listed, min(start, stop), stop

    @inlined
    def exit_in(
        self, tile: int, first: int, run_stop: int, listed: int, place: int
    ) -> tuple[DirectedSegment, bool]:
        """One of a junction's `exits`, and whether it lies in the same tile."""
        if place < 0:
            return DirectedSegment(2 * ((first + run_stop + place) & IDS)), True
        reference = self.value(tile, self.row(tile, self.exit, listed + place), self.exit_segment)
        number, is_foreign = self.referred(tile, reference)
        if is_foreign:
            return DirectedSegment(self.foreign_at(tile, number) & (2 * IDS + 1)), False
        if self.compact:  # all that it lists of its own run against their segments
            number = 2 * number + AGAINST
        return DirectedSegment((2 * first + number) & (2 * IDS + 1)), True

    @inlined
    def exit_row(
        self, tile: int, first: int, directed: DirectedSegment, is_near: bool
    ) -> tuple[int, int, int]:
        """As `segment_row`, for an answer of `exit_in`. It seldom has to find another tile."""
        segment = segment_of(directed)
        if is_near:
            return tile, self.row(tile, self.segment, segment - first), first
        return self.segment_row(segment)

    @inlined
    def first_exit(self, junction: Junction) -> DirectedSegment:
        """One of the directed segments that leave a junction."""
        tile, first, run_stop, listed, start, _ = self.exits(junction)
        return self.exit_in(tile, first, run_stop, listed, start)[0]

    @inlined
    def count(self, tile: int, section: int) -> int:
        """A count from the one row in which a tile describes itself."""
        return self.own_value(tile, section) & IDS

    @inlined
    def position_in(self, tile: int, number: int) -> tuple[int, int]:
        row = self.row(tile, self.junction, number)
        lat = self.own_value(tile, self.own_south) + self.value(tile, row, self.junction_lat)
        lon = self.own_value(tile, self.own_west) + self.value(tile, row, self.junction_lon)
        return (lat + SOUTH_POLE) * STEP_UNITS, (lon + FAR_WEST) * STEP_UNITS

    @inlined
    def position(self, junction: Junction) -> tuple[int, int]:
        tile, number = self.locate(junction)
        return self.position_in(tile, number)

    @inlined
    def end_positions(self, segment: Segment) -> tuple[int, int, int, int]:
        """The latitude and longitude of a segment's start, and then of its end.

        Most ends lie in the same tile, which is found once.
        """
        tile, row, first = self.segment_row(segment)
        lat, lon = self.position_in(tile, self.start_in(tile, row, segment - first))
        end, is_foreign = self.referred(tile, self.value(tile, row, self.segment_end))
        if is_foreign:
            last_lat, last_lon = self.position(Junction(self.foreign_at(tile, end) & IDS))
        else:
            last_lat, last_lon = self.position_in(tile, end)
        return lat, lon, last_lat, last_lon

    @inlined
    def way_in(self, segment: Segment) -> tuple[int, int]:
        """A segment's tile, and the number of its way there."""
        tile, row, _ = self.segment_row(segment)
        return tile, self.value(tile, row, self.segment_way)

    @inlined
    def id_of_way(self, tile: int, way: int) -> int:
        """The OSM id of a tile's way."""
        row = self.row(tile, self.way, way)
        shared = self.shared_row(tile, row, self.way_prefix, self.prefix)
        prefix = self.value(tile, shared, self.prefix_id) << WAY_SUFFIX_BITS
        return self.first_way + prefix + self.value(tile, row, self.way_id)

    @inlined
    def style_of_way(self, tile: int, way: int, column: int) -> int:
        """The kind or the label of a tile's way."""
        style = self.shared_row(tile, self.row(tile, self.way, way), self.way_style, self.style)
        return self.value(tile, style, column)

    @inlined
    def run_of_ways(self, run: int) -> tuple[int, int]:
        """The tile of a row of the order of ways, and the number of its first way there."""
        return self.way_in(Segment(self.order_segment[run]))

    @inlined
    def place_in_run(self, run: int, way_id: int) -> int:
        """The place of an OSM id in a run of ways, or -1."""
        tile, first = self.run_of_ways(run)
        for place in range(min(1 << RUN_BITS, self.count(tile, self.own_way) - first)):
            found = self.id_of_way(tile, first + place)
            if found >= way_id:
                return place if found == way_id else -1
        return -1

    @inlined
    def way_at_place(self, place: int) -> tuple[int, int, int, int]:
        """For a place in the list of ways: its tile, its way there, and that tile's segments."""
        tile, row, first = self.segment_row(Segment(self.order_segment[place >> RUN_BITS]))
        way = self.value(tile, row, self.segment_way) + (place & ((1 << RUN_BITS) - 1))
        return tile, way, first, first + min(self.count(tile, self.own_segment), self.max_segments)

    @inlined
    def way_of_row(self, tile: int, number: int) -> int:
        """The way, within a tile, of the segment of that number in it."""
        return self.value(tile, self.row(tile, self.segment, number), self.segment_way)
