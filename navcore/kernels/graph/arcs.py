"""The arcs of a vertex as searches see them, in either form of graph."""

from navcore.format.units import PENALTY_UNIT
from navcore.kernels.graph.ids import Junction, Vertex
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.structs import Id32, Int32, Struct

# The directions of a search, as passed for `backward`.
FORWARD = 0
BACKWARD = 1

# Whether a list of arcs includes the spare U-turns.
WITH_SPARE = True
WITHOUT_SPARE = False


@inlined
def turn_time(turn: int) -> int:
    """The centiseconds in a turn's cost, without its penalty units."""
    return turn & (PENALTY_UNIT - 1)


class Arc(Struct):
    """An arc out of a vertex, or for a backward search into it."""

    other: Vertex  # the vertex at its far end
    junction: Id32[Junction]  # where the other vertex ends; in a listed graph, that vertex again
    is_spare: Int32  # a U-turn that is allowed only if a closure makes a dead end here
    turn: int  # the cost of the turn alone
    cost: int  # the turn, and the vertex that it enters
