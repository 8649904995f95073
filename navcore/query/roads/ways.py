"""Reads roads, names and shapes from a pack, one at a time, in plain Python."""

import bisect
import math

from navcore.kernels.data.roads import HALF_TURN, METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.pack import flags
from navcore.pack.read import Pack
from navcore.query.inputs.arguments import Point

METRES_PER_DEGREE = METRES_PER_UNIT * UNITS_PER_DEGREE


def offset_m(a: Point, b: Point) -> tuple[float, float]:
    """East and north, from `a` to a nearby `b`."""
    east = ((b[1] - a[1] + 180) % 360 - 180) * math.cos(math.radians((a[0] + b[0]) / 2))
    return east * METRES_PER_DEGREE, (b[0] - a[0]) * METRES_PER_DEGREE


def distance_m(a: Point, b: Point) -> float:
    north, east = (math.sin(math.radians(b[axis] - a[axis]) / 2) for axis in (0, 1))
    chord = north**2 + math.cos(math.radians(a[0])) * math.cos(math.radians(b[0])) * east**2
    return 2 * math.degrees(math.asin(math.sqrt(min(1, max(0, chord))))) * METRES_PER_DEGREE


class Road:
    """What directions need to know of a way."""

    __slots__ = ("destination", "flags", "name", "ref", "road_class", "way_id")

    def __init__(self, atlas: "Atlas", way: int) -> None:
        kind, label = atlas.cell("way", "kind", way), atlas.cell("way", "label", way)
        self.way_id = atlas.cell("way", "id", way)
        self.flags, self.road_class = (
            atlas.cell("kind", "flags", kind),
            atlas.cell("kind", "class", kind),
        )
        self.name, self.ref, self.destination = (
            atlas.text(atlas.cell("label", column, label))
            for column in ("name", "ref", "destination")
        )

    @property
    def is_ferry(self) -> bool:
        return bool(self.flags & flags.FERRY)

    @property
    def keeps_left(self) -> bool:
        return bool(self.flags & flags.LEFT_HAND)


class Atlas:
    def __init__(self, pack: Pack) -> None:
        self.pack = pack

    def cell(self, table: str, column: str, row: int) -> int:
        return self.pack.column(f"roads/{table}", column)[row]

    def text(self, string: int) -> str:
        first, stop = self.cell("string", "first", string), self.cell("string", "first", string + 1)
        return (
            self.pack.column("roads/text", "byte")
            .raw(first, min(stop, first + 4096))
            .decode(errors="replace")
        )

    def road(self, segment: int) -> Road:
        return Road(self, self.cell("segment", "way", segment))

    def way_of(self, way_id: int) -> int:
        """The row of an OSM way, or -1."""
        ids = self.pack.column("roads/way", "id")
        way = bisect.bisect_left(ids, way_id)
        return way if ids[way] == way_id else -1

    def shape(self, directed: int) -> list[Point]:
        """A directed segment's points."""
        segment = directed >> 1
        start, end = (
            (self.cell("junction", "lat", junction), self.cell("junction", "lon", junction))
            for junction in (
                self.cell("segment", "start", segment),
                self.cell("segment", "end", segment),
            )
        )
        width, first = (
            max(1, self.cell("segment", "width", segment)),
            self.cell("segment", "shape", segment),
        )
        count = min(
            (self.cell("segment", "shape", segment + 1) - first) // (2 * width),
            self.pack.road_facts.max_shape_points,
        )
        data = self.pack.column("roads/shape", "byte").raw(
            first >> 3, (first + 2 * width * count + 7) >> 3
        )
        bits, sign = int.from_bytes(data, "little") >> (first & 7), 1 << (width - 1)
        points = [start]
        for _ in range(count):
            north, east = (((bits >> shift & (2 * sign - 1)) ^ sign) - sign for shift in (0, width))
            points.append(
                (
                    points[-1][0] + north,
                    (points[-1][1] + east + HALF_TURN) % (2 * HALF_TURN) - HALF_TURN,
                )
            )
            bits >>= 2 * width
        points.append(end)
        return [
            (lat / UNITS_PER_DEGREE, lon / UNITS_PER_DEGREE)
            for lat, lon in points[:: -1 if directed & 1 else 1]
        ]
