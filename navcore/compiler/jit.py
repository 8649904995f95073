"""Numba for the compiler's own loops, which are compiled on first use and cached on disk.

navcore uses Numba in two ways, and the line between them is who runs the code:

- What a query runs is a kernel. Kernels are written in `navcore.kernels.language`, read the pack's
  bit-packed columns, and are built ahead into a native library, so a device needs no Numba.
- What only the compiler runs uses the decorators here. It works on NumPy arrays, and costs a wait
  on the first compile on each machine.

Neither kind calls the other. Where the compiler must get exactly a query's answer, its Python runs
the kernel from the library: `road_indexes` to list the turns, and `indexes.cells.matrices` to
fill the cells' matrices.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Numba's int() keeps a narrow type, and each new type would compile its callees again.
wide: Callable[[Any], int] = numba.int64


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, so threads can share the work."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    result: Any
    try:
        result = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable
        result = numba.njit(**options)(function)
    return result  # type: ignore[no-any-return]


def helper(function: F) -> F:
    """Compile a function that only compiled code calls. It is cached inside its callers."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    result: Any = numba.njit(error_model="numpy", _nrt=False, **options)(function)
    return result  # type: ignore[no-any-return]
