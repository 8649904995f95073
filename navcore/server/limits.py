"""How much one request may ask for. The command line reads this without the server's libraries."""

from typing import NamedTuple


class Limits(NamedTuple):
    """The most points, or results, that one request may ask each service for."""

    route_points: int = 500
    table_side: int = 500  # a table has at most its square of cells
    trip_points: int = 500
    match_points: int = 5000
    nearest: int = 100
    alternatives: int = 5


OSRM_LIMITS = Limits(table_side=100, trip_points=100, match_points=100, alternatives=3)
