"""Hands freed memory back to the system."""

import ctypes
import functools
import sys
from typing import Any


@functools.cache
def _trim() -> Any:
    """glibc's `malloc_trim`; None with any other C library."""
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def give_back_freed() -> None:
    """Hand back what the C library holds on to.

    glibc keeps freed arrays of up to 32 MB, and then finds no use for them in a later stage.
    """
    if _trim():
        _trim()(0)
