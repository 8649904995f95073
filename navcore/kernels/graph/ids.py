"""The ids of segments, nodes and vertices, and the conversions between them.

The graph is edge-based: a vertex stands for having reached the end of a directed segment, and an
arc for a turn. `navcore.format.ids` defines how the ids are packed. The types are aliases of
`int`, the only integer in a kernel's signature, so they tell the reader and not the type checker.
"""

from navcore.format.ids import COPY, HUB
from navcore.kernels.language.functions import inlined

Junction = int
Segment = int  # the part of one way between two junctions
DirectedSegment = int
Node = int  # a directed segment, a junction's hub, or a turn restriction's copy of a segment
Vertex = int  # a node in one layer; in a listed graph, simply a row

# The directions of a segment, relative to its way.
ALONG = 0
AGAINST = 1


@inlined
def make_directed(segment: Segment, direction: int) -> DirectedSegment:
    return 2 * segment + direction


@inlined
def segment_of(directed: DirectedSegment) -> Segment:
    return directed >> 1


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
    return directed ^ 1


@inlined
def segment_node(directed: DirectedSegment) -> Node:
    """The node of a directed segment while no turn restriction is under way."""
    return directed << 1


@inlined
def hub_node(junction: Junction) -> Node:
    return junction << 2 | HUB


@inlined
def copy_node(row: int) -> Node:
    """The node of a row in the table of copies."""
    return row << 2 | COPY


@inlined
def is_segment_node(node: Node) -> bool:
    """Whether a node is neither a hub nor a copy."""
    return node & 1 == 0


@inlined
def is_copy(node: Node) -> bool:
    return node & 3 == COPY


@inlined
def hub_junction(hub: Node) -> Junction:
    return hub >> 2


@inlined
def copy_row(copy: Node) -> int:
    return copy >> 2


@inlined
def make_vertex(node: Node, layer: int) -> Vertex:
    return node << 2 | layer


@inlined
def node_of(vertex: Vertex) -> Node:
    return vertex >> 2


@inlined
def layer_of(vertex: Vertex) -> int:
    return vertex & 3
