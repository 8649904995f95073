"""The compiler's `threads=`."""

import networkx
import numpy as np
import pytest

import navcore
from tests.support.harness import EVERY_INDEX, ROOT, python, shared


def from_map(output, **options):
    source = shared("maps/osm/monaco.osm.pbf")
    navcore.compile_map(source, output, indexes=EVERY_INDEX, **options)


def from_arrays(output, **options):
    tails, heads, weights = np.random.default_rng(1).integers(0, 300, (3, 700))
    navcore.compile_graph(tails, heads, weights, output, **options)


def from_networkx(output, **options):
    graph = networkx.grid_2d_graph(20, 20)
    networkx.set_edge_attributes(graph, 1, "length")
    navcore.from_networkx(graph, output, **options)


each_compiler = pytest.mark.parametrize("compiler", [from_map, from_arrays, from_networkx])


@pytest.mark.slow
@each_compiler
def test_the_bytes_do_not_depend_on_the_thread_count(tmp_path, compiler):
    packs = set()
    for threads in (None, 1, np.int64(5)):
        compiler(tmp_path / "pack", threads=threads)
        packs.add((tmp_path / "pack").read_bytes())
    assert len(packs) == 1


@pytest.mark.slow
def test_one_thread_starts_no_worker(tmp_path):
    """In a process of its own, as workers outlive the compile that started them."""
    script = """
import sys, threading
sys.path.insert(0, sys.argv[1])
from tests.compiler.test_compile_threads import from_arrays, from_map, from_networkx
for threads in (1, 3):
    for compiler in (from_map, from_arrays, from_networkx):
        compiler(sys.argv[2], threads=threads)
    print(threading.active_count() - 1)
"""
    alone, helped = map(int, python(script, ROOT, tmp_path / "pack").split())
    assert alone == 0 < helped <= 3


@each_compiler
@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True, 10**6])
def test_a_bad_thread_count_is_refused(tmp_path, compiler, threads):
    with pytest.raises(navcore.InputError, match="threads must be a whole number"):
        compiler(tmp_path / "pack", threads=threads)
    assert not list(tmp_path.iterdir())
