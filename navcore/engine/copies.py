"""Copies arrays out of the kernels' structs, so that they outlive the loan of a workspace."""

import functools
from collections.abc import Sequence
from ctypes import string_at
from typing import Any, TypeVar, cast

from navcore.runtime.structs import Items

T = TypeVar("T")


def bytes_of(items: Items[Any]) -> bytes:
    """A copy of the items' memory."""
    return string_at(items.address, items.count * items.ARGUMENT_BYTES)


@functools.cache
def _array_type(struct: Any, bits: int) -> Any:
    return struct * (1 << bits)


def padded_records_of(items: Items[T]) -> Sequence[T]:
    """A copy of the structs, and then some empty ones. Each becomes an object only when indexed.

    Every length of array is a class of its own, which is slow to make, so few lengths are used.
    """
    bits = items.count.bit_length()
    padded = bytes_of(items).ljust(items.ARGUMENT_BYTES << bits, b"\0")
    records: Sequence[T] = _array_type(items.ARGUMENT, bits).from_buffer_copy(padded)
    return records


def record_in(items: Items[T], index: int) -> T:
    """One struct where it lies, to be changed in place. It is void once the buffer grows."""
    if not 0 <= index < items.count:
        raise IndexError(index)
    record: T = items.ARGUMENT.from_address(items.address + index * items.ARGUMENT_BYTES)
    return record


def records_of(items: Items[T]) -> list[T]:
    """A copy of each struct."""
    return cast(list[T], padded_records_of(items)[: items.count])
