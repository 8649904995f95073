"""How the numbers of segments, nodes and vertices are packed.

    directed segment = 2 * segment, plus 1 if it runs against its way
    node             = 2 * directed segment, or 4 * junction + HUB, or 4 * copy's row + COPY
    vertex           = 4 * node + layer

A hub stands for all the turns of a large junction. A copy is a segment as it is reached along the
start of a turn restriction. Layers keep a trip from passing through roads that are only for access.
"""

# A trip runs through the layers in this order.
LEAVING = 0
PUBLIC = 1
ARRIVING = 2
ANY_LAYER = 3  # stands for a node without regard to layers

# The two lowest bits of a node that is no directed segment.
HUB = 1
COPY = 3

BLOCK_BITS = 5  # a tile owns whole blocks of this many bits' worth of junction and segment ids
# Of a junction's or a segment's id. So a directed segment fits a signed 32-bit number, and a node
# or a vertex does not.
ID_BITS = 30
IDS = (1 << ID_BITS) - 1  # the mask for those bits
VERTEX_BITS = ID_BITS + 4

# A turn rule's key is a node and the directed segment after it, which is more than a column holds.
# So `turn` has the lower bits of both, and `upper` the rest. That is 0 but in the largest packs.
RULE_NODE_BITS = 29
RULE_ONWARD_BITS = 28
UPPER_BITS = 3  # that are left of each
