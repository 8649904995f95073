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
ID_BITS = 27  # of a junction's or a segment's id
IDS = (1 << ID_BITS) - 1  # the mask for those bits
RULE_SHIFT = 28  # a turn rule's key is its node shifted by this, plus the next directed segment
