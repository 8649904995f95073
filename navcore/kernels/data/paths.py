"""What goes into a search, and what comes out."""

from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.structs import Struct


class Seed(Struct):
    """A vertex where a search starts, with the cost between it and the trip's end."""

    vertex: int
    cost: int
    snap: int  # -1 if the end is the vertex itself
    entered: int  # for a destination in mid-segment, the vertex that is entered last; else -1
    turn: int  # the cost of the turn into that one


class Hop(Struct):
    vertex: int
    weight: int  # of the arc into it, as compiled


class Path(Struct):
    """Vertices of the graph, from a seed of the origin to one of the destination."""

    hops: Buffer[Hop]
    first_seed: int
    last_seed: int
