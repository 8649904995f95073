"""The versions of the pack format, and the sizes and limits of its container and its tables."""

from collections.abc import Iterator

FORMAT_NAME = "navpack"
MAJOR_VERSION = 3
MINOR_VERSION = 0
MANIFEST_KEY = b"manifest"
CHECKSUMS_KEY = b"checksums"

# What a manifest's `requires` may name, each with the first release of navcore that reads it.
SPLIT_TABLES = "split-tables"
FEATURES = {SPLIT_TABLES: "3.0"}

# The forms in which a pack holds its arcs.
LISTED = "listed"  # a row for each
IMPLIED = "implied"  # worked out from the roads at a junction; the roads of format 1 are not

PAGE_BYTES = 4096
PAGE_HEADER = 16
LEAD_BYTES = 48  # a large value starts after a page's header; this makes it 64
LARGE_TABLE_BYTES = 2048  # a smaller table lies among the keys, where a lead would align nothing
BLOCK_BYTES = 4096  # of a table, for each checksum
CACHED_PAGE_BITS = 14  # where a pack cannot be mapped, it is read in pages of four blocks
BLOCK_LEAD = PAGE_HEADER + LEAD_BYTES  # a table's first block is so much shorter
TAIL_BYTES = 128  # zeros after a table, so that wide reads of its last row stay inside it
MAX_COLUMN_BITS = 57  # a cell and its offset in a byte fit one 64-bit read
MAX_WEIGHT = 2**40  # of one arc, as compiled or as changed for a query

PART_BYTES = (4 << 30) - (1 << 20)  # a larger table is split, as LMDB's values end at 4 GiB
PART_ALIGNMENT = 1 << 16  # the largest page size, so that parts can be mapped end to end
PART_OVERLAP = PART_ALIGNMENT - PAGE_HEADER  # the bytes of a part that the next one repeats

# What is known of a block of an open pack. The two that a kernel need not mark share a bit.
UNSEEN = 0
TOUCHED = 1  # a kernel has read it, and it has yet to be checked
SOUND = 3

MAX_HEAD_BYTES = TAIL_BYTES - 8  # of a tile
# A tile's trend is a slope, in the lower bits and with a fraction, and above it a bias.
SLOPE_BITS = 14
SLOPE_FRACTION_BITS = 6
WAY_SUFFIX_BITS = 8  # of a way's id, that its own row holds; ways share the rest
RUN_BITS = 3  # a row of the order of ways stands for up to so many bits' worth of a tile's ways
SHARE_BITS = 20  # of the fraction by which a segment's span becomes its shape's mean step
SIZES = ("height_m", "width_m", "length_m", "weight_t", "axle_load_t")
SIZE_UNITS = 1_000_000  # in a metre or a tonne


def part_key(name: str, part: int) -> bytes:
    """The LMDB key of one part of a value that is split."""
    return f"{name}#{part}".encode()


def part_ranges(size: int, part_bytes: int) -> Iterator[tuple[int, int]]:
    """Where each part of a split value starts and stops in it."""
    for start in range(0, max(1, size - PART_OVERLAP), part_bytes):
        yield start, min(size, start + part_bytes + PART_OVERLAP)


def lead_bytes(table_bytes: int) -> int:
    """The zeros that come before a table in its value."""
    return LEAD_BYTES if table_bytes >= LARGE_TABLE_BYTES else 0


def aligned(offset: int, alignment: int = PART_ALIGNMENT) -> int:
    """An offset, rounded up to a multiple of `alignment`."""
    return -(-offset // alignment) * alignment


NOTE_SEPARATOR = "\x1f"  # between the `key=value` pairs of a label's or a junction's notes

HEIGHT_UNITS_PER_M = 2
NO_HEIGHT = -1024
BEND_PLACES = 256  # a bend in a segment's heights lies at one of so many places along it

MAX_CHILDREN = 8  # of a box in the tree of boxes
CLASS_COUNT = 4  # the classes of road that a cell has a matrix without
MAX_WIDTH = 57  # the bits of one value in a cell's matrix
# A matrix without a class of road has two bits for each value, in groups. With neither of these
# set, there is no path.
REPLACED = 1  # its value is listed after the groups
UNCHANGED = 2  # it is that of the matrix as compiled
GROUP_BITS = 5  # of a value's place in its group
GROUP_BYTES = 2 << GROUP_BITS >> 3  # of a group's bits
MOST_CODE_BYTES = 2  # of a junction's code in one tree of separators
NEVER = 1 << 30  # a separator's fields times their steps stay within half of this
