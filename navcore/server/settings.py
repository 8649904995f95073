"""How the application is to answer. Each worker process gets a copy."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from navcore import Router
from navcore.server.access import AllowedClients
from navcore.server.limits import Limits

Changes = Callable[[Router], Mapping[str, Any]]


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
