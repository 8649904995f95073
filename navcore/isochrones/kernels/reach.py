"""The roads around a point, painted on a grid with the time within which each is reached."""

import math

from navcore.format.units import COST_PER_SECOND, UNITS_PER_DEGREE
from navcore.isochrones.kernels.horizon import HorizonSearch
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.graph.arcs import FORWARD
from navcore.kernels.graph.graph import AT_SOME_TIME, Graph
from navcore.kernels.graph.ids import DirectedSegment, Segment, Vertex, is_backward, segment_of
from navcore.kernels.graph.roads import Point, RoadsView, Shape, wrapped
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int8, Link, Struct
from navcore.kernels.queries.drawing import BoxSearch
from navcore.kernels.snap.ends import Ends
from navcore.runtime.constants import ARRIVES, UNREACHED

ROUNDING_S = 1e-6


class Canvas(Struct):
    """A grid of cells. Positions are metres east and north of the centre.

    A cell holds the number of the first time within which a road in it is reached, the count of the
    times if none of its roads is, and NO_ROAD if it has none.
    """

    shape: Shape
    centre: Point
    east_scale: float  # metres per degree
    north_scale: float
    times: Borrowed[float]  # seconds, ascending
    west: float  # without cells, painting only widens these four; with them, the first cell's
    south: float
    east: float
    north: float
    cell_m: float
    columns: int
    rows: int
    cells: Borrowed[Int8]

    @inlined
    def position(self, point: Point) -> tuple[float, float]:
        east = wrapped(point.lon - self.centre.lon) / UNITS_PER_DEGREE * self.east_scale
        north = (point.lat - self.centre.lat) / UNITS_PER_DEGREE * self.north_scale
        return east, north

    @inlined
    def paint_cell(self, x: float, y: float, band: int) -> None:
        """Lower the band of the cell that is nearest to a position."""
        column = int((x - self.west) / self.cell_m + 0.5)
        row = int((y - self.south) / self.cell_m + 0.5)
        if 0 < column < self.columns and 0 < row < self.rows:
            cell = row * self.columns + column
            self.cells[cell] = min(band, self.cells[cell])

    @inlined
    def paint_point(self, x: float, y: float, time: float) -> None:
        """Paint a position with the band of its time.

        One that is reached gets the four cells around it, so that no outline cuts it off.
        """
        if self.cells.count == 0:
            self.west, self.east = min(self.west, x), max(self.east, x)
            self.south, self.north = min(self.south, y), max(self.north, y)
            return
        band = self.times.count
        while band > 0 and time <= self.times[band - 1] + ROUNDING_S:
            band -= 1
        if band == self.times.count:
            self.paint_cell(x, y, band)
            return
        half = self.cell_m / 2
        self.paint_cell(x - half, y - half, band)
        self.paint_cell(x + half, y - half, band)
        self.paint_cell(x - half, y + half, band)
        self.paint_cell(x + half, y + half, band)

    @kernel
    def paint_line(
        self, a: Point, b: Point, start: float, stop: float, time: float, span: float
    ) -> None:
        """Paint between two shares of an edge, which is entered at `time` and takes `span`."""
        x, y = self.position(a)
        to_x, to_y = self.position(b)
        steps = 1
        if self.cells.count:
            length = self.edge_length(a, b) * abs(stop - start)
            steps += int(min(length / self.cell_m, 1e6) * 1.5)
        for step in range(steps + 1):
            share = start + (stop - start) * (step / steps)
            self.paint_point(x + (to_x - x) * share, y + (to_y - y) * share, time + span * share)

    @inlined
    def paint_edge(self, a: Point, b: Point, a_time: float, b_time: float) -> None:
        """Paint the part that is passed between the start and the last of the times."""
        last = self.times[self.times.count - 1]
        if max(a_time, b_time) < 0 or min(a_time, b_time) > last:
            return
        span = b_time - a_time
        start = (min(max(a_time, 0.0), last) - a_time) / span if span else 0.0
        stop = (min(max(b_time, 0.0), last) - a_time) / span if span else 1.0
        self.paint_line(a, b, start, stop, a_time, span)

    @inlined
    def edge_length(self, a: Point, b: Point) -> float:
        x, y = self.position(a)
        to_x, to_y = self.position(b)
        return math.sqrt((to_x - x) ** 2 + (to_y - y) ** 2)

    @kernel
    def paint_reached(self, directed: DirectedSegment, end: float, seconds: float) -> None:
        """Paint a directed segment that takes so many seconds, and is left at the time `end`."""
        points = self.shape.decode(segment_of(directed))
        total = 0.0
        for index in range(points.count - 1):
            total += self.edge_length(points[index], points[index + 1])
        time = end if is_backward(directed) else end - seconds  # at the first point
        rate = -seconds if is_backward(directed) else seconds
        for index in range(points.count - 1):
            a, b = points[index], points[index + 1]
            next_time = time + rate * self.edge_length(a, b) / max(total, 1e-9)
            self.paint_edge(a, b, time, next_time)
            time = next_time

    @kernel
    def paint_unreached(self, segment: Segment) -> None:
        """Mark a segment's cells as having a road. Those that are reached stay so."""
        points = self.shape.decode(segment)
        for index in range(points.count - 1):
            self.paint_line(points[index], points[index + 1], 0.0, 1.0, math.inf, 0.0)


class Reach(Struct):
    """One isochrone. Python calls `run`, then `paint`, `find_roads` and `paint_others`."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    options: Link[QueryOptions]
    changes: Link[Changes]
    has_begun: int
    next: int  # the label or the segment to paint
    ends: Ends
    flood: HorizonSearch
    around: BoxSearch
    canvas: Canvas

    @entry
    def run(self) -> int:
        """Snap the centre, and search out to the horizon."""
        if not self.has_begun:
            status = self.ends.place_one(FORWARD)
            if status == DONE:
                status = self.flood.begin(self.ends)
            if status != DONE:
                return status
            self.has_begun = 1
        return self.flood.advance()

    @kernel
    def paint_road(self, vertex: Vertex, end: int) -> None:
        """Paint a vertex's road, which is left `end` centiseconds after the start."""
        directed = self.graph.directed_of(vertex)
        time = self.flood.time_on(vertex, 1.0)
        if directed >= 0 and end - time <= self.flood.horizon:
            self.canvas.paint_reached(directed, end / COST_PER_SECOND, time / COST_PER_SECOND)

    @entry
    def paint(self) -> int:
        """Paint what the search has reached."""
        flood = self.flood
        labels = flood.search.sides.forward.labels.items
        if not self.canvas.shape.prepare():
            return FULL
        self.canvas.paint_point(0.0, 0.0, 0.0)  # the start is reached, even in a trap
        for _ in range(STEPS_PER_CALL):
            if self.next == labels.count:
                return DONE
            self.paint_road(labels[self.next].vertex(), flood.clocks[self.next])
            if self.next < flood.returns.count and flood.returns[self.next].cost < UNREACHED:
                self.paint_road(labels[self.next].vertex(), flood.returns[self.next].clock)
            self.next += 1
        return PAUSED

    @entry
    def find_roads(self) -> int:
        """List the segments in the box of `around`."""
        return self.around.run()

    @inlined
    def is_snapped_to(self, segment: Segment) -> bool:
        """Whether a point beside a segment stands for it, as a table's destination."""
        out_of_sight = self.options.tunnel_flags | self.options.ferry_flags
        if self.roads.kind_flags[self.roads.kind_of(segment)] & out_of_sight:
            return False
        if self.changes.active and self.changes.closes(segment):
            return False
        reach = self.graph.reach_of(segment, AT_SOME_TIME)
        return reach >= 0 and reach & ARRIVES != 0

    @entry
    def paint_others(self) -> int:
        """Paint the listed segments as not reached, where nothing else is painted."""
        segments = self.around.found
        if not self.canvas.shape.prepare():
            return FULL
        for _ in range(STEPS_PER_CALL):
            if self.next == segments.count:
                return DONE
            if self.is_snapped_to(segments[self.next]):
                self.canvas.paint_unreached(segments[self.next])
            self.next += 1
        return PAUSED
