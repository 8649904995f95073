"""Machine operations that kernels use. `toolchain/intrinsics.py` gives each its LLVM code."""

from typing import NewType

from navcore.kernels.language.buffers import Buffer, Column
from navcore.kernels.language.structs import Int32

LANE_COUNT = 16
Lanes = NewType("Lanes", int)  # a vector of LANE_COUNT 32-bit integers


def load_signed(data: Column, byte: int, size: int) -> int:
    """The little-endian integer of `size` bytes, 1 to 8, in a table of bytes.

    It reads all eight. Like the loads of lanes, it leaves clamping to its caller.
    """
    raise NotImplementedError


def prefetch_row(column: Column, row: int) -> None:
    """Start to fetch a row into the processor's cache."""
    raise NotImplementedError


def trailing_zeros(bits: int) -> int:
    """The position of the lowest bit that is set; 64 if none is."""
    raise NotImplementedError


def count_ones(bits: int) -> int:
    """The number of bits that are set."""
    raise NotImplementedError


def same_lanes(value: int) -> Lanes:
    """A vector with `value` in every lane."""
    raise NotImplementedError


def load_lanes_8(data: Column, byte: int) -> Lanes:
    """A vector of the signed 8-bit integers that start at `byte`."""
    raise NotImplementedError


def load_lanes_16(data: Column, byte: int) -> Lanes:
    """A vector of the signed 16-bit integers that start at `byte`."""
    raise NotImplementedError


def load_lanes_32(data: Column, byte: int) -> Lanes:
    """A vector of the signed 32-bit integers that start at `byte`."""
    raise NotImplementedError


def widest_gaps(best: Lanes, fields: Lanes, goal: Buffer[Int32], first: int, count: int) -> Lanes:
    """Raise the first `count` lanes of `best` to fields * step - high or low - fields * step.

    The vectors step, high and low lie one after another in `goal`, from `first`.
    """
    raise NotImplementedError


def lower_lanes(costs: Buffer[Int32], target: int, source: int, weight: int) -> bool:
    """Lower the vector at `target` to the one at `source` plus `weight`. Did any lane fall?"""
    raise NotImplementedError


def largest_lane(lanes: Lanes) -> int:
    """The largest value in a vector."""
    raise NotImplementedError
