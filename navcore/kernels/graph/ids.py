"""The ids of segments, nodes and vertices, and the conversions between them.

The graph is edge-based: a vertex stands for having reached the end of a directed segment, and an
arc for a turn. `navcore.format.ids` defines how the ids are packed. Each is a `NewType`, so mypy
refuses one in place of another. In machine code all are plain integers, and `Vertex(number)` costs
nothing. Write that only where a raw number, such as a column's, becomes an id.
"""

from typing import NewType

from navcore.format.ids import COPY, HUB
from navcore.kernels.language.functions import inlined

Junction = NewType("Junction", int)
Segment = NewType("Segment", int)  # the part of one way between two junctions
DirectedSegment = NewType("DirectedSegment", int)
# A directed segment, a junction's hub, or a turn restriction's copy of a segment.
Node = NewType("Node", int)
# A node in one layer; in a listed graph, simply a row. The hierarchy and the overlay are searched
# as graphs of their own, so their nodes have this type too.
Vertex = NewType("Vertex", int)

NO_JUNCTION = Junction(-1)
NO_DIRECTED = DirectedSegment(-1)
NO_NODE = Node(-1)
NO_VERTEX = Vertex(-1)

# The directions of a segment, relative to its way.
ALONG = 0
AGAINST = 1


@inlined
def make_directed(segment: Segment, direction: int) -> DirectedSegment:
    return DirectedSegment(2 * segment + direction)


@inlined
def segment_of(directed: DirectedSegment) -> Segment:
    return Segment(directed >> 1)


@inlined
def direction_of(directed: DirectedSegment) -> int:
    """The direction of a directed segment: ALONG or AGAINST."""
    return directed & 1


@inlined
def is_backward(directed: DirectedSegment) -> bool:
    """Whether a directed segment runs against its way."""
    return directed & 1 != 0


@inlined
def reverse_of(directed: DirectedSegment) -> DirectedSegment:
    return DirectedSegment(directed ^ 1)


@inlined
def segment_node(directed: DirectedSegment) -> Node:
    """The node of a directed segment while no turn restriction is under way."""
    return Node(directed << 1)


@inlined
def hub_node(junction: Junction) -> Node:
    return Node(junction << 2 | HUB)


@inlined
def copy_node(row: int) -> Node:
    """The node of a row in the table of copies."""
    return Node(row << 2 | COPY)


@inlined
def is_segment_node(node: Node) -> bool:
    """Whether a node is neither a hub nor a copy."""
    return node & 1 == 0


@inlined
def is_copy(node: Node) -> bool:
    return node & 3 == COPY


@inlined
def hub_junction(hub: Node) -> Junction:
    return Junction(hub >> 2)


@inlined
def copy_row(copy: Node) -> int:
    return copy >> 2


@inlined
def make_vertex(node: Node, layer: int) -> Vertex:
    return Vertex(node << 2 | layer)


@inlined
def node_of(vertex: Vertex) -> Node:
    return Node(vertex >> 2)


@inlined
def layer_of(vertex: Vertex) -> int:
    return vertex & 3
