"""Places points, lines and rings in a window, and keeps what lies inside it."""

import math

from navcore.format.scenery import AREA, HOLE, LINE, MOST_LATITUDE, POINT, WORLD
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Struct


class Spot(Struct):
    """A place in a window."""

    x: float
    y: float


class GridPoint(Struct):
    """A place in a window, rounded."""

    x: Int32
    y: Int32


class Part(Struct):
    """A point, a line or a ring, as a range of corners. A ring's first is not repeated."""

    first: Int32
    stop: Int32
    group: Int32
    form: Int32


class Viewport(Struct):
    """How the map's units become a window's, and the window's sides."""

    centre_x: float  # on the map
    centre_y: float
    across: float  # the scale times the cosine of the turn
    down: float  # and times its sine
    middle_x: float  # where the centre lies in the window
    middle_y: float
    left: float
    top: float
    right: float
    bottom: float


class Clipper(Struct):
    """Takes a shape's points one by one, and adds what the window has of it to `pieces`."""

    frame: Viewport
    spots: Buffer[Spot]  # of the shape at hand
    spare: Buffer[Spot]
    corners: Buffer[GridPoint]
    pieces: Buffer[Part]
    has_outline: int  # the last outer ring was kept, so its holes are

    @inlined
    def begin(self, count: int) -> bool:
        """Make room for a shape of so many points."""
        self.spots.count = 0
        return self.spots.fit(count)

    @inlined
    def put(self, x: float, y: float) -> None:
        """Add a point, by how far it lies east and south of the centre."""
        frame = self.frame
        spot = self.spots.append()
        spot.x = frame.middle_x + x * frame.across + y * frame.down
        spot.y = frame.middle_y + y * frame.across - x * frame.down

    @inlined
    def east_of_centre(self, lon: float, near: float) -> float:
        """How far a longitude lies east of the centre, by the way round nearer to `near`."""
        x = (lon / 360 + 0.5) * WORLD - self.frame.centre_x
        return x - WORLD * math.floor((x - near) / WORLD + 0.5)

    @inlined
    def south_of_centre(self, lat: float) -> float:
        sine = math.sin(max(-MOST_LATITUDE, min(lat, MOST_LATITUDE)) * (math.pi / 180))
        return (
            0.5 - math.log((1 + sine) / (1 - sine)) / (4 * math.pi)
        ) * WORLD - self.frame.centre_y

    @inlined
    def add_corner(self, first: int, x: float, y: float) -> None:
        """Add a corner to the part that starts at `first`, unless it repeats the last."""
        corners = self.corners
        column = int(math.floor(x + 0.5))
        row = int(math.floor(y + 0.5))
        last = corners.count - 1
        if last < first or corners[last].x != column or corners[last].y != row:
            corner = corners.append()
            corner.x = column
            corner.y = row

    @inlined
    def end_part(self, first: int, group: int, form: int, is_kept: bool) -> None:
        if is_kept:
            part = self.pieces.append()
            part.first = first
            part.stop = self.corners.count
            part.group = group
            part.form = form
        else:
            self.corners.count = first

    @kernel
    def keep_point(self, group: int) -> bool:
        frame = self.frame
        spot = self.spots[0]
        if not (self.corners.reserve(1) and self.pieces.reserve(1)):
            return False
        if frame.left <= spot.x < frame.right and frame.top <= spot.y < frame.bottom:
            first = self.corners.count
            self.add_corner(first, spot.x, spot.y)
            self.end_part(first, group, POINT, True)
        return True

    @kernel
    def keep_line(self, group: int) -> bool:
        """Clip each edge by Liang and Barsky's method. A line may leave and come back."""
        frame = self.frame
        spots = self.spots
        corners = self.corners
        if not (corners.reserve(2 * spots.count) and self.pieces.reserve(spots.count)):
            return False
        first = corners.count
        for index in range(1, spots.count):
            x = spots[index - 1].x
            y = spots[index - 1].y
            east = spots[index].x - x
            south = spots[index].y - y
            low, high = _narrowed(0.0, 1.0, x, east, frame.left, frame.right)
            low, high = _narrowed(low, high, y, south, frame.top, frame.bottom)
            if low <= high:
                self.add_corner(first, x + low * east, y + low * south)
                self.add_corner(first, x + high * east, y + high * south)
            if high < 1 or low > high or index == spots.count - 1:
                self.end_part(first, group, LINE, corners.count > first + 1)
                first = corners.count
        return True

    @kernel
    def keep_ring(self, group: int, form: int) -> bool:
        """Clip a ring by Sutherland and Hodgman's method, to one side after another."""
        frame = self.frame
        spots = self.spots
        spare = self.spare
        corners = self.corners
        if form == HOLE and not self.has_outline:
            return True
        if not (
            _cut(spots, spare, 1.0, 0.0, frame.left)
            and _cut(spare, spots, -1.0, 0.0, -frame.right)
            and _cut(spots, spare, 0.0, 1.0, frame.top)
            and _cut(spare, spots, 0.0, -1.0, -frame.bottom)
            and corners.reserve(spots.count)
            and self.pieces.reserve(1)
        ):
            return False
        first = corners.count
        for index in range(spots.count):
            self.add_corner(first, spots[index].x, spots[index].y)
        last = corners.count - 1
        if (
            last > first
            and corners[last].x == corners[first].x
            and corners[last].y == corners[first].y
        ):
            corners.count = last
        area = 0
        for index in range(first, corners.count):
            before = corners[index - 1 if index > first else corners.count - 1]
            area += before.x * corners[index].y - corners[index].x * before.y
        if form == AREA:
            self.has_outline = area > 0
        self.end_part(first, group, form, area > 0 if form == AREA else area < 0)
        return True

    @inlined
    def keep(self, group: int, form: int) -> bool:
        """Add the shape at hand. False asks for more room."""
        if self.spots.count == 0:
            return True
        if form == POINT:
            return self.keep_point(group)
        return self.keep_line(group) if form == LINE else self.keep_ring(group, form)


@inlined
def _narrowed(
    low: float, high: float, start: float, step: float, least: float, most: float
) -> tuple[float, float]:
    """A range of shares of an edge, cut to where one coordinate lies within limits."""
    if least <= min(start, start + step) and max(start, start + step) <= most:
        return low, high
    if step == 0:
        return 1.0, 0.0
    one = (least - start) / step
    other = (most - start) / step
    return max(low, min(one, other)), min(high, max(one, other))


@kernel
def _cut(ring: Buffer[Spot], kept: Buffer[Spot], across: float, down: float, least: float) -> bool:
    """The part of a ring in which x * across + y * down is at least `least`."""
    kept.count = 0
    if not kept.fit(2 * ring.count):
        return False
    for index in range(ring.count):
        before = ring[index - 1 if index else ring.count - 1]
        spot = ring[index]
        was = before.x * across + before.y * down - least
        now = spot.x * across + spot.y * down - least
        if (was < 0) != (now < 0):
            crossing = kept.append()
            crossing.x = before.x + (spot.x - before.x) * (was / (was - now))
            crossing.y = before.y + (spot.y - before.y) * (was / (was - now))
        if now >= 0:
            inside = kept.append()
            inside.x = spot.x
            inside.y = spot.y
    return True
