"""One OSM file as numbered blocks, of which each pass reads only those that it needs."""

from collections.abc import Callable, Mapping

from navcore.common.arrays import Array
from navcore.common.progress import Tick
from navcore.compiler.readers.osm.blocks import Block, NodeBlock, Parts, RelationBlock, WayBlock
from navcore.compiler.readers.osm.changes import Edits
from navcore.compiler.readers.osm.elements import MAX_ID

Take = Callable[[int, Block], None]  # given a block's number and its content
_ANY_ID = (-MAX_ID, MAX_ID)


def _decoded(block: Block, part: Parts) -> list[NodeBlock | WayBlock | RelationBlock]:
    if part == Parts.NODES:
        return [*block.nodes]
    table = block.ways if part == Parts.WAYS else block.relations
    return [table] if table else []


class MapFile:
    """The base of the formats. It remembers which ids each block has, for all later passes.

    `is_change` and `edits` are known after the first pass.
    """

    may_repeat_in_part = False  # whether an element may come once with tags and once with nodes

    def __init__(self, path: str) -> None:
        self.path = path
        self.is_change = False
        self.edits = Edits()
        self._is_indexed = False
        # For each type of element, by block: the lowest id, and one more than the highest.
        self._spans: dict[Parts, dict[int, tuple[int, int]]] = {part: {} for part in Parts}

    def read_blocks(self, numbers: list[int] | None, parts: Parts, take: Take, tick: Tick) -> None:
        """Hand on some blocks in order, with `parts` decoded. The first pass asks for None: all."""
        raise NotImplementedError

    def close(self) -> None:
        """Let go of any scratch file."""

    def _note(self, number: int, block: Block) -> None:
        for part in block.has:
            columns = [table.ids for table in _decoded(block, part) if len(table.ids)]
            if columns:
                lowest = min(int(ids.min()) for ids in columns)
                self._spans[part][number] = lowest, max(int(ids.max()) for ids in columns) + 1
            else:
                self._spans[part].setdefault(number, _ANY_ID)

    def _blocks_with(self, part: Parts, ids: Array | None) -> set[int]:
        spans = self._spans[part]
        if ids is None:
            return set(spans)
        places = ids.searchsorted(list(spans.values())).tolist()
        return {number for number, (first, stop) in zip(spans, places, strict=True) if first < stop}

    def visit(
        self, wanted: Mapping[Parts, Array | None], take: Callable[[Block], None], tick: Tick
    ) -> None:
        """Hand on the blocks that may have wanted elements, in order.

        `wanted` gives the sorted ids for each type of element, or None for all of that type.
        """
        parts = Parts.NONE
        numbers = set[int]()
        for part, ids in wanted.items():
            parts |= part
            numbers |= self._blocks_with(part, ids)

        def note_and_take(number: int, block: Block) -> None:
            self._note(number, block)
            take(block)

        self.read_blocks(sorted(numbers) if self._is_indexed else None, parts, note_and_take, tick)
        self._is_indexed = True
