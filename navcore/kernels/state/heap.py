"""The priority queue: a 4-ary heap. An item is pushed again when its key falls."""

from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.structs import Struct


class HeapEntry(Struct):
    """An item with its key."""

    key: int
    item: int


class Heap(Struct):
    """A min-heap of items by key. The caller reserves room before each push."""

    entries: Buffer[HeapEntry]

    @inlined
    def push(self, key: int, item: int) -> None:
        entries = self.entries
        place = entries.count
        entries.count = place + 1
        while place > 0:
            above = entries[(place - 1) >> 2]
            if above.key <= key:
                break
            entries[place].key = above.key
            entries[place].item = above.item
            place = (place - 1) >> 2
        entries[place].key = key
        entries[place].item = item

    @inlined
    def pop(self) -> int:
        """Remove the item with the smallest key, and return it. The heap must not be empty."""
        entries = self.entries
        smallest = entries[0].item
        count = entries.count - 1
        entries.count = count
        key = entries[count].key
        item = entries[count].item
        place = 0
        while 4 * place + 1 < count:
            # Past the end lies the moving entry itself, so there is no branch on the child count.
            a = 4 * place + 1
            b = min(a + 1, count)
            c = min(a + 2, count)
            d = min(a + 3, count)
            a = b if entries[b].key < entries[a].key else a
            c = d if entries[d].key < entries[c].key else c
            child = c if entries[c].key < entries[a].key else a
            if entries[child].key >= key:
                break
            entries[place].key = entries[child].key
            entries[place].item = entries[child].item
            place = child
        entries[place].key = key
        entries[place].item = item
        return smallest
