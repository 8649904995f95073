"""Finds machine code for the kernels: the best native library, or else Numba's JIT."""

import ctypes
import functools
import os
import sys
import warnings
import zlib
from collections.abc import Callable
from typing import Any

from navcore.common.lazy import importing
from navcore.errors import InputError
from navcore.runtime.platforms import PLATFORMS, Platform, tag_for

PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__))
KERNEL_FOLDERS = (
    *("kernels", "runtime", "toolchain"),
    *(f"{room}/kernels" for room in ("guidance", "isochrones", "matching", "matrix", "tours")),
)
LIBRARY_FOLDER = os.path.join(PACKAGE_FOLDER, "runtime", "lib")
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)  # drops the GIL
_X86_64_V3 = {b"avx2", b"bmi1", b"bmi2", b"fma", b"f16c", b"movbe", b"abm"}
_WINDOWS_AVX2 = 40  # PF_AVX2_INSTRUCTIONS_AVAILABLE
_NO_LIBRARY = "this copy of navcore has no native library for this machine"

Entry = Callable[[int], int]


@functools.cache
def source_digest() -> str:
    """Names the kernels' source, so that a library built from other source is never loaded."""
    digest = 0
    for room in KERNEL_FOLDERS:
        for folder, inner, names in os.walk(os.path.join(PACKAGE_FOLDER, room)):
            inner[:] = sorted(set(inner) - {"lib", "__pycache__"})
            for name in sorted(names):
                if name.endswith(".py"):
                    with open(os.path.join(folder, name), "rb") as source:
                        digest = zlib.crc32(source.read(), digest)
    return f"{digest:08x}"


def library_name(platform: Platform, variant: str) -> str:
    return f"{platform.machine}-{variant}-{source_digest()}{platform.suffix}"


def symbol_name(kind: Any, entry: str) -> str:
    return f"navcore_{entry}_{zlib.crc32(kind.KEY.encode()):08x}"


def _has_avx2() -> bool:
    if sys.platform == "win32":
        return bool(ctypes.WinDLL("kernel32").IsProcessorFeaturePresent(_WINDOWS_AVX2))
    try:
        with open("/proc/cpuinfo", "rb") as lines:
            flags = next((line for line in lines if line.startswith(b"flags")), b"")
    except OSError:
        return False
    return _X86_64_V3.issubset(flags.split())


@functools.cache
def _library() -> tuple[str, ctypes.CDLL | None]:
    choice = os.environ.get("NAVCORE_KERNELS", "")
    if choice not in ("", "baseline", "checked", "njit"):
        raise InputError(
            f"NAVCORE_KERNELS is {choice!r}; it may be baseline, checked or njit, or unset"
        )
    if choice != "njit" and (tag := tag_for()):
        for variant in (
            ("avx2", "baseline") if not choice and _has_avx2() else (choice or "baseline",)
        ):
            path = os.path.join(LIBRARY_FOLDER, library_name(PLATFORMS[tag], variant))
            try:
                return f"native ({variant})", ctypes.CDLL(path)
            except OSError:
                continue
    if choice == "checked":
        raise InputError("there is no checked library: python -m navcore.toolchain.build --checked")
    return "njit", None


def in_use() -> str:
    return _library()[0]


def is_checked() -> bool:
    return in_use() == "native (checked)"


@functools.cache
def _warn_of_njit() -> None:
    if not os.environ.get("NAVCORE_KERNELS"):
        slowly = "so it runs under Numba, which starts slowly; NAVCORE_KERNELS=njit accepts that"
        warnings.warn(f"{_NO_LIBRARY}, {slowly}", RuntimeWarning, stacklevel=1)


@functools.cache
def load(kind: Any, entry: str = "run") -> Entry:
    """One of a struct's entries, to be called with the struct's address."""
    library = _library()[1]
    if library is not None:
        return _SIGNATURE((symbol_name(kind, entry), library))
    with importing:  # Numba has a lock of its own
        try:
            from navcore.toolchain.jit import compile_entry
        except ImportError as error:
            raise InputError(
                f"{_NO_LIBRARY}: install a wheel built for it, or pip install numba"
            ) from error
        _warn_of_njit()
        compiled = compile_entry(kind, entry, source_digest())
    function: Any = _SIGNATURE(compiled.address)
    function.owner = compiled  # the machine code lives as long as this does
    return function  # type: ignore[no-any-return]
