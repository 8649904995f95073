"""Format 2's roads: a tile for each lowest cell, which holds its rows under local numbers.

A junction or a segment is known outside its tile by its id. Each tile owns whole blocks of ids.
"""

from navcore.format.ids import BLOCK_BITS, IDS
from navcore.format.units import FAR_WEST, SOUTH_POLE, STEP_UNITS
from navcore.kernels.graph.ids import DirectedSegment, Junction, Segment, direction_of, segment_of
from navcore.kernels.language.buffers import Column, View, Wide
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.primitives import load_signed


class Tiles(View):
    """Reads the bit-packed rows of tiles.

    A tile is named by its first byte. It begins with a head that describes its sections and their
    columns. Each field named `section` or `section_column` is the offset of that description in the
    head.
    """

    FORM = "implied"

    tile_byte: Column
    block_start: Column
    block_skip: Column  # how many blocks of the same tile come before it
    block_cell: Column
    order_segment: Column  # each way's first segment in each of its tiles, by rising way
    own: int
    own_south: int
    own_west: int
    own_segment: int
    junction: int
    junction_lat: int
    junction_lon: int
    junction_exits: int
    junction_hub: int
    exit: int
    exit_segment: int
    segment: int
    segment_start: int
    segment_end: int
    segment_along: int  # the same for the other direction follows it
    segment_leaving: int  # so does this
    segment_length: int
    segment_way: int
    segment_shape: int
    segment_width: int
    foreign: int
    foreign_id: int
    way: int
    way_id: int
    way_kind: int
    way_label: int
    shape: int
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
        word = load_signed(self.tile_byte, max(0, min(bit >> 3, self.tile_byte.last)), 8)
        return word >> (bit & 7) & ((1 << width) - 1)

    @inlined
    def span(self, tile: int, section: int, column: int, number: int) -> tuple[int, int]:
        """A run that ends where its row says, and starts where the one before ends."""
        before = self.value(tile, self.row(tile, section, number - 1), column)
        return before if number else 0, self.value(tile, self.row(tile, section, number), column)

    @inlined
    def id_of(self, tile: int, first: int, reference: int) -> int:
        """The id that a tile's reference stands for. An odd one leads to another tile.

        `first` is the first of the tile's own ids.
        """
        if reference & 1:
            return self.value(tile, self.row(tile, self.foreign, reference >> 1), self.foreign_id)
        return first + (reference >> 1)

    @inlined
    def segment_row(self, segment: Segment) -> tuple[int, int, int]:
        """A segment's tile, the bit at which its row starts, and the tile's first id."""
        tile, number = self.locate(segment)
        return tile, self.row(tile, self.segment, number), segment - number

    @inlined
    def head_in(self, tile: int, row: int, first: int, against: int) -> Junction:
        """The junction that a segment leads to, where `segment_row` has been called."""
        reference = self.value(tile, row, self.segment_end)
        if against:
            reference = self.value(tile, row, self.segment_start) << 1
        return Junction(self.id_of(tile, first, reference) & IDS)

    @inlined
    def head_of(self, directed: DirectedSegment) -> Junction:
        """The junction that a directed segment leads to."""
        tile, row, first = self.segment_row(segment_of(directed))
        return self.head_in(tile, row, first, direction_of(directed))

    @inlined
    def exits(self, junction: Junction) -> tuple[int, int, int, int]:
        """A junction's tile, the tile's first id, and the range of its places for `exit_at`."""
        tile, number = self.locate(junction)
        start, stop = self.span(tile, self.junction, self.junction_exits, number)
        return tile, junction - number, start, min(stop, start + self.max_roads)

    @inlined
    def exit_at(self, tile: int, first: int, place: int) -> DirectedSegment:
        """One of the directed segments that leave a junction."""
        reference = self.value(tile, self.row(tile, self.exit, place), self.exit_segment)
        return DirectedSegment(self.id_of(tile, 2 * first, reference) & (2 * IDS + 1))

    @inlined
    def count(self, tile: int, section: int) -> int:
        """A count from the one row in which a tile describes itself."""
        return self.value(tile, self.row(tile, self.own, 0), section) & IDS

    @inlined
    def position_in(self, tile: int, number: int) -> tuple[int, int]:
        tile_row = self.row(tile, self.own, 0)
        row = self.row(tile, self.junction, number)
        lat = self.value(tile, tile_row, self.own_south) + self.value(tile, row, self.junction_lat)
        lon = self.value(tile, tile_row, self.own_west) + self.value(tile, row, self.junction_lon)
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
        lat, lon = self.position_in(tile, self.value(tile, row, self.segment_start))
        end = self.value(tile, row, self.segment_end)
        if end & 1:
            last_lat, last_lon = self.position(Junction(self.id_of(tile, first, end) & IDS))
        else:
            last_lat, last_lon = self.position_in(tile, end >> 1)
        return lat, lon, last_lat, last_lon

    @inlined
    def of_way(self, segment: Segment, column: int) -> int:
        """The value in a column for a segment's way."""
        tile, row, _ = self.segment_row(segment)
        way = self.value(tile, row, self.segment_way)
        return self.value(tile, self.row(tile, self.way, way), column)
