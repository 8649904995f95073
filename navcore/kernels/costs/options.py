"""How one query is to be answered. Kernels only read it."""

from navcore.kernels.language.structs import Struct


class Heading(Struct):
    degrees: float  # from north, or negative for none
    cosine: float  # of the angle by which a road may differ from it
    is_driving: int  # the vehicle is on the road that matches, whatever that is


class QueryOptions(Struct):
    two_sided: int
    stop: int
    tolerance: int
    epsilon: int  # how far short the bound can fall; UNREACHED if that is unknown
    wanted: int
    radius: float
    leaving: Heading
    no_heading: Heading  # for a destination
    may_turn: int  # round, at a via point
    # The flags of the kinds of road that a point seldom means.
    ferry_flags: int
    tunnel_flags: int
    fenced_flags: int
    left_hand_flags: int
