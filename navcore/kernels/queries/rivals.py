"""The routes that have been accepted as alternatives, and how a new one compares with them."""

from navcore.kernels.graph.ids import Vertex, is_backward, segment_of
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.queries.trace import Degrees, PathEdge, PathSummary, Tracer
from navcore.kernels.state.labels import Labels
from navcore.runtime.constants import UNREACHED

MAX_SHARED = 0.75  # of the shorter route's length, and of the cheaper one's cost


class Rival(Struct):
    """A route's totals, and how much of it the route on trial shares."""

    summary: PathSummary
    edge_stop: int  # where its items end in the buffers of `Rivals`
    point_stop: int
    cost: float  # the sum of its path edges' costs
    shared_distance: float
    shared_cost: float


class Rivals(Struct):
    """The accepted routes, the best first. The last of `routes` is the one on trial."""

    roads: Link[RoadsView]
    routes: Buffer[Rival]
    path_edges: Buffer[PathEdge]
    geometry: Buffer[Degrees]
    segments: Labels  # a label's `tag` has a bit for each accepted route that runs on its segment
    vertices: Labels  # those of the accepted routes
    junctions: Labels  # scratch memory for `loops`

    @inlined
    def on_trial(self) -> Rival:
        return self.routes[self.routes.count - 1]

    @inlined
    def first_edge(self) -> int:
        """Where the route on trial starts in `path_edges`."""
        return self.routes[self.routes.count - 2].edge_stop if self.routes.count > 1 else 0

    @kernel
    def clear(self) -> bool:
        """Forget all routes, and put an empty one on trial. False asks for more room."""
        self.segments.clear()
        self.vertices.clear()
        if not self.routes.resize(1):
            return False
        self.start_over()
        return True

    @kernel
    def start_over(self) -> None:
        """Empty the route on trial."""
        routes = self.routes
        self.path_edges.count = self.first_edge()
        self.geometry.count = routes[routes.count - 2].point_stop if routes.count > 1 else 0
        for index in range(routes.count):
            routes[index].shared_distance = 0.0
            routes[index].shared_cost = 0.0
        self.on_trial().cost = 0.0
        self.on_trial().summary.clear()

    @inlined
    def add_edge(self, path_edge: PathEdge) -> None:
        """Lengthen the route on trial. There must be room in `path_edges`."""
        self.path_edges.append().copy_from(path_edge)
        self.on_trial().cost += path_edge.cost
        label = self.segments.find_key(segment_of(path_edge.segment))
        sharers = self.segments.items[label].tag if label >= 0 else 0
        for index in range(self.routes.count - 1):
            if sharers >> index & 1:
                self.routes[index].shared_distance += path_edge.distance
                self.routes[index].shared_cost += path_edge.cost

    @inlined
    def reserve(self, edges: int) -> bool:
        """Make room for more path edges, and for accepting the route on trial with them."""
        length = self.path_edges.count - self.first_edge() + edges
        self.junctions.clear()
        return (
            self.path_edges.reserve(edges)
            and self.routes.reserve(1)
            and self.segments.reserve(length)
            and self.vertices.reserve(length)
            and self.junctions.reserve(length + 1)
        )

    @kernel
    def extend(self, piece: Tracer, summary: PathSummary) -> bool:
        """Add a piece to the route on trial. False asks for more room."""
        if not (
            self.reserve(piece.path_edges.count) and self.geometry.reserve(piece.geometry.count)
        ):
            return False
        for index in range(piece.path_edges.count):
            self.add_edge(piece.path_edges[index])
        for index in range(piece.geometry.count):
            point = self.geometry.append()
            point.lat = piece.geometry[index].lat
            point.lon = piece.geometry[index].lon
        self.on_trial().summary.add(summary)
        return True

    @kernel
    def is_too_alike(self, is_whole: bool) -> bool:
        """Whether the route on trial shares too much road with another, in either direction.

        Until it `is_whole`, only the other's size is known.
        """
        own = self.on_trial()
        for index in range(self.routes.count - 1):
            rival = self.routes[index]
            distance = rival.summary.distance
            cost = rival.cost
            if is_whole:
                distance = min(distance, own.summary.distance)
                cost = min(cost, own.cost)
            if (
                rival.shared_distance > MAX_SHARED * distance
                or rival.shared_cost > MAX_SHARED * cost
            ):
                return True
        return False

    @kernel
    def loops(self) -> int:
        """How many times the route on trial comes back to a junction. Once after each `reserve`."""
        passed = 0
        for index in range(self.first_edge(), self.path_edges.count - 1):
            directed = self.path_edges[index].segment
            start, end = self.roads.ends_of(segment_of(directed))
            self.junctions.add_key(start if is_backward(directed) else end)
            passed += 1
        return passed - self.junctions.items.count

    @inlined
    def passes(self, vertex: Vertex) -> bool:
        """Whether an accepted route has this vertex."""
        return self.vertices.find(vertex) >= 0

    @kernel
    def accept(self) -> None:
        """Keep the route on trial, and put an empty one on trial."""
        for index in range(self.first_edge(), self.path_edges.count):
            path_edge = self.path_edges[index]
            self.vertices.add(path_edge.vertex)
            label = self.segments.items[self.segments.add_key(segment_of(path_edge.segment))]
            if label.cost == UNREACHED:
                label.cost = 0
                label.tag = 0
            label.tag |= 1 << (self.routes.count - 1)
        self.on_trial().edge_stop = self.path_edges.count
        self.on_trial().point_stop = self.geometry.count
        self.routes.count += 1
        self.start_over()
