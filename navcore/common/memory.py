"""Hands freed memory back to the system."""

import ctypes
import functools
import sys
from typing import Any


@functools.cache
def _trim() -> Any:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def give_back_freed() -> None:
    """glibc keeps freed arrays of up to 32 MB, and then finds no use for them in a later stage."""
    if _trim():
        _trim()(0)
