"""How the application is to answer. Each worker process gets a copy."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from navcore import Router
from navcore.server.access import AllowedClients

Changes = Callable[[Router], Mapping[str, Any]]


class Limits(NamedTuple):
    """The most points, or results, that one request may ask each service for."""

    route_points: int = 500
    table_side: int = 500  # a table has at most its square of cells
    trip_points: int = 500
    match_points: int = 5000
    nearest: int = 100
    alternatives: int = 5


OSRM_LIMITS = Limits(table_side=100, trip_points=100, match_points=100, alternatives=3)


class Settings(NamedTuple):
    """The options of `navcore serve` or of `asgi_app`, checked."""

    pack: str
    changes: Changes | None  # gives the options that hold for every request
    memory_limit_mb: float
    threads: int | None
    is_strict: bool
    limits: Limits
    time_limit_s: float
    access: AllowedClients
    log: str | None = None
