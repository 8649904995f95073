"""Road shapes in bulk, for pictures."""

from navcore.format.layout import MAX_CHILDREN
from navcore.format.units import UNITS_PER_DEGREE
from navcore.kernels.graph.ids import Segment
from navcore.kernels.graph.roads import RoadsView, Shape, wrapped
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Int8, Int32, Link, Struct
from navcore.kernels.queries.trace import Degrees, add_point


class BoxSearch(Struct):
    """Lists the segments up to a tier whose boxes meet a box."""

    roads: Link[RoadsView]
    south: float
    west: float
    north: float
    east: float
    tier: int  # the least important that is wanted
    tiers: Borrowed[Int8]  # for each kind
    boxes: Buffer[Int32]  # a stack of those that are still to be looked into
    found: Buffer[Segment]

    @entry
    def run(self) -> int:
        """Walk the tree of boxes depth first, and list the segments in `found`."""
        roads = self.roads
        boxes = self.boxes
        segments = self.found
        south = self.south * UNITS_PER_DEGREE
        north = self.north * UNITS_PER_DEGREE
        middle = int((self.west + self.east) * (UNITS_PER_DEGREE / 2))
        reach = (self.east - self.west) * (UNITS_PER_DEGREE / 2)
        last_kind = self.tiers.count - 1
        if not boxes.resize(1):
            return FULL
        boxes[0] = roads.box_first.last
        segments.count = 0
        for _ in range(roads.box_first.last + 2):
            if boxes.count == 0:
                return DONE
            boxes.count -= 1
            box = boxes[boxes.count]
            low, high, box_middle, half = roads.box(box)
            if low > north or high < south or roads.box_tier[box] > self.tier:
                continue
            if abs(wrapped(middle - box_middle)) > half + reach:
                continue
            if not (boxes.reserve(MAX_CHILDREN) and segments.reserve(MAX_CHILDREN)):
                return FULL
            first, stop = roads.children(box)
            for child in range(first, stop):
                if box >= roads.leaf_count:
                    boxes[boxes.count] = child
                    boxes.count += 1
                elif self.tiers[max(0, min(roads.kind_of(Segment(child)), last_kind))] <= self.tier:
                    segments[segments.count] = Segment(child)
                    segments.count += 1
        return DAMAGED


class Drawing(Struct):
    """The points of some segments, one after another."""

    segments: Borrowed[Segment]
    counts: Borrowed[int]  # of each one's points
    geometry: Buffer[Degrees]
    shape: Shape

    @entry
    def run(self) -> int:
        if not self.shape.prepare():
            return FULL
        self.geometry.count = 0
        for index in range(self.segments.count):
            points = self.shape.decode(self.segments[index])
            if not self.geometry.reserve(points.count):
                return FULL
            self.counts[index] = points.count
            for place in range(points.count):
                add_point(self.geometry, points[place].lat, points[place].lon)
        return DONE
