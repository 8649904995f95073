"""Reads roads, names and shapes from a pack, one at a time, in plain Python."""

import bisect

from navcore.kernels.data.roads import HALF_TURN, UNITS_PER_DEGREE
from navcore.pack import flags
from navcore.pack.read import Pack
from navcore.query.inputs.arguments import Point

_LONGEST_TEXT = 4096


def _cell(pack: Pack, table: str, column: str, row: int) -> int:
    return pack.column(f"roads/{table}", column)[row]


def _text(pack: Pack, string: int) -> str:
    first, stop = _cell(pack, "string", "first", string), _cell(pack, "string", "first", string + 1)
    text = pack.column("roads/text", "byte").raw(first, min(stop, first + _LONGEST_TEXT))
    return text.decode(errors="replace")


class Road:
    """What directions need to know of a segment's way."""

    __slots__ = ("destination", "flags", "name", "ref", "road_class", "way_id")

    def __init__(self, pack: Pack, segment: int) -> None:
        way = _cell(pack, "segment", "way", segment)
        kind, label = _cell(pack, "way", "kind", way), _cell(pack, "way", "label", way)
        self.way_id, self.flags = _cell(pack, "way", "id", way), _cell(pack, "kind", "flags", kind)
        self.road_class = _cell(pack, "kind", "class", kind)
        self.name, self.ref, self.destination = (
            _text(pack, _cell(pack, "label", column, label))
            for column in ("name", "ref", "destination")
        )

    @property
    def is_ferry(self) -> bool:
        return bool(self.flags & flags.FERRY)

    @property
    def keeps_left(self) -> bool:
        return bool(self.flags & flags.LEFT_HAND)


def way_row(pack: Pack, way_id: int) -> int:
    """The row of an OSM way, or -1."""
    ids = pack.column("roads/way", "id")
    way = bisect.bisect_left(ids, way_id)
    return way if ids[way] == way_id else -1


def shape_of(pack: Pack, directed: int) -> list[Point]:
    """A directed segment's points."""
    segment = directed >> 1
    start, end = (
        (_cell(pack, "junction", "lat", junction), _cell(pack, "junction", "lon", junction))
        for junction in (_cell(pack, "segment", name, segment) for name in ("start", "end"))
    )
    width = max(1, _cell(pack, "segment", "width", segment))
    first, stop = (_cell(pack, "segment", "shape", row) for row in (segment, segment + 1))
    count = min((stop - first) // (2 * width), pack.road_facts.max_shape_points)
    data = pack.column("roads/shape", "byte").raw(first >> 3, (first + 2 * width * count + 7) >> 3)
    bits, sign = int.from_bytes(data, "little") >> (first & 7), 1 << (width - 1)
    points, (lat, lon) = [start], start
    for _ in range(count):
        north, east = (((bits >> shift & (2 * sign - 1)) ^ sign) - sign for shift in (0, width))
        lat, lon = lat + north, (lon + east + HALF_TURN) % (2 * HALF_TURN) - HALF_TURN
        points.append((lat, lon))
        bits >>= 2 * width
    points.append(end)
    return [
        (lat / UNITS_PER_DEGREE, lon / UNITS_PER_DEGREE)
        for lat, lon in points[:: -1 if directed & 1 else 1]
    ]
