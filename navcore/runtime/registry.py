"""The table of methods as the engine reads it, and the indexes that each search needs.

The tables are declared and explained in `kernels/registry.py`.
"""

import functools
from typing import Any

from navcore.runtime.layouts import (
    METHODS,
    ONE_TO_MANY_SEARCHES,
    TREE_SEARCHES,
    TWO_SIDED,
    TWO_SIDED_BY_DEFAULT,
)
from navcore.runtime.structs import reachable, specialised

__all__ = [
    "METHODS",
    "ONE_TO_MANY_SEARCHES",
    "TREE_SEARCHES",
    "TWO_SIDED",
    "TWO_SIDED_BY_DEFAULT",
    "index_names",
    "indexes_of",
    "specialised",
]


@functools.cache
def indexes_of(kind: Any) -> frozenset[str]:
    """The names of the indexes that a struct's kernels read."""
    return frozenset(struct.INDEX for struct in reachable(kind) if getattr(struct, "INDEX", ""))


def index_names() -> list[str]:
    """The names of all indexes that some method reads."""
    searches = [search for candidates in METHODS.values() for search in candidates]
    return sorted({name for search in searches for name in indexes_of(search)})
