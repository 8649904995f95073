"""What the two forms of a graph have in common: units of cost, and the list of a vertex's arcs."""

from navcore.kernels.language.structs import Int32, Struct


class Arc(Struct):
    other: Int32
    junction: Int32  # where the other vertex ends; in a listed graph, that vertex again
    turn: int
    cost: int  # the turn, and the vertex that it enters
    is_spare: int  # a U-turn that is only for a new dead end
