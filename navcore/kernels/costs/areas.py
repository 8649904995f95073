"""Areas to avoid, in trees of boxes, so that a road meets only the corners that lie near it."""

from navcore.format.units import HALF_TURN
from navcore.kernels.graph.ids import Segment
from navcore.kernels.graph.roads import Point, RoadsView, wrapped
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Struct


class Corner(Struct):
    """A corner of an area's ring."""

    lat: Int32
    lon: Int32  # from the middle of its area


class Box(Struct):
    """A node of a tree that is stored depth first."""

    south: Int32
    north: Int32
    middle: Int32  # a longitude
    reach: Int32  # to each side of it
    after: Int32  # the first box that is not inside this one
    first: Int32  # what it holds
    last: Int32

    @inlined
    def is_level_with(self, lat: int, to_lat: int) -> bool:
        """Whether the box overlaps the band between two latitudes."""
        return max(lat, to_lat) >= self.south and min(lat, to_lat) <= self.north


@inlined
def side_of(ax: float, ay: float, bx: float, by: float, x: float, y: float) -> float:
    """The cross product that is positive if (x, y) lies left of the line from a to b."""
    return (bx - ax) * (y - ay) - (by - ay) * (x - ax)


class Areas(Struct):
    """Polygons to avoid: a tree of boxes over them, and in each a tree over its corners."""

    groups: Borrowed[Box]  # a leaf is one area, and holds its chains
    chains: Borrowed[Box]  # a run of one ring's corners, or else whole rings and no corner
    corners: Borrowed[Corner]

    @inlined
    def enters(self, area: Box, lat: int, lon: int, to_lat: int, to_lon: int) -> bool:
        """Whether a line has any part inside one area. Longitudes count from the area's middle."""
        x, y = float(lon), float(lat)
        to_x, to_y = float(to_lon), float(to_lat)
        # If no edge is crossed, the line's middle speaks for it all: count the edges to its east.
        mid_x, mid_y = (x + to_x) / 2, (y + to_y) / 2
        corners = self.corners
        inside = False
        index = area.first
        while index <= area.last:
            chain = self.chains[index]
            index = index + 1
            if not chain.is_level_with(lat, to_lat) or chain.middle + chain.reach < min(x, to_x):
                index = chain.after
            elif chain.middle - chain.reach > max(x, to_x):
                inside ^= (corners[chain.first].lat > mid_y) != (corners[chain.last].lat > mid_y)
                index = chain.after
            elif index == chain.after:
                for corner in range(chain.first, chain.last):
                    a, b = corners[corner], corners[corner + 1]
                    ax, ay = float(a.lon), float(a.lat)
                    bx, by = float(b.lon), float(b.lat)
                    if side_of(ax, ay, bx, by, x, y) * side_of(ax, ay, bx, by, to_x, to_y) < 0:
                        side_of_a = side_of(x, y, to_x, to_y, ax, ay)
                        if side_of_a * side_of(x, y, to_x, to_y, bx, by) <= 0:
                            return True
                    if (ay > mid_y) != (by > mid_y):
                        inside ^= (side_of(ax, ay, bx, by, mid_x, mid_y) > 0) == (by > ay)
        return inside

    @kernel
    def hold_line(self, lat: int, lon: int, to_lat: int, to_lon: int) -> bool:
        """Whether the straight line between two points has any part inside an area."""
        index = 0
        while index < self.groups.count:
            group = self.groups[index]
            index = index + 1
            start = wrapped(lon - group.middle)
            end = start + wrapped(to_lon - lon)
            is_beside = max(start, end) < -group.reach or min(start, end) > group.reach
            # A line may enter a very wide group from the far side of the globe.
            if not group.is_level_with(lat, to_lat) or (is_beside and 2 * group.reach < HALF_TURN):
                index = group.after
            elif index == group.after and self.enters(group, lat, start, to_lat, end):
                return True
        return False

    @kernel
    def meet_box(self, south: int, north: int, middle: int, reach: int) -> bool:
        """Whether any area's box meets this one."""
        index = 0
        while index < self.groups.count:
            group = self.groups[index]
            index = index + 1
            is_beside = abs(wrapped(wrapped(middle) - group.middle)) > reach + group.reach
            if is_beside or not group.is_level_with(south, north):
                index = group.after
            elif index == group.after:
                return True
        return False

    @kernel
    def hold_points(self, points: Buffer[Point], first: int, last: int) -> bool:
        """Whether the line through the points `first` to `last` enters an area."""
        for index in range(first, last):
            a, b = points[index], points[index + 1]
            if self.hold_line(a.lat, a.lon, b.lat, b.lon):
                return True
        return False

    @kernel
    def hold_segment(self, roads: RoadsView, segment: Segment) -> bool:
        """Whether a segment has any part inside an area.

        It reads the shape as it goes, so that a search needs no room for one.
        """
        lat, lon, last_lat, last_lon = roads.end_positions(segment)
        bit, stop, width = roads.shape_bits(segment)
        north, east = roads.mean_step(last_lat - lat, last_lon - lon, stop - bit, width)
        while bit < stop:
            to_lat, to_lon = roads.step(lat + north, lon + east, bit, width)
            if self.hold_line(lat, lon, to_lat, to_lon):
                return True
            lat, lon = to_lat, to_lon
            bit += 2 * width
        return self.hold_line(lat, lon, last_lat, last_lon)
