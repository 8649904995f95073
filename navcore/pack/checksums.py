"""The checksums of format 3: a CRC-32 for each block of a table.

Blocks are counted so that those of a large table are the pages in which the system reads it.
"""

import zlib
from typing import Any

from navcore.format.layout import BLOCK_BYTES, BLOCK_LEAD

SUM_BYTES = 4


def block_of(byte: int) -> int:
    """The block of a table in which one of its bytes lies."""
    return (byte + BLOCK_LEAD) // BLOCK_BYTES


def block_count(table_bytes: int) -> int:
    return block_of(table_bytes - 1) + 1


def block_sums(table: Any, table_sum: int, blocks: range) -> bytes:
    """The stored form of the sums of some blocks, of a table that gives bytes when it is sliced.

    Each goes on from the sum of the whole table, which the manifest holds. So a block and its sum
    that both come from another pack, as in a file that is half overwritten, do not pass.
    """
    sums = []
    for block in blocks:
        start = block * BLOCK_BYTES - BLOCK_LEAD
        checksum = zlib.crc32(table[max(start, 0) : start + BLOCK_BYTES], table_sum)
        sums.append(checksum.to_bytes(SUM_BYTES, "little"))
    return b"".join(sums)
