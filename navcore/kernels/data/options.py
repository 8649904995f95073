"""How one query is to be answered. Kernels only read it."""

from navcore.kernels.language.structs import Struct

STOP_MAX, STOP_INTERSECTION, STOP_SUM = range(3)
# How much of an answer is wanted.
COST_ONLY, TOTALS, WHOLE = range(3)


class Heading(Struct):
    degrees: float  # from north, or negative for none
    cosine: float  # of the angle by which a road may differ from it


class Options(Struct):
    two_sided: int
    stop: int
    tolerance: int
    epsilon: int  # how far short the bound can fall; UNREACHED if that is unknown
    wanted: int
    radius: float
    leaving: Heading
    arriving: Heading
