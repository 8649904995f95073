"""Copies arrays out of the kernels' structs, so that they outlive the loan of a workspace."""

from ctypes import c_char, string_at
from typing import TYPE_CHECKING, Any, TypeVar

from navcore.common.lazy import importing
from navcore.runtime.constants import LABEL_LOW_BITS
from navcore.runtime.structs import Items, c_type

if TYPE_CHECKING:
    from numpy.typing import NDArray

T = TypeVar("T")


def bytes_of(items: Items[Any]) -> bytes:
    """A copy of the items' memory."""
    return string_at(items.address, items.count * items.ARGUMENT_BYTES)


def array_of(items: Items[Any], copy: bool = True) -> "NDArray[Any]":
    """The items as a NumPy array, of records if they are structs.

    Without `copy` it is a view, which is void once the buffer grows or is given back.
    """
    with importing:
        import numpy as np

    size = items.count * items.ARGUMENT_BYTES
    data: Any = bytes_of(items) if copy or not size else (c_char * size).from_address(items.address)
    return np.frombuffer(data, np.dtype(c_type(items.ARGUMENT)))


def label_vertices(labels: "NDArray[Any]") -> "NDArray[Any]":
    """The vertex of each record in an array of search labels, which keep it in two parts."""
    high = labels["vertex_high"].astype("int64")
    vertices: NDArray[Any] = (high << LABEL_LOW_BITS) + labels["vertex_low"]
    return vertices


def records_of(items: Items[T]) -> list[T]:
    """A copy of each struct."""
    return (items.ARGUMENT * items.count).from_buffer_copy(bytes_of(items))[:]  # type: ignore[no-any-return]
