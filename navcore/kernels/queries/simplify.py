"""Douglas and Peucker's way to draw a line with fewer points."""

import math

from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry, inlined
from navcore.kernels.language.status import DONE
from navcore.kernels.language.structs import Struct
from navcore.kernels.queries.trace import Degrees

DETAIL = 1000  # the result strays by at most the line's extent over this


class Simplifier(Struct):
    """Copies the points of a line that matter to its shape into `kept`."""

    points: Borrowed[Degrees]
    stack: Borrowed[int]  # room for as many; it holds the points that are kept, and still ahead
    kept: Borrowed[Degrees]
    size: int  # how many were kept

    @inlined
    def extent(self) -> float:
        """The longer side of the line's bounding box, in degrees."""
        south = north = self.points[0].lat
        west = east = self.points[0].lon
        for index in range(self.points.count):
            point = self.points[index]
            south, north = min(south, point.lat), max(north, point.lat)
            west, east = min(west, point.lon), max(east, point.lon)
        return max(north - south, east - west if east - west < 180 else 0.0)

    @inlined
    def farthest(self, first: int, last: int, lon_scale: float, least: float) -> int:
        """The point between two that lies farthest from their chord, or -1 if all are near."""
        a = self.points[first]
        b = self.points[last]
        farthest = -1
        dx, dy = (b.lon - a.lon) * lon_scale, b.lat - a.lat
        inverse = 1 / (dx * dx + dy * dy + 1e-30)
        for index in range(first + 1, last):
            x = (self.points[index].lon - a.lon) * lon_scale
            y = self.points[index].lat - a.lat
            along = min(1.0, max(0.0, (x * dx + y * dy) * inverse))
            x, y = x - along * dx, y - along * dy
            if x * x + y * y > least:
                least = x * x + y * y
                farthest = index
        return farthest

    @entry
    def run(self) -> int:
        """Split each chord at its farthest point, from the start, until all points are near."""
        lon_scale = math.cos(self.points[0].lat * (math.pi / 180))
        tolerance = self.extent() / DETAIL + 1e-9
        first = 0
        depth = 2
        self.stack[0] = self.points.count - 1
        self.stack[1] = 0
        self.size = 0
        while depth:
            split = self.farthest(first, self.stack[depth - 1], lon_scale, tolerance * tolerance)
            if split >= 0:
                self.stack[depth] = split
                depth += 1
                continue
            depth -= 1
            first = self.stack[depth]
            kept = self.kept[self.size]
            kept.lat, kept.lon = self.points[first].lat, self.points[first].lon
            self.size += 1
        return DONE
