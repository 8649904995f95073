"""The constants of the pack format."""

FORMAT_NAME = "navpack"
MAJOR_VERSION, MINOR_VERSION = 1, 1
MANIFEST_KEY = b"manifest"

LEAD_BYTES = 48  # LMDB starts a large value 16 bytes into a page; this makes it 64
SMALLEST_VALUE = (
    4000  # with its lead it fills a page; much smaller ones would be stored at any odd address
)
TAIL_BYTES = 128  # zeros after a table, so that wide reads of its last row stay inside it
MAX_COLUMN_BITS = 57  # a cell and its offset in a byte fit one 64-bit read
MAX_WEIGHT = 2**40  # of one arc, as compiled or as changed for a query

PART_BYTES = 1 << 30  # larger tables are split, as LMDB's values end at 4 GiB
PART_ALIGNMENT = 1 << 16  # the largest page size, so that parts can be mapped end to end


def part_key(name: str, part: int) -> bytes:
    return f"{name}#{part}".encode()


def aligned(offset: int) -> int:
    return -(-offset // PART_ALIGNMENT) * PART_ALIGNMENT
