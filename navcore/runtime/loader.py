"""Loads the best native library of the kernels that this machine can run.

A library's name holds a digest of the source that it was built from, the generated layouts
included. So after an edit in a checkout the old library is not found, and can never be called
with structs of another shape.
"""

import ctypes
import functools
import os
import sys
import zlib
from collections.abc import Callable
from itertools import product
from typing import Any

from navcore.errors import InputError
from navcore.runtime.platforms import OLDER_TAGS, PLATFORMS, Platform, tag_for

PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__))
# The folders whose source goes into a library. Kernels compile in the constants of `format`.
KERNEL_FOLDERS = (
    "format",
    "runtime",
    "toolchain",
    "kernels",
    "guidance/kernels",
    "isochrones/kernels",
    "maps/kernels",
    "matching/kernels",
    "matrix/kernels",
    "tours/kernels",
)
LIBRARY_FOLDER = os.path.join(PACKAGE_FOLDER, "runtime", "lib")
BROWSER_LIBRARY = "kernels.so"  # an app has no other, and no source that could be edited
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)  # drops the GIL
_X86_64_V3 = {b"avx2", b"bmi1", b"bmi2", b"fma", b"f16c", b"movbe", b"abm"}
_WINDOWS_AVX2 = 40  # PF_AVX2_INSTRUCTIONS_AVAILABLE
_NO_LIBRARY = (
    "this copy of navcore has no native library for this machine and this source: install a wheel "
    "that was built for it, or in a checkout run `python -m navcore.toolchain.build`"
)

Entry = Callable[[int], int]  # takes a struct's address, and returns a status


@functools.cache
def source_digest() -> str:
    """A checksum of all the source that goes into a library."""
    digest = 0
    for root in KERNEL_FOLDERS:
        for folder, inner, names in os.walk(os.path.join(PACKAGE_FOLDER, root)):
            inner[:] = sorted(set(inner) - {"lib", "__pycache__"})
            for name in sorted(names):
                if name.endswith(".py"):
                    with open(os.path.join(folder, name), "rb") as source:
                        digest = zlib.crc32(source.read(), digest)
    return f"{digest:08x}"


def library_name(platform: Platform, variant: str) -> str:
    """The file name of a library that was built from the source as it is."""
    return f"{platform.machine}-{variant}-{source_digest()}{platform.suffix}"


def symbol_name(kind: Any, entry: str) -> str:
    """The symbol of a struct's entry. It is the same for the struct's source and its layout."""
    return f"navcore_{entry}_{zlib.crc32(kind.__name__.encode()):08x}"


def _has_avx2() -> bool:
    """Whether the processor runs the `avx2` variant, which is built for x86-64-v3."""
    if sys.platform == "win32":
        return bool(ctypes.WinDLL("kernel32").IsProcessorFeaturePresent(_WINDOWS_AVX2))
    try:
        with open("/proc/cpuinfo", "rb") as lines:
            flags = next((line for line in lines if line.startswith(b"flags")), b"")
    except OSError:
        return False
    return _X86_64_V3.issubset(flags.split())


def _variants(choice: str, is_guarded: bool) -> list[str]:
    """The variants to try, the best first, for a value of NAVCORE_KERNELS."""
    if choice not in ("", "baseline", "checked"):
        raise InputError(f"NAVCORE_KERNELS is {choice!r}; it may be baseline or checked, or unset")
    if is_guarded and choice != "checked":  # which guards too
        return ["guarded"]
    if choice:
        return [choice]
    return ["avx2", "baseline"] if _has_avx2() else ["baseline"]


@functools.cache
def _library(is_guarded: bool = False) -> tuple[str, ctypes.CDLL | None]:
    """The best library that loads, if any does, after its name for people."""
    if sys.platform == "emscripten":
        return "WebAssembly", ctypes.CDLL(os.path.join(LIBRARY_FOLDER, BROWSER_LIBRARY))
    choice = os.environ.get("NAVCORE_KERNELS", "")
    variants = _variants(choice, is_guarded)
    if tag := tag_for():
        platforms = [PLATFORMS[own] for own in (tag, *OLDER_TAGS.get(tag, ()))]
        for platform, variant in product(platforms, variants):
            path = os.path.join(LIBRARY_FOLDER, library_name(platform, variant))
            try:
                return f"native ({variant})", ctypes.CDLL(path)
            except OSError:
                continue
    if choice == "checked":
        raise InputError("there is no checked library: python -m navcore.toolchain.build --checked")
    return "none", None


def in_use() -> str:
    """Which library is loaded, as `navcore info` says it: such as "native (avx2)", or "none"."""
    return _library(False)[0]


def is_checked() -> bool:
    """Whether the checked library is the one to run. Asking loads no library."""
    return os.environ.get("NAVCORE_KERNELS") == "checked"


@functools.cache
def load(kind: Any, entry: str = "run", is_guarded: bool = False) -> Entry:
    """One of a struct's entries, to be called with the struct's address.

    A guarded one marks the blocks of the pack that it reads.
    """
    library = _library(is_guarded)[1]
    if library is None:
        raise InputError(_NO_LIBRARY)
    if entry not in kind.ENTRIES:
        raise LookupError(f"{kind.KEY} has no entry {entry}; is it a struct of runtime.layouts?")
    return _SIGNATURE((symbol_name(kind, entry), library))
