"""Ids are distinct types to mypy, and plain integers to the machine."""

import ctypes
import sys

import pytest

from navcore.kernels.graph.ids import NO_VERTEX, Node, Vertex, make_vertex, node_of
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import entry, kernel
from navcore.kernels.language.structs import Id32, Int32, Struct
from navcore.runtime import loader
from navcore.runtime.platforms import PLATFORMS, tag_for
from navcore.toolchain import library, linkers
from navcore.toolchain.objects import Target
from tests.support.harness import missing


class WithIds(Struct):
    number: int
    wide: Vertex
    narrow: Id32[Vertex]
    none: Id32[Vertex]

    @kernel
    def both(self, node: Node) -> tuple[Vertex, Vertex]:
        return Vertex(self.number), make_vertex(node, 1)

    @entry
    def run(self) -> int:
        self.wide, self.narrow = self.both(Node(5))
        self.none = NO_VERTEX
        return node_of(self.narrow)


def test_an_id_is_stored_as_the_integer_of_its_width():
    assert list(WithIds.FIELDS.values()) == [int, int, Int32, Int32]
    assert Buffer[Vertex] is Buffer[int]
    assert Buffer[Id32[Vertex]] is Buffer[Int32]


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked build knows this struct")
def test_a_conversion_keeps_the_number(tmp_path):
    platform = PLATFORMS[tag_for()]
    target = Target(platform.triple, "baseline", platform.processors["baseline"])
    linker = linkers.system_linker() or missing("there is no linker")
    path = tmp_path / "a.so"
    library.link(library.entries_of([WithIds]), {target: path}, linker, tmp_path / "kept")
    run = ctypes.CDLL(str(path))[loader.symbol_name(WithIds, "run")]
    state = WithIds(number=-(1 << 40))
    assert run(ctypes.byref(state)) == 5
    assert (state.wide, state.narrow, state.none) == (-(1 << 40), 21, -1)
