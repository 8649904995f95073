"""The roads that meet at a junction, as a traveller who comes to it sees them."""

import math

from navcore.format.edge_flags import CLOSED, LOCAL, PUSHED
from navcore.format.units import BEARINGS, METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import (
    NO_DIRECTED,
    DirectedSegment,
    direction_of,
    is_backward,
    reverse_of,
    segment_node,
    segment_of,
)
from navcore.kernels.graph.roads import RoadsView, Shape, wrapped
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Id32, Int16, Int32, Link, Struct
from navcore.runtime.constants import (
    LEADS_IN,
    LEADS_OUT,
    PRIVATE,
)

BEARING_REACH_M = 12.0  # a road's bearing is taken to its first point this far away


class Arm(Struct):
    """A directed segment that leaves a junction."""

    directed: Id32[DirectedSegment]
    kind: Int32
    label: Int32
    flags: Int32  # its kind's
    road_class: Int16
    angle: Int16  # degrees to the right of straight on
    marks: Int32


@inlined
def turned(before: int, after: int) -> int:
    """The angle from one bearing to another, in degrees to the right, from -180 to 179."""
    return (after - before + 540) % 360 - 180


class Arms(Struct):
    """Describes the arms of junctions for one profile."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    shape: Shape
    is_pushing: int  # else a road on which a bicycle is only pushed does not count

    @kernel
    def drawn_bearing(self, directed: DirectedSegment) -> int:
        """A directed segment's first bearing, from its shape. Format 1 stores none."""
        points = self.shape.decode(segment_of(directed))
        start = points[points.count - 1 if is_backward(directed) else 0]
        east, north = 0.0, 0.0
        lon_scale = math.cos(start.lat * (math.pi / 180 / UNITS_PER_DEGREE))
        for index in range(1, points.count):
            point = points[points.count - 1 - index if is_backward(directed) else index]
            east = wrapped(point.lon - start.lon) * lon_scale
            north = float(point.lat - start.lat)
            if math.sqrt(east * east + north * north) * METRES_PER_UNIT >= BEARING_REACH_M:
                break
        return int(math.atan2(east, north) * (180 / math.pi) + 360.5) % 360

    @inlined
    def bearing(self, directed: DirectedSegment) -> int:
        """The bearing at which a directed segment sets out, in whole degrees from north."""
        if not self.roads.is_tiled:
            return self.drawn_bearing(directed)
        tiles = self.roads.tiles
        tile, row, _ = tiles.segment_row(segment_of(directed))
        stored = tiles.value(tile, row, tiles.segment_leaving + direction_of(directed))
        return (stored * 360 + BEARINGS // 2) // BEARINGS % 360

    @kernel
    def ways_of(self, directed: DirectedSegment) -> int:
        """How the profile may use an arm: the bits LEADS_OUT, LEADS_IN and PRIVATE."""
        graph = self.graph
        marks = 0
        if not graph.is_implied:
            if graph.first_vertex(directed) >= 0:
                marks |= LEADS_OUT
            if graph.first_vertex(reverse_of(directed)) >= 0:
                marks |= LEADS_IN
            return marks
        shut = CLOSED if self.is_pushing else CLOSED | PUSHED
        outward = graph.turns.flags_of(segment_node(directed))
        inward = graph.turns.flags_of(segment_node(reverse_of(directed)))
        if not outward & shut:
            marks |= LEADS_OUT
        if not inward & shut:
            marks |= LEADS_IN
        if marks and outward & LOCAL:
            marks |= PRIVATE
        return marks

    @kernel
    def describe(self, arm: Arm, directed: DirectedSegment, before: int) -> None:
        """Fill in `arm`, for a traveller who arrives on the bearing `before`."""
        roads = self.roads
        arm.directed = directed
        arm.marks = self.ways_of(directed)
        arm.kind = roads.kind_of(segment_of(directed))
        arm.label = roads.label_of(segment_of(directed))
        arm.flags = roads.kind_flags[arm.kind]
        arm.road_class = roads.kind_class[arm.kind]
        arm.angle = turned(before, self.bearing(directed))

    @inlined
    def are_alike(self, first: int, second: int) -> bool:
        """Whether two labels have one name, or where either has none, one number."""
        names = self.roads.label_name
        refs = self.roads.label_ref
        if names[first] and names[second]:
            return names[first] == names[second]
        return refs[first] != 0 and refs[first] == refs[second]

    @kernel
    def straight_on(self, directed: DirectedSegment, within: int) -> DirectedSegment:
        """The straightest road onward that turns by less than `within` degrees, or -1.

        It needs tiled roads.
        """
        tiles = self.roads.tiles
        before = self.bearing(reverse_of(directed)) + 180
        best = NO_DIRECTED
        tile, base, run, listed, start, stop = tiles.exits(tiles.head_of(directed))
        for place in range(start, stop):
            onward, _ = tiles.exit_in(tile, base, run, listed, place)
            angle = abs(turned(before, self.bearing(onward)))
            if angle < within and onward != reverse_of(directed) and self.ways_of(onward):
                best = onward
                within = angle
        return best
