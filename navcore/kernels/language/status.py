"""The statuses that an entry returns, and how long it may run before it pauses."""

from navcore.runtime.status import (
    DAMAGED,
    DONE,
    FULL,
    NO_DESTINATION,
    NO_ORIGIN,
    NO_ROUTE,
    OUT_OF_BOUNDS,
    PAUSED,
)

__all__ = [
    "DAMAGED",
    "DONE",
    "FULL",
    "NO_DESTINATION",
    "NO_ORIGIN",
    "NO_ROUTE",
    "OUT_OF_BOUNDS",
    "PAUSED",
    "STEPS_PER_CALL",
]

STEPS_PER_CALL = 200_000  # about as many vertices are expanded between two pauses
