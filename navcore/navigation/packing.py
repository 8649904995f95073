"""Arrays and named tuples as JSON's values, and back, for saved trips.

Whatever does not fit what is asked for raises ValueError or TypeError.
"""

import base64
import functools
import math
import types
import typing
import zlib
from typing import Any, TypeVar

T = TypeVar("T")

MOST_BYTES = 1 << 27  # of one array, unpacked
LARGEST = 1e16  # of any number in a state
_WORD = 16  # bytes; arrays are stored a byte of each word at a time, as those compress better


def packed(data: bytes) -> str:
    """An array's bytes as a text."""
    planes = b"".join(data[place::_WORD] for place in range(_WORD))
    return base64.b64encode(zlib.compress(planes, 1)).decode()


def unpacked(text: str, item_bytes: int, most_bytes: int = MOST_BYTES) -> bytes:
    """The bytes of an array whose items have some size."""
    stream = zlib.decompressobj()
    try:
        planes = stream.decompress(base64.b64decode(text), min(most_bytes, MOST_BYTES))
    except zlib.error as error:
        raise ValueError(error) from None
    if not stream.eof or len(planes) % item_bytes:
        raise ValueError("an array is cut short, or too large")
    data = bytearray(len(planes))
    start = 0
    for place in range(_WORD):
        stop = start + len(range(place, len(planes), _WORD))
        data[place::_WORD] = planes[start:stop]
        start = stop
    return bytes(data)


def plain(value: Any) -> Any:
    """A value in which every named tuple is a dictionary."""
    if hasattr(value, "_fields"):
        return {name: plain(item) for name, item in zip(value._fields, value, strict=True)}
    return [plain(item) for item in value] if isinstance(value, tuple) else value


_hints = functools.cache(typing.get_type_hints)


def _typed(kind: Any, value: Any) -> Any:
    options = typing.get_args(kind)
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return None if value is None else _typed(options[0], value)
    if typing.get_origin(kind) is tuple:
        kinds = [options[0]] * len(value) if options[-1] is Ellipsis else options
        return tuple(_typed(*item) for item in zip(kinds, value, strict=True))
    if hasattr(kind, "_fields"):
        hints = _hints(kind)
        return kind(**{name: _typed(hints[name], value[name]) for name in hints if name in value})
    is_number = kind in (int, float) and type(value) in (int, float)
    if is_number and math.isfinite(value) and abs(value) < LARGEST:
        return kind(value)
    if kind in (bool, str) and type(value) is kind:
        return value
    raise TypeError(f"{value!r:.40} is no {kind.__name__}")


def typed(kind: type[T], value: Any) -> T:
    """The reverse of `plain`. A field that the value lacks has its default; others are left out."""
    return typing.cast(T, _typed(kind, value))
