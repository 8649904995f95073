"""How the compiler's loops are found in the library that holds them, and called there.

A loop is built ahead for each *signature* in `compiler/signatures.txt`: its name, and the types of
its arguments as `flatten` spells them. It is called with the address of a list of 64-bit words.
"""

import functools
import os
import struct
import zlib
from typing import Any

import numpy as np

from navcore.runtime.loader import LIBRARY_FOLDER, PACKAGE_FOLDER
from navcore.runtime.platforms import Platform

SIGNATURES_FILE = os.path.join(PACKAGE_FOLDER, "compiler", "signatures.txt")
CALLBACK = "callback"  # in place of the types: it is a C function of up to three whole numbers
# After a call, the first word says what was returned: one of these, or the length of a tuple.
NOTHING = -1
NUMBER = 0
RESULT_WORDS = 8

_MARK = b"from navcore.compiler.jit import"


def flatten(value: Any, words: list[int]) -> Any:
    """Add an argument to `words`, and return its type as a literal.

    An array is its address and its shape, and a tuple its items. The type of an array is its
    dtype and how many axes it has; that of a tuple is a list, with its class first if it has names.
    """
    if isinstance(value, np.ndarray):
        words += value.ctypes.data, *value.shape
        dtype = value.dtype.descr if value.dtype.names else value.dtype.str[1:]
        return (dtype, value.ndim) if value.flags.c_contiguous else "strided"
    if isinstance(value, tuple):
        kind = type(value)
        named = [] if kind is tuple else [f"{kind.__module__}:{kind.__name__}"]
        return named + [flatten(item, words) for item in value]
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return "float"
    words.append(int(value))
    return "bool" if isinstance(value, bool | np.bool_) else "int"


def symbol_of(signature: str) -> str:
    return f"navcore_loop_{zlib.crc32(signature.encode()):08x}"


@functools.cache
def source_digest() -> str:
    """A checksum of the signatures, of every module that has loops, and of the pack's format."""
    paths = [SIGNATURES_FILE, __file__, os.path.join(PACKAGE_FOLDER, "toolchain", "loops.py")]
    sources = [_content(path) for path in paths]
    for root, mark in (("format", b""), ("compiler", _MARK)):
        for folder, _, names in sorted(os.walk(os.path.join(PACKAGE_FOLDER, root))):
            paths = [os.path.join(folder, name) for name in sorted(names) if name.endswith(".py")]
            sources += [source for source in map(_content, paths) if mark in source]
    return f"{zlib.crc32(b''.join(sources)):08x}"


def _content(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def library_path(platform: Platform, folder: str = LIBRARY_FOLDER) -> str:
    """Where the library of the loops lies, if it was built from the source as it is."""
    return os.path.join(folder, f"{platform.machine}-loops-{source_digest()}{platform.suffix}")
