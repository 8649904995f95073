"""Numba for the compiler's side, whose code is compiled on first use and cached."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Numba's int() keeps a narrow type, and each new type would compile its callees again.
wide: Callable[[Any], int] = numba.int64


def compiled(function: F) -> F:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    result: Any
    try:
        result = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable
        result = numba.njit(**options)(function)
    return result  # type: ignore[no-any-return]


def helper(function: F) -> F:
    """Compiled code that only other compiled code calls; it is cached inside its callers."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    result: Any = numba.njit(error_model="numpy", _nrt=False, **options)(function)
    return result  # type: ignore[no-any-return]
