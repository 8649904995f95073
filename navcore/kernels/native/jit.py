"""Compiles an entry point with Numba, in this process."""

import contextlib
import types as python_types
from typing import Any

from numba.core import types
from numba.core.ccallback import CFunc

from navcore.kernels.data.state import Query
from navcore.kernels.language.structs import Kernel
from navcore.kernels.native import intrinsics  # noqa: F401  (registers the primitives)
from navcore.kernels.native.lowering import Ref


def compile_entry(entry: Kernel, guide: type, cache_key: str | None) -> Any:
    """The C function `int64 entry(Query *, Guide *)`."""
    source = entry.function
    function = python_types.FunctionType(source.__code__, source.__globals__)
    function.__qualname__ = f"{source.__name__}_{guide.__name__}"
    if cache_key:
        # Numba watches only the entry's own file, so the name carries the digest of them all.
        function.__qualname__ += f"_{cache_key}"
    signature = ((Ref(Query), Ref(guide)), types.int64)
    compiled = CFunc(function, signature, locals={}, options={"error_model": "numpy"})
    if cache_key:
        with contextlib.suppress(RuntimeError):  # no folder is writable
            compiled.enable_caching()
    compiled.compile()
    return compiled
