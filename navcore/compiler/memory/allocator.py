"""The four functions by which NumPy allocates, and their books.

They are native code, as NumPy frees arrays at moments when no Python may run: while an exception
is pending. The GIL guards the books. Each function's first argument is their address.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from navcore.compiler.jit import helper

LARGE_BYTES = 1 << 17  # smaller arrays always stay in memory, and are not counted
PAGE_BYTES = 1 << 12
MOST_BLOCKS = 1 << 16

BOOKS = np.dtype(
    [
        ("context", "i8"),  # of NumPy's own allocator, whose functions follow
        ("malloc", "i8"),
        ("calloc", "i8"),
        ("realloc", "i8"),
        ("free", "i8"),
        ("memset", "i8"),  # C's own
        ("memmove", "i8"),
        ("extend", "i8"),  # Python's function that maps a new scratch file of at least some size
        ("extension", "i8", 2),  # the addresses at which that file starts and stops
        ("extending", "i8"),  # how many threads are in that function
        ("allowed", "i8"),  # how many bytes the large arrays in memory may take
        ("held", "i8"),  # and how many they do
        ("block_count", "i8"),
        ("gap_count", "i8"),
        (
            "blocks",
            "i8",
            (MOST_BLOCKS, 3),
        ),  # each large array's address, size, and whether it spilt
        ("gaps", "i8", (2 * MOST_BLOCKS, 2)),  # the start and stop of each free part of the files
    ]
)

_Books = Any
_WORD = ir.IntType(64)
_INT = numba.int64


@intrinsic
def _call(_: Any, function: Any, first: Any, second: Any, third: Any) -> Any:
    """Call the C function at an address. In C, arguments that it does not take are harmless."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_WORD, [_WORD] * 3).as_pointer()
        return builder.call(builder.inttoptr(values[0], kind), values[1:])

    return _INT(_INT, _INT, _INT, _INT), generate


@intrinsic
def _books_at(_: Any, address: Any) -> Any:
    """The books at an address. Numba holds a record as a pointer."""
    record = numba.from_dtype(BOOKS)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(record))

    return record(_INT), generate


@helper
def _in_pages(size: int) -> int:
    return (size + PAGE_BYTES - 1) // PAGE_BYTES * PAGE_BYTES


@helper
def _add_gap(books: _Books, start: int, stop: int) -> None:
    """Note a free part of the scratch files, joined with those that it touches."""
    gaps = books.gaps
    for gap in range(books.gap_count - 1, -1, -1):
        if gaps[gap, 1] == start or gaps[gap, 0] == stop or gaps[gap, 0] == gaps[gap, 1]:
            if gaps[gap, 0] < gaps[gap, 1]:
                start = min(start, gaps[gap, 0])
                stop = max(stop, gaps[gap, 1])
            books.gap_count -= 1
            gaps[gap, 0] = gaps[books.gap_count, 0]
            gaps[gap, 1] = gaps[books.gap_count, 1]
    gaps[books.gap_count, 0] = start
    gaps[books.gap_count, 1] = stop
    books.gap_count += 1


@helper
def _take_gap(books: _Books, size: int) -> int:
    """The address of some room in the smallest gap that has it, or 0."""
    gaps = books.gaps
    best = -1
    for gap in range(books.gap_count):
        room = gaps[gap, 1] - gaps[gap, 0]
        if room >= size and (best < 0 or room < gaps[best, 1] - gaps[best, 0]):
            best = gap
    if best < 0:
        return 0
    address: int = gaps[best, 0]
    gaps[best, 0] += size
    return address


@helper
def _spill(books: _Books, size: int) -> int:
    """The address of some room in the scratch files, or 0 if the disk has none."""
    address = _take_gap(books, size)
    if address:
        return address
    books.extending += 1
    _call(books.extend, size, 0, 0)  # other threads may allocate meanwhile
    books.extending -= 1
    start = books.extension[0]
    stop = books.extension[1]
    books.extension[0] = books.extension[1] = 0
    if start:
        _add_gap(books, start, stop)
    return _take_gap(books, size)


@helper
def _enter(books: _Books, address: int, size: int, is_spilt: bool) -> None:
    block = books.block_count
    books.blocks[block, 0] = address
    books.blocks[block, 1] = size
    books.blocks[block, 2] = is_spilt
    books.block_count += 1
    books.held += 0 if is_spilt else size


@helper
def _find(books: _Books, address: int) -> int:
    """The row of a large array, or -1. The latest are freed the soonest."""
    for block in range(books.block_count - 1, -1, -1):
        if books.blocks[block, 0] == address:
            return block
    return -1


@helper
def _allocate(books: _Books, size: int, is_zeroed: bool) -> int:
    is_counted = size >= LARGE_BYTES and books.block_count < MOST_BLOCKS // 2
    is_spilt = is_counted and books.held + size > books.allowed
    address: int
    if is_spilt:
        address = _spill(books, _in_pages(size))
        if address and is_zeroed:
            _call(books.memset, address, 0, size)
    elif is_zeroed:
        address = _call(books.calloc, books.context, size, 1)
    else:
        address = _call(books.malloc, books.context, size, 0)
    if address and is_counted:
        _enter(books, address, size, is_spilt)
    return address


@helper
def _release(books: _Books, address: int, size: int) -> None:
    block = _find(books, address) if size >= LARGE_BYTES else -1
    if block >= 0:
        blocks = books.blocks
        size = blocks[block, 1]
        is_spilt = blocks[block, 2]
        books.block_count -= 1
        for column in range(3):
            blocks[block, column] = blocks[books.block_count, column]
        if is_spilt:
            _add_gap(books, address, address + _in_pages(size))
            return
        books.held -= size
    _call(books.free, books.context, address, size)


def malloc(books: int, size: int) -> int:
    return _allocate(_books_at(books), size, False)


def calloc(books: int, count: int, size: int) -> int:
    return _allocate(_books_at(books), count * size, True)


def realloc(address_of_books: int, address: int, size: int) -> int:
    """A small array is resized by NumPy's own function, and stays in memory this once."""
    books = _books_at(address_of_books)
    block = _find(books, address)
    moved: int
    if block < 0:
        moved = _call(books.realloc, books.context, address, size)
        if moved and size >= LARGE_BYTES and books.block_count < MOST_BLOCKS // 2:
            _enter(books, moved, size, False)
        return moved
    old_size = books.blocks[block, 1]
    moved = _allocate(books, size, False)
    if moved:
        _call(books.memmove, moved, address, min(size, old_size))
        _release(books, address, old_size)
    return moved


def free(books: int, address: int, size: int) -> int:
    _release(_books_at(books), address, size)
    return 0
