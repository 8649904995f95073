"""Decodes many Protobuf messages at once into arrays. Bad data raises ValueError."""

import numpy as np

from navcore.common.arrays import Array, offsets
from navcore.compiler.jit import compiled, helper, wide

MAX_FIELDS = 1 << 21  # in the messages of one kind in one block; real blocks have under 100,000
MAX_VALUES = 1 << 23


# The wire types.
_VARINT = 0
_FIXED_64 = 1
_LENGTH_DELIMITED = 2
_FIXED_32 = 5


@helper
def _varint(data: Array, place: int, stop: int) -> tuple[int, int]:
    """The value and the place after it, which is past `stop` if the value is cut or too long."""
    value = shift = 0
    while place < stop and shift < 70:
        byte = wide(data[place])
        value |= (byte & 127) << shift
        place += 1
        shift += 7
        if byte < 128:
            return value, place
    return 0, stop + 1


@compiled
def _split(data: Array, starts: Array, stops: Array, fields: Array) -> int:
    """Write rows of (message, field number, start, stop) while there is room; -1 for bad data."""
    count = 0
    for message in range(len(starts)):
        place = starts[message]
        stop = stops[message]
        while place < stop:
            key, start = _varint(data, place, stop)
            kind = key & 7
            if kind == _VARINT:
                place = _varint(data, start, stop)[1]
            elif kind == _LENGTH_DELIMITED:
                size, start = _varint(data, start, stop)
                place = start + size if 0 <= size <= stop else stop + 1
            elif kind == _FIXED_64 or kind == _FIXED_32:
                place = start + (8 if kind == _FIXED_64 else 4)
            else:
                return -1
            if place > stop:
                return -1
            if count < fields.shape[1]:
                fields[0, count] = message
                fields[1, count] = key >> 3
                fields[2, count] = start
                fields[3, count] = place
            count += 1
    return count


@compiled
def _numbers(data: Array, starts: Array, stops: Array, values: Array, counts: Array) -> int:
    """Decode the varints in some byte ranges, and count each range's. -1 for bad data."""
    count = 0
    for index in range(len(starts)):
        place = starts[index]
        before = count
        while place < stops[index]:
            value, place = _varint(data, place, stops[index])
            if place > stops[index] or count == len(values):
                return -1
            values[count] = value
            count += 1
        counts[index] = count - before
    return count


def unzigzag(values: Array) -> Array:
    """Signed values from Protobuf's zigzag encoding."""
    result: Array = (values.view(np.uint64) >> np.uint64(1)).view(np.int64) ^ -(values & 1)
    return result


def undelta(values: Array, counts: Array) -> Array:
    """Values from their zigzag-encoded differences, which start again with each message."""
    sums = offsets(unzigzag(values))
    result: Array = sums[1:] - np.repeat(sums[offsets(counts)[:-1]], counts)
    return result


class Messages:
    """Messages of one type, given as byte ranges of `data`."""

    def __init__(self, data: Array, starts: Array, stops: Array) -> None:
        self.data = data
        self.count = len(starts)
        fields = np.empty((4, 8 * self.count + 64), np.int64)
        count = _split(data, starts, stops, fields)
        if count < 0:
            raise ValueError("a message is cut short or malformed")
        if count > MAX_FIELDS:
            raise ValueError(f"a block has more than {MAX_FIELDS:,} fields")
        if count > fields.shape[1]:
            fields = np.empty((4, count), np.int64)
            _split(data, starts, stops, fields)
        self._owner, self._number, self._start, self._stop = fields[:, :count]

    def spans(self, number: int) -> tuple[Array, Array, Array]:
        """The owning message, start and stop of each occurrence of a field."""
        chosen = self._number == number
        return self._owner[chosen], self._start[chosen], self._stop[chosen]

    def children(self, number: int) -> "Messages":
        """The messages that are nested in one field of these."""
        return Messages(self.data, *self.spans(number)[1:])

    def repeated(self, number: int) -> tuple[Array, Array]:
        """A field's integers, packed or not, and how many each message has."""
        owner, starts, stops = self.spans(number)
        if len(owner) == 0:
            return np.empty(0, np.int64), np.zeros(self.count, np.int64)
        values = np.empty(min(int((stops - starts).sum()), MAX_VALUES), np.int64)
        counts = np.empty(len(starts), np.int64)
        count = _numbers(self.data, starts, stops, values, counts)
        if count < 0:
            raise ValueError(f"a list of numbers is malformed, or longer than {MAX_VALUES:,}")
        return values[:count], np.bincount(owner, counts, self.count).astype(np.int64)

    def single(self, number: int, default: int | None = None) -> Array:
        """A field's last integer in each message."""
        values, counts = self.repeated(number)
        if default is None and not counts.all():
            raise ValueError("a required field is missing")
        result = np.full(self.count, default or 0, np.int64)
        result[counts > 0] = values[np.cumsum(counts)[counts > 0] - 1]
        return result
