"""The compiler's own loops, which Numba compiles: ahead, or else on first use.

navcore uses Numba in two ways, and the line between them is who runs the code:

- What a query runs is a kernel. Kernels are written in `navcore.kernels.language`, and read the
  pack's bit-packed columns.
- What only the compiler runs uses the decorators here, and works on NumPy arrays. It allocates
  none itself, and returns at most a tuple of whole numbers.

Neither kind calls the other. Where the compiler must get exactly a query's answer, its Python runs
the kernel from the library: `road_indexes` to list the turns, and `indexes.cells.matrices` to
fill the cells' matrices.

The build puts the loops into a native library, for the types in `signatures.txt`, which
`python -m tools.record_signatures` writes. With other types, or after an edit, Numba compiles a
loop when it is first called, and keeps it in its cache.
"""

import ctypes
import functools
from array import array
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from navcore.runtime import loops
from navcore.runtime.platforms import PLATFORMS, tag_for

F = TypeVar("F", bound=Callable[..., Any])

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)  # drops the GIL

# Numba's int() keeps a narrow type, and each new type would compile its callees again.
wide: Callable[[Any], int] = numba.int64

used_signatures: set[str] = set()  # by this process


@functools.cache
def _library() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(loops.library_path(PLATFORMS[tag_for() or ""]))
    except (OSError, KeyError):
        return None


@functools.cache
def _built_ahead(function: Callable[..., Any], types: str) -> Any:
    """The library's entry for a function with arguments of some types, or None."""
    signature = f"{function.__module__}:{function.__name__} {types}"
    used_signatures.add(signature)
    found = getattr(_library(), loops.symbol_of(signature), None)
    return found and ctypes.cast(found, _ENTRY)


def _cached(decorator: Callable[..., Any], function: Callable[..., Any], **options: Any) -> Any:
    try:
        return decorator(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder is writable
        return decorator(error_model="numpy", **options)(function)


@functools.cache
def _on_first_use(function: Callable[..., Any]) -> Any:
    return _cached(numba.njit, function, nogil=True, no_cfunc_wrapper=True)


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, so threads can share the work."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        listed = [0] * loops.RESULT_WORDS
        entry = _built_ahead(function, repr(loops.flatten(arguments, listed)))
        if entry is None:
            return _on_first_use(function)(*arguments)
        words = array("q", listed)
        entry(words.buffer_info()[0])
        if words[0] == loops.NOTHING:
            return None
        return words[1] if words[0] == loops.NUMBER else tuple(words[1 : 1 + words[0]])

    return cast(F, call)


def helper(function: F) -> F:
    """Compile a function that only compiled code calls. It becomes a part of its callers."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    result: Any = numba.njit(error_model="numpy", _nrt=False, **options)(function)
    return result  # type: ignore[no-any-return]


@functools.cache
def callback(function: Callable[..., int]) -> Any:
    """A function of up to three whole numbers, compiled for C to call."""
    words = [numba.int64] * function.__code__.co_argcount
    as_c_function = functools.partial(numba.cfunc, numba.int64(*words))
    return _built_ahead(function, loops.CALLBACK) or _cached(as_c_function, function)
