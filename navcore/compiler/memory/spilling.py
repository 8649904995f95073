"""Has NumPy put large arrays in mapped scratch files, once those in memory take enough.

NumPy takes an allocator for each context, by its C API (NEP 49). A scratch file has no name, so it
goes when its process does, however that ends.
"""

import contextlib
import ctypes
import gc
import mmap
import sys
import tempfile
import traceback
from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy._core._multiarray_umath as numpy_core  # type: ignore[import-not-found]

from navcore.common.files import reserve
from navcore.compiler.jit import callback
from navcore.compiler.memory import allocator

LEAST_FILE_BYTES = 1 << 26
_GROWTH = 4  # a new file has at least this part of the size of all before it
# Places in the table of NumPy's C API.
_SET_HANDLER = 304
_DEFAULT_HANDLER = 306
_CAPSULE_NAME = b"mem_handler"

_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_capsule_of = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
)(("PyCapsule_New", ctypes.pythonapi))
_api = ctypes.cast(
    _pointer_in(numpy_core._ARRAY_API, None),
    ctypes.POINTER(ctypes.c_void_p),
)
_set_handler = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(_api[_SET_HANDLER])


def _address_of(function: Any) -> int | None:
    """The address of a function of ctypes, or of Numba's."""
    return ctypes.cast(getattr(function, "ctypes", function), ctypes.c_void_p).value


class _Handler(ctypes.Structure):
    """NumPy's `PyDataMem_Handler`. `functions` has the context, and then those of `allocator`."""

    _fields_ = (
        ("name", ctypes.c_char * 127),
        ("version", ctypes.c_uint8),
        ("functions", ctypes.c_int64 * 5),
    )


class Scratch:
    """An allocator with its scratch files. It is never dropped, as arrays may outlive a compile."""

    def __init__(self) -> None:
        self.failure: BaseException | None = None  # why an array could not be made
        self._folder = ""
        self._maps: list[mmap.mmap] = []
        self._books = np.zeros(1, allocator.BOOKS)
        self._extend = ctypes.CFUNCTYPE(None, ctypes.c_int64)(self._add_file)
        default = ctypes.py_object.from_address(_api[_DEFAULT_HANDLER]).value
        usual = _Handler.from_address(_pointer_in(default, _CAPSULE_NAME)).functions
        for name, address in zip(
            ("context", "malloc", "calloc", "realloc", "free"), usual, strict=True
        ):
            self._books[name] = address
        called: Any = {"memset": ctypes.memset, "memmove": ctypes.memmove, "extend": self._extend}
        for name, function in called.items():
            self._books[name] = _address_of(function)
        functions = (allocator.malloc, allocator.calloc, allocator.realloc, allocator.free)
        callbacks = list(map(callback, functions))
        addresses = (self._books.ctypes.data, *map(_address_of, callbacks))
        self._handler = _Handler(b"navcore", 1, addresses)
        self.capsule = _capsule_of(ctypes.addressof(self._handler), _CAPSULE_NAME, None)
        # An array may be freed as Python ends, after this module's names have gone.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object((self, callbacks, _CAPSULE_NAME)))

    @property
    def bytes(self) -> int:
        """The size of the scratch files."""
        return sum(map(len, self._maps))

    def begin(self, allowed_bytes: int, folder: str) -> None:
        self._books["allowed"] = allowed_bytes
        self._folder = folder
        self.failure = None

    def _add_file(self, least_bytes: int) -> None:
        """Map a new file for the allocator. What this raises goes to `sys.unraisablehook`."""
        size = max(least_bytes, LEAST_FILE_BYTES, self.bytes // _GROWTH)
        size += -size % mmap.ALLOCATIONGRANULARITY
        with tempfile.TemporaryFile(dir=self._folder) as file:
            reserve(file, 0, size)
            mapped = mmap.mmap(file.fileno(), size)
        self._maps.append(mapped)
        start = ctypes.addressof(ctypes.c_char.from_buffer(mapped))
        self._books["extension"] = start, start + size

    def _is_in_use(self) -> bool:
        """Whether a scratch file holds an array, or is being made for one."""
        books = self._books[0]
        return bool(books["extending"] or books["blocks"][: books["block_count"], 2].any())

    def end(self) -> None:
        """Spill no more, and give back the disk.

        While an array outlives the compile, as in a thread that is still at work after an error,
        the files stay for the next compile to use and drop.
        """
        self._books["allowed"] = sys.maxsize
        if self._is_in_use():
            gc.collect()
        if not self._is_in_use():
            self._books["gap_count"] = 0
            while self._maps:
                self._maps.pop().close()


_idle: list[Scratch] = []


@contextlib.contextmanager
def _catching_failures(scratch: Scratch) -> Iterator[None]:
    """Raise what kept a scratch file from being made, such as a full disk or Ctrl-C."""
    earlier_hook = sys.unraisablehook

    def note(unraisable: Any) -> None:
        trace = unraisable.exc_traceback
        if trace and trace.tb_frame.f_locals.get("self") is scratch:
            scratch.failure = unraisable.exc_value.with_traceback(None)
        else:
            earlier_hook(unraisable)

    sys.unraisablehook = note
    try:
        yield
    except MemoryError:
        if scratch.failure:
            raise scratch.failure from None
        raise
    finally:
        sys.unraisablehook = earlier_hook


@contextlib.contextmanager
def spilling(allowed_bytes: int, folder: str) -> Iterator[Scratch]:
    """Inside the block, large arrays beyond `allowed_bytes` lie in scratch files in a folder."""
    scratch = _idle.pop() if _idle else Scratch()
    scratch.begin(allowed_bytes, folder)
    earlier = _set_handler(scratch.capsule)
    try:
        with _catching_failures(scratch):
            yield scratch
    except BaseException as error:
        if scratch.bytes:  # or whoever keeps the error would keep the arrays, and so the files
            traceback.clear_frames(error.__traceback__)
        raise
    finally:
        _set_handler(earlier)
        scratch.end()
        _idle.append(scratch)
