"""What goes into a search, and what comes out."""

from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.kernels.state.labels import Labels


class Seed(Struct):
    """A vertex where a search starts, with the cost between it and the trip's end."""

    vertex: Vertex
    cost: int
    snap: int  # -1 if the end is the vertex itself
    entered: Vertex  # for a destination in mid-segment, the vertex that is entered last; else -1
    turn: int  # the cost of the turn into that one


class Hop(Struct):
    """One vertex of a path."""

    vertex: Vertex
    cost: int  # of the turn into it; after a search up the hierarchy, of the whole arc


class VertexPath(Struct):
    """Vertices of the graph, from a seed of the origin to one of the destination."""

    hops: Buffer[Hop]
    first_seed: int
    last_seed: int
    has_whole_arcs: int  # each hop's cost includes its vertex's weight
    is_begun: int  # a search that ran out of room while listing it may go on

    @inlined
    def turn_into(self, index: int, weight: int) -> int:
        """The cost of the turn into a hop whose vertex has this weight."""
        cost = self.hops[index].cost
        return cost - weight if self.has_whole_arcs else cost

    @kernel
    def erase_loops(self, places: Labels) -> int:
        """Keep each vertex once, as shortcuts and matrices may hide free cycles.

        `places` is scratch memory, in which a label's cost is its vertex's place in the path.
        """
        hops = self.hops
        places.clear()
        if not places.reserve(hops.count):
            return FULL
        count = 0
        for index in range(hops.count):
            vertex = hops[index].vertex
            seen = places.items[places.add(vertex)]
            if seen.cost < count and hops[seen.cost].vertex == vertex:
                count = seen.cost + 1
            else:
                hops[count].vertex = vertex
                hops[count].cost = hops[index].cost
                seen.cost = count
                count += 1
        hops.count = count
        return DONE
