"""How a pack groups its places: into blocks of records, and into a tree of boxes.

Format 3 lists where each group ends, so that a new place changes only its own. The older formats
have groups of fixed sizes.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from navcore.format.places import BLOCK, FAN, level_sizes
from navcore.pack.read import Pack


class ListedGroups:
    """The groups of format 3. A box is known by its row, and `root` holds all places."""

    def __init__(self, pack: Pack) -> None:
        self._first_place = pack.column("places/block", "place")
        self._stop = pack.column("places/box", "stop")
        self._child = pack.column("places/box", "child")
        self._children = pack.column("places/box", "children")
        self.root = len(self._stop) - 1

    def block_of(self, place: int) -> tuple[int, int]:
        """The row of the records of a place's block, and the block's first place."""
        rows = range(0, len(self._first_place) - 1, 2)
        row = 2 * (bisect_right(rows, place, key=self._first_place.__getitem__) - 1)
        return row, self._first_place[row]

    def children(self, box: int) -> tuple[int, Sequence[int]]:
        """A box's first child, and where the places of each child end; none for a lowest box."""
        count = self._children[box]
        if not count:
            return 0, ()
        child = self._child[box]
        return child, self._stop.listed(child, min(child + count, box))


class FixedGroups:
    """The same for formats 1 and 2."""

    def __init__(self, places: int) -> None:
        self._level_starts = [0, *accumulate(level_sizes(places))]
        self.root = self._level_starts[-1] - 1

    def block_of(self, place: int) -> tuple[int, int]:
        return 2 * (place // BLOCK), place - place % BLOCK

    def children(self, box: int) -> tuple[int, Sequence[int]]:
        starts = self._level_starts
        level = bisect_right(starts, box) - 1
        if level <= 0:
            return 0, ()
        first = FAN * (box - starts[level])
        span = FAN**level
        return starts[level - 1] + first, range((first + 1) * span, (first + FAN + 1) * span, span)


def groups_of(pack: Pack, places: int) -> ListedGroups | FixedGroups:
    """The groups of a pack that has so many places."""
    is_listed = pack.column("places/box", "stop")[0] > 0
    return ListedGroups(pack) if is_listed else FixedGroups(places)
