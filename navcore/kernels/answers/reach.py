"""What can be reached from a point within given times, painted on a grid."""

import math

from navcore.kernels.bounds.base import Bound
from navcore.kernels.data.arcs import COST_PER_SECOND, PENALTY_BITS
from navcore.kernels.data.changes import NO_CLOCK, Changes
from navcore.kernels.data.graph import Graph
from navcore.kernels.data.labels import Label
from navcore.kernels.data.roads import UNITS_PER_DEGREE, Point, Shape, wrapped
from navcore.kernels.language.buffers import Lent
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int8, Link, Struct
from navcore.kernels.locate.ends import Ends
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.flood import Flood

ROUNDING_S = 1e-6


class Canvas(Struct):
    """Positions are metres east and north of the centre."""

    graph: Link[Graph]
    changes: Link[Changes]
    shape: Shape
    centre: Point
    east_scale: float  # metres per degree
    north_scale: float
    times: Lent[float]  # seconds, ascending
    west: float  # without cells, painting only widens these four; with them, the first cell's
    south: float
    east: float
    north: float
    cell_m: float
    columns: int
    cells: Lent[Int8]  # the first of the times within which each is reached

    @inlined
    def position(self, point: Point) -> tuple[float, float]:
        east, north = wrapped(point.lon - self.centre.lon), point.lat - self.centre.lat
        return (
            east / UNITS_PER_DEGREE * self.east_scale,
            north / UNITS_PER_DEGREE * self.north_scale,
        )

    @inlined
    def paint_point(self, x: float, y: float, time: float) -> None:
        if self.cells.count == 0:
            self.west, self.east = min(self.west, x), max(self.east, x)
            self.south, self.north = min(self.south, y), max(self.north, y)
            return
        column = int((x - self.west) / self.cell_m + 0.5)
        cell = int((y - self.south) / self.cell_m + 0.5) * self.columns + column
        if 0 <= cell < self.cells.count:
            band = self.cells[cell]
            while band > 0 and time <= self.times[band - 1] + ROUNDING_S:
                band -= 1
            self.cells[cell] = band

    @kernel
    def paint_edge(self, a: Point, b: Point, a_time: float, b_time: float) -> None:
        """Paint the part that is passed between the start and the last of the times."""
        last = self.times[self.times.count - 1]
        if max(a_time, b_time) < 0 or min(a_time, b_time) > last:
            return
        (x, y), (to_x, to_y) = self.position(a), self.position(b)
        dx, dy, span = to_x - x, to_y - y, b_time - a_time
        first = (min(max(a_time, 0.0), last) - a_time) / (span if span else 1.0)
        length = (min(max(b_time, 0.0), last) - a_time) / (span if span else 1.0) - first
        steps = 1
        if self.cells.count:
            steps += int(math.sqrt(dx * dx + dy * dy) * abs(length) / (self.cell_m / 2))
        for step in range(steps + 1):
            share = first + length * (step / steps)
            self.paint_point(x + dx * share, y + dy * share, a_time + span * share)

    @inlined
    def edge_length(self, a: Point, b: Point) -> float:
        (x, y), (to_x, to_y) = self.position(a), self.position(b)
        return math.sqrt((to_x - x) ** 2 + (to_y - y) ** 2)

    @kernel
    def paint(self, label: Label) -> None:
        directed = self.graph.segment_of(label.vertex)
        if directed < 0:
            return
        end = (label.cost - (label.penalties << PENALTY_BITS)) / COST_PER_SECOND
        span = self.changes.on_road(label.vertex, self.changes.usual_cost(label.vertex), NO_CLOCK)
        seconds, points, total = span / COST_PER_SECOND, self.shape.decode(directed >> 1), 0.0
        for index in range(points.count - 1):
            total += self.edge_length(points[index], points[index + 1])
        time, rate = (end, -seconds) if directed & 1 else (end - seconds, seconds)
        for index in range(points.count - 1):
            a, b = points[index], points[index + 1]
            next_time = time + rate * self.edge_length(a, b) / max(total, 1e-9)
            self.paint_edge(a, b, time, next_time)
            time = next_time


class Reach(Struct):
    has_begun: int
    next: int  # the label to paint
    ends: Ends
    flood: Flood[AStar[Bound]]
    canvas: Canvas

    @entry
    def run(self) -> int:
        if not self.has_begun:
            status = self.ends.place_one(0)
            if status == DONE:
                status = self.flood.begin(self.ends)
            if status != DONE:
                return status
            self.has_begun = 1
        return self.flood.advance()

    @entry
    def paint(self) -> int:
        labels = self.flood.search.sides.forward.labels.items
        if not self.canvas.shape.prepare():
            return FULL
        self.canvas.paint_point(0.0, 0.0, 0.0)  # the start is reached, even in a trap
        for _ in range(STEPS_PER_CALL):
            if self.next == labels.count:
                return DONE
            self.canvas.paint(labels[self.next])
            self.next += 1
        return PAUSED
