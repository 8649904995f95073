"""Copies arrays out of the kernels' structs."""

from ctypes import c_char, string_at
from typing import TYPE_CHECKING, Any, TypeVar

from navcore.common.lazy import importing
from navcore.kernels.language.buffers import Items
from navcore.kernels.language.structs import c_type

if TYPE_CHECKING:
    from numpy.typing import NDArray

T = TypeVar("T")


def bytes_of(items: Items[Any]) -> bytes:
    return string_at(items.address, items.count * items.ARGUMENT_BYTES)


def array_of(items: Items[Any], copy: bool = True) -> "NDArray[Any]":
    """Records, if the items are structs. Unless it is a copy, it is void once they move."""
    with importing:
        import numpy as np

    size = items.count * items.ARGUMENT_BYTES
    data: Any = bytes_of(items) if copy or not size else (c_char * size).from_address(items.address)
    return np.frombuffer(data, np.dtype(c_type(items.ARGUMENT)))


def records_of(items: Items[T]) -> list[T]:
    """Copies of structs."""
    return (items.ARGUMENT * items.count).from_buffer_copy(bytes_of(items))[:]  # type: ignore[no-any-return]
