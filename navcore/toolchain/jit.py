"""Compiles an entry with Numba, in this process."""

import contextlib
import types as python_types
from typing import Any

from numba.core.ccallback import CFunc

from navcore.toolchain import calls


def compile_entry(kind: Any, entry: str, digest: str) -> Any:
    """A C function that takes the address of the entry's struct."""
    calls.register_kernels()
    instance = calls.Instance(getattr(kind, entry).name, (kind.KEY,))
    source, signature = instance.kernel.function, instance.signature
    function = python_types.FunctionType(source.__code__, source.__globals__)
    # Numba watches only the entry's own file, so the name carries the digest of them all.
    function.__qualname__ = f"{instance.symbol}_{digest}"
    shape = (signature.args, signature.return_type)
    compiled = CFunc(function, shape, locals={}, options={"error_model": "numpy"})
    with contextlib.suppress(RuntimeError):  # no folder is writable
        compiled.enable_caching()
    compiled.compile()
    return compiled
