"""Limits that keep the turn graph in proportion to the map. Real maps stay far below them."""

MAX_ROADS = 32  # a junction of more is crowded: its turns are too many to list
MAX_MEMBERS = 64  # of a restriction
MAX_CHAINS = 256  # the ways in which some of a restriction's via ways can be laid end to end

# How many turns all restrictions together may name or have copied.
BASE_RESTRICTED_TURNS = 100_000
RESTRICTED_TURNS_PER_SEGMENT = 8
