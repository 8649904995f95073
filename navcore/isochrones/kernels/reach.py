"""The roads around a point, painted on a grid with the time within which each is reached."""

import math

from navcore.format.units import COST_PER_SECOND
from navcore.isochrones.kernels.horizon import HorizonSearch
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.costs.rates import WHOLE_ROAD
from navcore.kernels.graph.graph import AT_SOME_TIME, Graph
from navcore.kernels.graph.ids import (
    ALONG,
    DirectedSegment,
    Segment,
    Vertex,
    is_backward,
    make_directed,
    reverse_of,
    segment_of,
)
from navcore.kernels.graph.roads import Point, RoadsView, Shape, wrapped
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int8, Link, Struct
from navcore.kernels.queries.drawing import BoxSearch
from navcore.kernels.snap.ends import Ends
from navcore.runtime.constants import ARRIVES, LEAVES, UNREACHED

ROUNDING_S = 1e-6
STRETCH = 2  # a generous limit on how much longer a road is on the canvas than on the earth
STEPS_PER_CELL = 1.5  # along a line


class Canvas(Struct):
    """A grid of cells. Positions are metres east and north of the centre.

    A cell holds the number of the first time within which a road in it is reached, the count of the
    times if none of its roads is, and NO_ROAD if it has none.
    """

    shape: Shape
    centre: Point
    east_scale: float  # metres per unit of a position
    north_scale: float
    times: Borrowed[float]  # seconds, ascending
    west: float  # without cells, painting only widens these four; with them, the first cell's
    south: float
    east: float
    north: float
    cells_per_m: float
    columns: int
    rows: int
    cells: Borrowed[Int8]

    @inlined
    def position(self, point: Point) -> tuple[float, float]:
        east = wrapped(point.lon - self.centre.lon) * self.east_scale
        north = (point.lat - self.centre.lat) * self.north_scale
        return east, north

    @inlined
    def surely_holds(self, segment: Segment) -> bool:
        """Whether a segment is too short to leave the extent so far, which spares decoding it."""
        roads = self.shape.roads
        lat, lon, _, _ = roads.end_positions(segment)
        x = wrapped(lon - self.centre.lon) * self.east_scale
        y = (lat - self.centre.lat) * self.north_scale
        margin = min(x - self.west, self.east - x, y - self.south, self.north - y)
        return margin > STRETCH * roads.length_cm(segment) / 100

    @inlined
    def band_of(self, seconds: float) -> int:
        """The number of the first time that is not before so many seconds, or the times' count."""
        band = self.times.count
        while band > 0 and seconds <= self.times[band - 1] + ROUNDING_S:
            band -= 1
        return band

    @inlined
    def lower(self, cell: int, band: int) -> None:
        self.cells[cell] = min(band, self.cells[cell]) if band else 0

    @inlined
    def paint_line(self, x: float, y: float, to_x: float, to_y: float, band: int) -> None:
        """Paint a straight line with one band.

        A place that is reached gets the four cells around it, so that no outline cuts it off. Any
        other gets the nearest.
        """
        if self.cells.count == 0:
            self.west = min(self.west, x, to_x)
            self.east = max(self.east, x, to_x)
            self.south = min(self.south, y, to_y)
            self.north = max(self.north, y, to_y)
            return
        is_reached = band < self.times.count
        rounding = 0.0 if is_reached else 0.5
        columns = self.columns
        rows = self.rows
        first_column = (x - self.west) * self.cells_per_m + rounding
        first_row = (y - self.south) * self.cells_per_m + rounding
        across = (to_x - x) * self.cells_per_m
        up = (to_y - y) * self.cells_per_m
        steps = 1 + int(min(math.sqrt(across * across + up * up), 1e6) * STEPS_PER_CELL)
        across /= steps
        up /= steps
        for step in range(steps + 1):
            column = int(first_column + across * step)
            row = int(first_row + up * step)
            if 0 < column < columns - 1 and 0 < row < rows - 1:
                cell = row * columns + column
                self.lower(cell, band)
                if is_reached:
                    self.lower(cell + 1, band)
                    self.lower(cell + columns, band)
                    self.lower(cell + columns + 1, band)

    @kernel
    def paint_edge(self, a: Point, b: Point, a_time: float, b_time: float) -> None:
        """Paint the part that is passed between the start and the last of the times.

        It is travelled from `a` to `b`.
        """
        x, y = self.position(a)
        to_x, to_y = self.position(b)
        span = b_time - a_time
        if b_time < 0:
            return
        start = max(0.0, -a_time) / span if span > 0 else 0.0
        for band in range(self.band_of(a_time), self.times.count):
            stop = min(1.0, max(0.0, self.times[band] - a_time) / span) if span > 0 else 1.0
            east = to_x - x
            north = to_y - y
            self.paint_line(
                x + east * start, y + north * start, x + east * stop, y + north * stop, band
            )
            if stop == 1:
                return
            start = stop

    @inlined
    def edge_length(self, a: Point, b: Point) -> float:
        x, y = self.position(a)
        to_x, to_y = self.position(b)
        return math.sqrt((to_x - x) ** 2 + (to_y - y) ** 2)

    @inlined
    def length(self, points: Buffer[Point]) -> float:
        total = 0.0
        for index in range(points.count - 1):
            total += self.edge_length(points[index], points[index + 1])
        return total

    @kernel
    def paint_timed(self, directed: DirectedSegment, end: float, seconds: float) -> None:
        """Paint a directed segment that takes so many seconds, and is left at the time `end`."""
        points = self.shape.decode(segment_of(directed))
        seconds_per_m = seconds / max(self.length(points), 1e-9)
        time = end - seconds
        first, step = (points.count - 1, -1) if is_backward(directed) else (0, 1)
        for index in range(points.count - 1):
            a = points[first + step * index]
            b = points[first + step * (index + 1)]
            next_time = time + seconds_per_m * self.edge_length(a, b)
            self.paint_edge(a, b, time, next_time)
            time = next_time

    @kernel
    def paint_whole(self, segment: Segment, band: int) -> None:
        """Paint all of a segment with one band. Cells that have an earlier one keep it."""
        points = self.shape.decode(segment)
        x, y = self.position(points[0])
        for index in range(1, points.count):
            to_x, to_y = self.position(points[index])
            self.paint_line(x, y, to_x, to_y, band)
            x = to_x
            y = to_y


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

    @kernel
    def place(self) -> int:
        """Snap the centre. If its road is shut at the time, it snaps as it does without one."""
        ends = self.ends
        backward = self.flood.backward
        ends.snapper.is_sure = 0
        status = ends.place_one(backward)
        if status == DONE and self.changes.obeys_rules and ends.end(backward).seeds.count == 0:
            ends.snapper.is_sure = 1
            return ends.place_one(backward)
        return status

    @entry
    def run(self) -> int:
        """Snap the centre, and search out to the horizon."""
        if not self.has_begun:
            status = self.place()
            if status == DONE:
                status = self.flood.begin(self.ends)
            if status != DONE:
                return status
            self.has_begun = 1
        return self.flood.advance()

    @kernel
    def paint_road(self, vertex: Vertex, start: int, end: int) -> None:
        """Paint a vertex's road, whose ends lie about so many centiseconds from the centre."""
        directed = self.graph.directed_of(vertex)
        time = self.flood.time_on(vertex, start)
        if directed >= 0 and end - time <= self.flood.horizon:
            outwards = reverse_of(directed) if self.flood.backward else directed
            self.canvas.paint_timed(outwards, end / COST_PER_SECOND, time / COST_PER_SECOND)

    @kernel
    def paint_last_parts(self) -> None:
        """Paint the centre's own road, as far as it leads to the centre."""
        seeds = self.ends.destination.seeds
        for number in range(seeds.count):
            seed = seeds[number]
            if seed.entered >= 0:
                time = self.changes.time_on(
                    seed.entered, self.ends.last_part(seed), self.flood.horizon
                )
                self.paint_road(seed.entered, 0, time)

    @kernel
    def may_start_on(self, vertex: Vertex) -> bool:
        """Whether a trip that sets out on a vertex's road does so from that vertex."""
        directed = self.graph.directed_of(vertex)
        if directed < 0 or self.graph.first_vertex(directed) != vertex:
            return False
        is_shut = self.changes.part_cost(vertex, WHOLE_ROAD, 0) >= UNREACHED
        return not (is_shut or self.changes.bars(segment_of(directed)))

    @inlined
    def band_after(self, index: int) -> int:
        """The band in which a label's road is left."""
        return self.canvas.band_of(self.flood.clocks[index] / COST_PER_SECOND)

    @inlined
    def whole_label(self, directed: DirectedSegment) -> int:
        """The label by which all of a directed segment is reached in time, or -1."""
        flood = self.flood
        vertex = self.graph.first_vertex(directed)
        index = flood.side().labels.find(vertex) if vertex >= 0 else -1
        if index < flood.returns.count or flood.clocks[index] > flood.horizon:
            return -1
        return index if not flood.backward or self.may_start_on(vertex) else -1

    @inlined
    def paint_label(self, index: int) -> None:
        """Paint a label's road. Most lie in one band, and half are painted from the other side."""
        flood = self.flood
        label = flood.side().labels.items[index]
        directed = self.graph.directed_of(label.vertex())
        if flood.backward and not self.may_start_on(label.vertex()):
            return
        if index < flood.returns.count:  # the search began on it
            self.paint_road(label.vertex(), 0, flood.clocks[index])
            if flood.returns[index].cost < UNREACHED:
                self.paint_road(label.vertex(), 0, flood.returns[index].clock)
            return
        band = self.band_after(label.parent)
        if directed < 0 or band == self.canvas.times.count:
            return
        if self.canvas.cells.count == 0 and self.canvas.surely_holds(segment_of(directed)):
            return
        opposite = self.whole_label(reverse_of(directed))
        if 0 <= opposite < index and self.band_after(opposite) <= band:
            return
        if self.band_after(index) == band:
            self.canvas.paint_whole(segment_of(directed), band)
        else:
            self.paint_road(label.vertex(), flood.clocks[label.parent], flood.clocks[index])

    @entry
    def paint(self) -> int:
        """Paint what the search has reached."""
        labels = self.flood.side().labels.items
        if not self.canvas.shape.prepare():
            return FULL
        self.canvas.paint_line(0.0, 0.0, 0.0, 0.0, 0)  # the start is reached, even in a trap
        self.paint_last_parts()
        for _ in range(STEPS_PER_CALL):
            if self.next == labels.count:
                return DONE
            self.paint_label(labels.count - 1 - self.next)  # the farthest first, for the extent
            self.next += 1
        return PAUSED

    @entry
    def find_roads(self) -> int:
        """List the segments in the box of `around`."""
        return self.around.run()

    @inlined
    def is_snapped_to(self, segment: Segment) -> bool:
        """Whether a point beside a segment stands for it, as an end in a table."""
        out_of_sight = self.options.tunnel_flags | self.options.ferry_flags
        if self.roads.kind_flags[self.roads.kind_of(segment)] & out_of_sight:
            return False
        if self.changes.active and self.changes.closes(segment):
            return False
        reach = self.graph.reach_of(segment, AT_SOME_TIME)
        return reach >= 0 and reach & (LEAVES if self.flood.backward else ARRIVES) != 0

    @entry
    def paint_others(self) -> int:
        """Paint the listed segments as not reached, where nothing else is painted."""
        segments = self.around.found
        if not self.canvas.shape.prepare():
            return FULL
        for _ in range(STEPS_PER_CALL):
            if self.next == segments.count:
                return DONE
            segment = segments[self.next]
            is_painted = self.whole_label(make_directed(segment, ALONG)) >= 0
            if not is_painted and self.is_snapped_to(segment):
                self.canvas.paint_whole(segment, self.canvas.times.count)
            self.next += 1
        return PAUSED
