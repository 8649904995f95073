"""Turns a path of the graph into an answer: vertex ids, or path edges and their geometry."""

from navcore.format.units import COST_PER_SECOND, UNITS_PER_DEGREE
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.options import QueryOptions
from navcore.kernels.costs.rates import WHOLE_ROAD
from navcore.kernels.graph.arcs import turn_time
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import DirectedSegment, Vertex, direction_of, node_of, segment_of
from navcore.kernels.graph.roads import RoadsView, Shape
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.snap.ends import Ends
from navcore.kernels.snap.snap import Snap
from navcore.kernels.state.paths import VertexPath
from navcore.runtime.constants import UNREACHED, WHOLE


class PathSummary(Struct):
    """An answer's numbers. Those of a route through via points are the sums of its legs'."""

    cost: int
    lower: int  # no path costs less
    expanded: int
    reached: int
    reopened: int
    distance: float  # metres
    duration: float  # seconds

    @inlined
    def clear(self) -> None:
        self.cost = self.lower = self.expanded = self.reached = self.reopened = 0
        self.distance = self.duration = 0.0

    @inlined
    def add(self, other: "PathSummary") -> None:
        self.cost += other.cost
        self.lower += other.lower
        self.expanded += other.expanded
        self.reached += other.reached
        self.reopened += other.reopened
        self.distance += other.distance
        self.duration += other.duration


class PathEdge(Struct):
    """The part of a route that lies on one segment."""

    vertex: Vertex
    segment: DirectedSegment  # directed, as in the graph
    points: Int32  # how many it adds to the geometry
    turn: Int32  # centiseconds of `duration` spent turning into it
    flags: Int32  # those of its edge attributes, at the time
    posted: Int32  # the speed limit, if the time changes it; else 0
    distance: float  # metres
    duration: float  # seconds
    cost: float

    @inlined
    def copy_from(self, other: "PathEdge") -> None:
        self.vertex = other.vertex
        self.segment = other.segment
        self.points = other.points
        self.turn = other.turn
        self.flags = other.flags
        self.posted = other.posted
        self.distance = other.distance
        self.duration = other.duration
        self.cost = other.cost


class Degrees(Struct):
    """A position, as Python reads it."""

    lat: float
    lon: float


@inlined
def add_point(geometry: Buffer[Degrees], lat: int, lon: int) -> None:
    point = geometry.append()
    point.lat, point.lon = lat / UNITS_PER_DEGREE, lon / UNITS_PER_DEGREE


class Tracer(Struct):
    """Measures and draws a path that a search has found."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    options: Link[QueryOptions]
    changes: Link[Changes]
    first_snap: int  # where the path starts and ends; -1 at a vertex
    last_snap: int
    shape: Shape
    vertices: Buffer[int]
    path_edges: Buffer[PathEdge]
    geometry: Buffer[Degrees]

    @kernel
    def path_cost(self, ends: Ends, path: VertexPath) -> int:
        """A path's cost, added up afresh.

        After an early stop, a parent may have got cheaper since its child's cost was set.
        """
        hops = path.hops
        changes = self.changes
        cost = ends.origin.seeds[path.first_seed].cost
        clock = ends.start_time(ends.origin.seeds[path.first_seed]) if changes.timed else 0
        for index in range(1, hops.count):
            tail, head = hops[index - 1].vertex, hops[index].vertex
            weight = self.graph.weight_of(head)
            turn = path.turn_into(index, weight)
            if changes.active:
                cost += changes.changed_cost(tail, head, turn, weight, clock)
            else:
                cost += turn + weight
            if changes.timed:
                clock += changes.time_into(head, turn, WHOLE_ROAD, clock)
        return cost + ends.finish_cost(ends.destination.seeds[path.last_seed], clock)

    @kernel
    def list_vertices(self, path: VertexPath) -> bool:
        """List a bare graph's path, by the caller's ids. False asks for more room."""
        if not self.vertices.resize(path.hops.count):
            return False
        for index in range(path.hops.count):
            self.vertices[index] = path.hops[index].vertex + self.graph.first_id
        return True

    @inlined
    def add_ends(self, ends: Ends, path: VertexPath, is_direct: bool) -> bool:
        """Make the first and last hops the ones that hold the snaps."""
        hops = path.hops
        if not hops.reserve(1):
            return False
        if is_direct:
            hops.append().vertex = ends.direct.vertex
            self.first_snap = ends.direct.first_snap
            self.last_snap = ends.direct.last_snap
            return True
        last = ends.destination.seeds[path.last_seed]
        self.first_snap = ends.origin.seeds[path.first_seed].snap
        self.last_snap = last.snap
        if last.entered >= 0:
            hop = hops.append()
            hop.vertex = last.entered
            hop.cost = last.turn
            if path.has_whole_arcs:
                hop.cost += self.graph.weight_of(last.entered)
        return True

    @inlined
    def fetch(self, path: VertexPath) -> None:
        """Prefetch a path's rows.

        Each pass fetches what the next one reads, so that the cache misses overlap.
        """
        graph = self.graph
        hops = path.hops
        if graph.is_implied:  # a route's hops share few tiles
            return
        for index in range(hops.count):
            prefetch_row(graph.listed.vertex_segment, hops[index].vertex)
        for index in range(hops.count):
            prefetch_row(
                self.roads.rows.segment_length, segment_of(graph.directed_of(hops[index].vertex))
            )

    @inlined
    def facts_of(self, vertex: Vertex, directed: DirectedSegment) -> tuple[int, int, int, int]:
        """A vertex's weight and duration, and the length and the flags of its road."""
        graph = self.graph
        if graph.is_implied and directed >= 0:
            return graph.turns.facts_of(node_of(vertex), directed)
        weight, duration = graph.costs_of(vertex)
        return weight, duration, self.roads.length_cm(segment_of(directed)), 0

    @kernel
    def measure(self, ends: Ends, path: VertexPath, summary: PathSummary) -> bool:
        """Make a path edge for each hop that lies on a road, and add up their totals.

        `turns` gathers the cost of the turns since the last path edge, as a hub has none. False
        asks for more room.
        """
        graph = self.graph
        changes = self.changes
        hops = path.hops
        if not self.path_edges.fit(hops.count):
            return False
        self.fetch(path)
        self.path_edges.count = 0
        clock = 0
        turns = 0
        distance = 0.0
        for index in range(hops.count):
            vertex = hops[index].vertex
            directed = graph.directed_of(vertex)
            weight, duration, length_cm, usual_flags = self.facts_of(vertex, directed)
            if index > 0:
                turns += path.turn_into(index, weight)
            start = 0.0
            end = 1.0
            if index == 0:
                start = 1.0
                if self.first_snap >= 0:
                    start = ends.origin.snaps[self.first_snap].progress(direction_of(directed))
            if index == hops.count - 1 and self.last_snap >= 0:
                end = ends.destination.snaps[self.last_snap].progress(direction_of(directed))
            if directed < 0 or (start >= end and index == 0 and hops.count > 1):
                continue
            share = end - start
            turn = turn_time(turns)
            cost = int(weight * share + 0.5)
            time = max(0, int(duration * share + 0.5))
            if changes.is_rated:
                turn = changes.turn_duration(turns)
                turns = changes.turn_cost(turns)
                time = changes.time_on(vertex, share, clock + turn)
                rated = changes.part_cost(vertex, share, clock + turn)
                cost = rated if rated < UNREACHED else cost  # a track may follow a shut road
            path_edge = self.path_edges.append()
            path_edge.vertex = vertex
            path_edge.segment = directed
            path_edge.turn = turn
            path_edge.flags = usual_flags
            path_edge.posted = 0
            if changes.obeys_rules:
                flags, _, posted = changes.in_force_on(node_of(vertex), clock + turn)
                path_edge.flags |= flags
                path_edge.posted = posted
            path_edge.distance = length_cm * share * 0.01
            path_edge.duration = (turn + time) * (1 / COST_PER_SECOND)
            path_edge.cost = (turns + cost) * (1 / COST_PER_SECOND)
            distance += path_edge.distance
            clock += turn + time
            turns = 0
        summary.distance = distance
        summary.duration = clock / COST_PER_SECOND
        return True

    @inlined
    def points_passed(self, snap: Snap, against: int) -> int:
        """How many points of the decoded shape come before a snap, in the direction of travel."""
        count = self.shape.points.count
        return max(1, min(count - 1 - snap.edge if against else snap.edge + 1, count - 1))

    @inlined
    def lies_at(self, snap: Snap, against: int, place: int) -> bool:
        """Whether a snap lies on a point of the decoded shape, counted as it is travelled."""
        points = self.shape.points
        point = points[points.count - 1 - place if against else place]
        return point.lat == snap.lat and point.lon == snap.lon

    @kernel
    def draw(self, ends: Ends, path: VertexPath) -> bool:
        """Join the path edges' shapes into `geometry`, cut at the snaps. False asks for room."""
        roads = self.roads
        path_edges = self.path_edges
        geometry = self.geometry
        if not (self.shape.prepare() and geometry.fit(1)):
            return False
        for index in range(path_edges.count):
            roads.fetch_shape(segment_of(path_edges[index].segment))
        if self.first_snap >= 0:
            origin = ends.origin.snaps[self.first_snap]
            add_point(geometry, origin.lat, origin.lon)
        for index in range(path_edges.count):
            path_edge = path_edges[index]
            against = direction_of(path_edge.segment)
            shape = self.shape.decode(segment_of(path_edge.segment))
            if not geometry.reserve(shape.count):
                return False
            before = geometry.count
            first = 1
            stop = shape.count
            if index == 0 and self.first_snap >= 0:
                origin = ends.origin.snaps[self.first_snap]
                sets_out = direction_of(self.graph.directed_of(path.hops[0].vertex))
                if path.hops.count == 1 or origin.progress(sets_out) < 1:
                    first = self.points_passed(origin, against)
                    if first + 1 < stop and self.lies_at(origin, against, first):
                        first += 1
            ends_here = index == path_edges.count - 1 and self.last_snap >= 0
            if ends_here:
                destination = ends.destination.snaps[self.last_snap]
                stop = self.points_passed(destination, against)
                if self.lies_at(destination, against, stop - 1):
                    stop -= 1
            for place in range(first, stop):
                point = shape[shape.count - 1 - place if against else place]
                add_point(geometry, point.lat, point.lon)
            if ends_here:
                destination = ends.destination.snaps[self.last_snap]
                add_point(geometry, destination.lat, destination.lon)
            path_edge.points = geometry.count - before
        return True

    @kernel
    def trace(self, ends: Ends, path: VertexPath, is_direct: bool, summary: PathSummary) -> bool:
        """Fill in as much of the answer as is wanted. False asks for more room."""
        self.geometry.count = 0
        if not is_direct and summary.lower < summary.cost:
            summary.cost = self.path_cost(ends, path)
        if not self.roads.leaf_count:  # a bare graph
            return self.list_vertices(path)
        if not (self.add_ends(ends, path, is_direct) and self.measure(ends, path, summary)):
            return False
        return self.options.wanted != WHOLE or self.draw(ends, path)
