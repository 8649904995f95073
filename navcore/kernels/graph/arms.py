"""The roads that meet at a junction, as a traveller who comes to it sees them."""

import math

from navcore.format.edge_flags import CLOSED, LOCAL, PUSHED
from navcore.format.units import BEARINGS, METRES_PER_UNIT, UNITS_PER_DEGREE
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.roads import RoadsView, Shape, wrapped
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int16, Int32, Link, Struct
from navcore.runtime.constants import (
    LEADS_IN,
    LEADS_OUT,
    PRIVATE,
)

BEARING_REACH_M = 12.0


class Arm(Struct):
    """A directed segment that leaves a junction."""

    directed: Int32
    kind: Int32
    label: Int32
    flags: Int32  # its kind's
    road_class: Int16
    angle: Int16  # degrees to the right of straight on
    marks: Int32


@inlined
def turned(before: int, after: int) -> int:
    return (after - before + 540) % 360 - 180


class Arms(Struct):
    graph: Link[Graph]
    roads: Link[RoadsView]
    shape: Shape
    is_pushing: int  # else a road on which a bicycle is only pushed does not count

    @kernel
    def drawn_bearing(self, directed: int) -> int:
        points = self.shape.decode(directed >> 1)
        start, east, north = points[points.count - 1 if directed & 1 else 0], 0.0, 0.0
        squeeze = math.cos(start.lat * (math.pi / 180 / UNITS_PER_DEGREE))
        for index in range(1, points.count):
            point = points[points.count - 1 - index if directed & 1 else index]
            east, north = wrapped(point.lon - start.lon) * squeeze, float(point.lat - start.lat)
            if math.sqrt(east * east + north * north) * METRES_PER_UNIT >= BEARING_REACH_M:
                break
        return int(math.atan2(east, north) * (180 / math.pi) + 360.5) % 360

    @inlined
    def bearing(self, directed: int) -> int:
        """Whole degrees from north, setting out along it."""
        if not self.roads.is_tiled:
            return self.drawn_bearing(directed)
        tiles = self.roads.tiles
        tile, row, _ = tiles.segment_row(directed >> 1)
        stored = tiles.value(tile, row, tiles.segment_leaving + (directed & 1))
        return (stored * 360 + BEARINGS // 2) // BEARINGS % 360

    @kernel
    def ways_of(self, directed: int) -> int:
        """LEADS_OUT, LEADS_IN and PRIVATE."""
        graph = self.graph
        if not graph.is_implied:
            leads_out, leads_in = (
                graph.next_vertex(directed, -1),
                graph.next_vertex(directed ^ 1, -1),
            )
            return LEADS_OUT * (leads_out >= 0) | LEADS_IN * (leads_in >= 0)
        shut = CLOSED if self.is_pushing else CLOSED | PUSHED
        along, back = graph.turns.flags_of(directed << 1), graph.turns.flags_of((directed ^ 1) << 1)
        marks = LEADS_OUT * (along & shut == 0) | LEADS_IN * (back & shut == 0)
        return marks | PRIVATE * (marks != 0 and along & LOCAL != 0)

    @kernel
    def describe(self, arm: Arm, directed: int, before: int) -> None:
        roads = self.roads
        arm.directed, arm.marks = directed, self.ways_of(directed)
        arm.kind, arm.label = roads.kind_of(directed >> 1), roads.label_of(directed >> 1)
        arm.flags, arm.road_class = roads.kind_flags[arm.kind], roads.kind_class[arm.kind]
        arm.angle = turned(before, self.bearing(directed))

    @inlined
    def are_alike(self, one: int, other: int) -> bool:
        """Whether two labels have one name, or where either has none, one number."""
        names, refs = self.roads.label_name, self.roads.label_ref
        if names[one] and names[other]:
            return names[one] == names[other]
        return refs[one] != 0 and refs[one] == refs[other]

    @kernel
    def straight_on(self, directed: int, within: int) -> int:
        """The straightest road after it, or -1. Only in tiles."""
        tiles, before, best = self.roads.tiles, self.bearing(directed ^ 1) + 180, -1
        tile, first, start, stop = tiles.exits(tiles.head_of(directed))
        for place in range(start, stop):
            onward = tiles.exit_at(tile, first, place)
            angle = abs(turned(before, self.bearing(onward)))
            if angle < within and onward != directed ^ 1 and self.ways_of(onward):
                best, within = onward, angle
        return best
