"""How one query is to be answered. Kernels only read it."""

from navcore.kernels.language.structs import Struct


class Heading(Struct):
    """The direction in which a trip must set out."""

    degrees: float  # from north, or negative for none
    cosine: float  # of the angle by which a road may differ from it
    is_driving: int  # the vehicle is on the road that matches, whatever that is


class QueryOptions(Struct):
    """The options of one query that are not costs."""

    two_sided: int  # search from both ends
    stop: int  # the rule by which a search from both ends stops: a STOP_ constant
    tolerance: int  # how much dearer than the best path the answer may be
    epsilon: int  # how far short the bound can fall; UNREACHED if that is unknown
    wanted: int  # COST_ONLY, TOTALS or WHOLE
    radius: float  # metres from a point within which a road is looked for
    leaving: Heading
    no_heading: Heading  # for a destination
    may_turn: int  # round, at a via point
    # The flags of the kinds of road that a point seldom means.
    ferry_flags: int
    tunnel_flags: int
    fenced_flags: int
    left_hand_flags: int
