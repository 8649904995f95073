"""The numbers that Python and the kernels exchange in structs, but that no pack stores."""

UNREACHED = 1 << 60  # as a cost; two of them still add up inside 64 bits

# `Options.stop`: the rule by which a search from both ends knows that it is done.
STOP_MAX = 0
STOP_INTERSECTION = 1
STOP_SUM = 2

# `Options.wanted`: how much of an answer to work out.
COST_ONLY = 0
TOTALS = 1
WHOLE = 2

# A segment's reach: whether it leads to a large network, and can be reached from one.
LEAVES = 1
ARRIVES = 2
EITHER = LEAVES | ARRIVES
BOTH = EITHER | 4  # as a reach that is asked for: one of the two bits is not enough

# The ends of a trip.
PLACED = -2  # in place of an end's vertex: the caller has snapped it already
ANY_APPROACH = -1  # in place of the segment by which the traveller came to an end
PLACING = 0  # the first stage of a trip and of a table, in which their ends are snapped

# `Arm.marks`: what a road at a junction is to the traveller who comes to it.
LEADS_OUT = 1
LEADS_IN = 2
PRIVATE = 4
LEGAL = 8  # the route could have turned into it
LIKE_CAME = 16  # it has the name of the road by which the route came
LIKE_TAKEN = 32  # it has the name of the road that the route takes
STUB = 64  # it only crosses a median

# The kinds of roundabout that a junction scan tells apart.
SIMPLE_RING = 1
NAMED_RING = 2

SLOWDOWN_UNIT = 10_000  # a lookup gives slowdowns in parts of this
NO_ROAD = 63  # in a cell of an isochrone's grid

# Encoded polylines.
MAX_PRECISION = 9  # decimals
MOST_LETTERS = 13  # of one number

# How far from a fix map matching looks for roads.
RADIUS = 5.0  # in errors of a fix
LEAST_RADIUS_M = 70.0

LABEL_LOW_BITS = 3  # of a search label's vertex: those that do not fit beside its 31 highest
