"""Writes arranged parts as the features of a vector tile's layer, in Protobuf's wire format.

A tile has thousands, and the `protobuf` library takes a hundred times as long for each.
"""

from navcore.format.scenery import AREA, HOLE, LINE, POINT
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Int8, Int32, Struct
from navcore.maps.kernels.clipping import GridPoint, Part

# The numbers of fields in vector_tile.proto, each with its wire type.
_FEATURE = 2 << 3 | 2
_ID = 1 << 3
_TAGS = 2 << 3 | 2
_TYPE = 3 << 3
_GEOMETRY = 4 << 3 | 2
# Drawing commands. The bits above the third say how often one is repeated.
_MOVE_ONCE = 1 << 3 | 1
_LINE_TO = 2
_CLOSE = 1 << 3 | 7
_MOST_BYTES = 10  # of a number


class Tagged(Struct):
    """A group: its range of parts, its range of tags, and its id or 0."""

    first: int
    stop: int
    first_tag: int
    tag_stop: int
    id: int


@inlined
def _write(data: Buffer[Int8], number: int) -> None:
    """Append a number as a varint. A negative one counts as 64 bits without a sign."""
    while number < 0 or number >= 0x80:
        data.count += 1
        data[data.count - 1] = (number & 0x7F) - 0x80
        number = (number >> 7) & ((1 << 57) - 1)
    data.count += 1
    data[data.count - 1] = number


@kernel
def _write_field(data: Buffer[Int8], field: int, content: Buffer[Int8]) -> bool:
    if not data.reserve(content.count + 2 * _MOST_BYTES):
        return False
    _write(data, field)
    _write(data, content.count)
    for index in range(content.count):
        data[data.count + index] = content[index]
    data.count += content.count
    return True


class FeatureWriter(Struct):
    """A feature is all of a group's lines, or one of its points or polygons."""

    corners: Borrowed[GridPoint]
    pieces: Borrowed[Part]
    groups: Borrowed[Tagged]
    tags: Borrowed[Int32]
    field: Buffer[Int8]
    feature: Buffer[Int8]
    written: Buffer[Int8]

    @kernel
    def write_geometry(self, first: int, stop: int) -> bool:
        field = self.field
        field.count = 0
        x = 0
        y = 0
        for number in range(first, stop):
            part = self.pieces[number]
            if not field.reserve(_MOST_BYTES * (part.stop - part.first + 2)):
                return False
            _write(field, _MOVE_ONCE)
            for index in range(part.first, part.stop):
                if index == part.first + 1:
                    _write(field, (part.stop - index) << 3 | _LINE_TO)
                east = self.corners[index].x - x
                south = self.corners[index].y - y
                _write(field, (east << 1) ^ (east >> 63))
                _write(field, (south << 1) ^ (south >> 63))
                x += east
                y += south
            if part.form >= AREA:
                _write(field, _CLOSE)
        return _write_field(self.feature, _GEOMETRY, field)

    @kernel
    def write_feature(self, group: Tagged, first: int, stop: int) -> bool:
        feature = self.feature
        field = self.field
        feature.count = 0
        field.count = 0
        if not (
            feature.fit(3 * _MOST_BYTES)
            and field.fit(_MOST_BYTES * (group.tag_stop - group.first_tag))
        ):
            return False
        if group.id:
            _write(feature, _ID)
            _write(feature, group.id)
        _write(feature, _TYPE)
        _write(feature, self.pieces[first].form)
        for index in range(group.first_tag, group.tag_stop):
            _write(field, self.tags[index])
        # GDAL refuses a whole tile for one empty list of tags.
        return (
            (field.count == 0 or _write_field(feature, _TAGS, field))
            and self.write_geometry(first, stop)
            and _write_field(self.written, _FEATURE, feature)
        )

    @entry
    def run(self) -> int:
        self.written.count = 0
        for number in range(self.groups.count):
            group = self.groups[number]
            first = group.first
            for stop in range(first + 1, group.stop + 1):
                form = self.pieces[stop].form if stop < group.stop else POINT
                if form != LINE and form != HOLE:
                    if not self.write_feature(group, first, stop):
                        return FULL
                    first = stop
        return DONE
