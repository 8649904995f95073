"""What a search knows of the vertices it has reached: a hash table that follows its size."""

from navcore.format.units import PENALTY_BITS
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int8, Int16, Int32, Struct
from navcore.runtime.constants import LABEL_LOW_BITS, UNREACHED

FIRST_SLOT_COUNT = 1024
GOLDEN_RATIO = 0x61C88647  # 2**32 over its square; times any 32 bits, it stays inside a signed word


class SearchLabel(Struct):
    """What a search knows of one vertex.

    A vertex has more than 32 bits. It is kept in two parts, so that a label still takes 32 bytes.
    """

    cost: int  # of the best path so far from the search's own end
    bound: int  # a lower bound on the rest of the way
    vertex_high: Int32
    parent: Int32  # a label; for a root, the negative number from `root_parent`
    tag: Int32  # the search's own: a region, or the arc that led here
    penalties: Int16  # how many penalty units of `cost` are not time
    closed: Int8  # it has been expanded at this cost
    vertex_low: Int8

    @inlined
    def vertex(self) -> Vertex:
        return Vertex((self.vertex_high << LABEL_LOW_BITS) + self.vertex_low)

    @inlined
    def is_boundary(self) -> bool:
        """Whether its vertex is negative, as the overlay's boundary vertices are."""
        return self.vertex_high < 0

    @inlined
    def without_penalties(self) -> int:
        """The cost less its penalties. In a timed search, this is the clock."""
        return self.cost - (self.penalties << PENALTY_BITS)


@inlined
def root_parent(seed: int) -> int:
    """The `parent` of a label that starts at this seed."""
    return ~seed


@inlined
def seed_of(parent: int) -> int:
    """The index of the seed that a root's `parent` stands for."""
    return ~parent


class Labels(Struct):
    """Labels in the order of their creation, with an open-addressing hash table by vertex.

    So a query's time and memory follow the vertices that it reaches, and not the size of the map.
    """

    items: Buffer[SearchLabel]
    slots: Buffer[Int32]

    @inlined
    def clear(self) -> None:
        """Forget every label. `reserve` must succeed before the next look-up."""
        self.items.count = 0
        self.slots.count = 0

    @inlined
    def reserve(self, more: int) -> bool:
        """Make room for more labels, with the table under half full. False asks for memory."""
        if 2 * (self.items.count + more) >= self.slots.count and not self.rehash(more):
            return False
        return self.items.reserve(more)

    @kernel
    def rehash(self, more: int) -> bool:
        """Grow the hash table, and enter every label again. False asks for more room."""
        size = FIRST_SLOT_COUNT
        while size <= 2 * (self.items.count + more):
            size *= 2
        if not self.slots.resize(size):
            return False
        for slot in range(size):
            self.slots[slot] = -1
        for index in range(self.items.count):
            slot = self.first_slot(self.items[index].vertex())
            while self.slots[slot] >= 0:  # no two labels have one vertex, so none is compared
                slot = (slot + 1) & (size - 1)
            self.slots[slot] = index
        return True

    @inlined
    def first_slot(self, vertex: Vertex) -> int:
        """The slot at which the search for a vertex's label starts."""
        mixed = (vertex & 0xFFFFFFFF) * GOLDEN_RATIO & 0xFFFFFFFF
        return (mixed * self.slots.count) >> 32

    @inlined
    def slot_of(self, vertex: Vertex) -> int:
        """The slot that holds a vertex's label, or the empty one where it belongs."""
        size = self.slots.count
        slot = self.first_slot(vertex)
        while self.slots[slot] >= 0 and self.items[self.slots[slot]].vertex() != vertex:
            slot = (slot + 1) & (size - 1)
        return slot

    @inlined
    def find(self, vertex: Vertex) -> int:
        """The index of a vertex's label, or -1."""
        return self.slots[self.slot_of(vertex)]

    @inlined
    def add(self, vertex: Vertex) -> int:
        """The index of a vertex's label; a new one costs UNREACHED."""
        slot = self.slot_of(vertex)
        index = self.slots[slot]
        if index < 0:
            index = self.items.count
            self.slots[slot] = index
            label = self.items.append()
            label.cost = UNREACHED
            label.bound = 0
            label.vertex_high = vertex >> LABEL_LOW_BITS
            label.vertex_low = vertex & ((1 << LABEL_LOW_BITS) - 1)
            label.penalties = 0
            label.closed = 0
        return index

    @inlined
    def find_key(self, key: int) -> int:
        """`find`, where the labels belong to other things than vertices, such as cells."""
        return self.find(Vertex(key))

    @inlined
    def add_key(self, key: int) -> int:
        """`add`, where the labels belong to other things than vertices."""
        return self.add(Vertex(key))

    @kernel
    def depth(self, index: int) -> int:
        """How many labels lead from a root to this one; more than there are if they form a ring."""
        length = 0
        while index >= 0 and length <= self.items.count:
            index = self.items[index].parent
            length += 1
        return length
