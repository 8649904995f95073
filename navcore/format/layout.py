"""The constants of the pack formats."""

FORMAT_NAME = "navpack"
MAJOR_VERSION, MINOR_VERSION = 2, 0
MANIFEST_KEY = b"manifest"
LISTED, IMPLIED = "listed", "implied"  # how a pack holds its arcs; only format 2's roads imply them

PAGE_BYTES = 4096
PAGE_HEADER = 16
LEAD_BYTES = 48  # a large value starts after a page's header; this makes it 64
TABLE_ALIGNMENT = 64
TAIL_BYTES = 128  # zeros after a table, so that wide reads of its last row stay inside it
MAX_COLUMN_BITS = 57  # a cell and its offset in a byte fit one 64-bit read
MAX_WEIGHT = 2**40  # of one arc, as compiled or as changed for a query

PART_BYTES = 3 << 30  # a larger pack is split, as LMDB's values end at 4 GiB
PART_ALIGNMENT = 1 << 16  # the largest page size, so that parts can be mapped end to end

MAX_HEAD_BYTES = TAIL_BYTES - 8  # of a tile
SIZES = ("height_m", "width_m", "length_m", "weight_t", "axle_load_t")
SIZE_UNITS = 1_000_000  # in a metre or a tonne


def part_key(name: str, part: int) -> bytes:
    return f"{name}#{part}".encode()


def aligned(offset: int, alignment: int = PART_ALIGNMENT) -> int:
    return -(-offset // alignment) * alignment


NOTE_SEPARATOR = "\x1f"  # between the `key=value` pairs of a label's or a junction's notes

HEIGHT_UNITS_PER_M, NO_HEIGHT, BEND_PLACES = 2, -1024, 256

MAX_CHILDREN = 8  # of a box in the tree of boxes
CLASS_COUNT = 4  # the classes of road that a cell has a matrix without
MAX_WIDTH = 57  # the bits of one value in a cell's matrix
CODE_BYTES = 2  # of a junction's code in one tree of separators
NEVER = 1 << 30  # a separator's fields times their steps stay within half of this
