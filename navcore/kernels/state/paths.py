"""What goes into a search, and what comes out."""

from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.kernels.state.labels import Labels


class Seed(Struct):
    """A vertex where a search starts, with the cost between it and the trip's end."""

    vertex: int
    cost: int
    snap: int  # -1 if the end is the vertex itself
    entered: int  # for a destination in mid-segment, the vertex that is entered last; else -1
    turn: int  # the cost of the turn into that one


class Hop(Struct):
    vertex: int
    cost: int  # of the turn into it; after a search up the hierarchy, of the whole arc


class VertexPath(Struct):
    """Vertices of the graph, from a seed of the origin to one of the destination."""

    hops: Buffer[Hop]
    first_seed: int
    last_seed: int
    has_whole_arcs: int
    is_begun: int  # a search that ran out of room while listing it may go on

    @kernel
    def erase_loops(self, places: Labels) -> int:
        """Shortcuts and matrices may hide cycles that cost nothing. Keep each vertex once."""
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
                hops[count].vertex, hops[count].cost = vertex, hops[index].cost
                seen.cost = count
                count += 1
        hops.count = count
        return DONE
