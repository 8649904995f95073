"""Limits that keep the turn graph in proportion to the map. Real maps stay far below them."""

MAX_ROADS = 32  # a junction of more is crowded: its turns are too many to list
