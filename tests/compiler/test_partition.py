"""Nested cells: their sizes, their numbering, and where they are cut."""

from itertools import pairwise

import numpy as np
import pytest

from navcore.common.threads import using_threads
from navcore.compiler.indexes.cells import inertial_flow
from navcore.compiler.indexes.cells.partition import nested_cells
from navcore.compiler.indexes.common.graph import CsrGraph


def graph_of(count, tails, heads):
    tails, heads = np.asarray(tails, np.int32), np.asarray(heads, np.int32)
    return CsrGraph.from_arcs(count, tails, heads, np.ones(len(tails), np.int64))


def grid(width, height):
    number = np.arange(width * height).reshape(width, height)
    tails = np.append(number[:-1], number[:, :-1])
    heads = np.append(number[1:], number[:, 1:])
    places = np.column_stack(np.divmod(number.ravel(), height)).astype(float)
    return np.append(tails, heads), np.append(heads, tails), places


def checked_cells(graph, places, sizes):
    shares = []
    levels = nested_cells(graph, places, sizes, shares.append)
    assert shares == sorted(shares)
    assert all(0 <= share < 1.001 for share in shares)
    for cells, size in zip(levels, sizes, strict=True):
        assert (cells.dtype, len(cells)) == (np.int32, graph.count)
        members = np.bincount(cells)
        assert ((members >= 1) & (members <= size)).all()
    for cells, parents in pairwise(levels):
        pairs = np.unique(np.column_stack([cells, parents]), axis=0)
        assert np.array_equal(pairs[:, 0], np.arange(len(pairs)))
        assert (np.diff(pairs[:, 1]) >= 0).all()
    return levels


def cut_arcs(graph, cells):
    return np.count_nonzero(cells[graph.tails()] != cells[graph.heads])


@pytest.mark.parametrize("sizes", [(1, 2, 4), (3, 10, 11, 1000), (16,)])
def test_random_graphs_get_nested_cells(sizes):
    random = np.random.default_rng(sizes)
    for _ in range(40):
        count = random.integers(1, 200)
        arcs = random.integers(0, count, (2, int(count * random.choice([0.3, 1, 3, 60]))))
        checked_cells(graph_of(count, *arcs), random.random((count, 2)), sizes)


@pytest.mark.parametrize("fill", [None, 0.0, np.nan])
@pytest.mark.parametrize(
    ("count", "tails", "heads"),
    [
        (0, [], []),
        (1, [], []),
        (1, [0], [0]),
        (9, [], []),
        (2, [0], [1]),
        (500, [0] * 500, range(500)),
        (500, range(499), range(1, 500)),
    ],
)
def test_degenerate_inputs(count, tails, heads, fill):
    places = None if fill is None else np.full((count, 2), fill)
    levels = checked_cells(graph_of(count, tails, heads), places, (1, 2, 64))
    assert len(np.unique(levels[-1])) <= count // 32 + 1


def test_tiny_components_are_packed_whole():
    tails = np.flatnonzero(np.arange(6000) % 3 < 2)
    graph = graph_of(6000, tails, tails + 1)
    levels = checked_cells(graph, None, (30, 300))
    assert [cut_arcs(graph, cells) for cells in levels] == [0, 0]
    assert [cells.max() + 1 for cells in levels] == [200, 20]


@pytest.mark.parametrize("kind", ["true", "none", "equal", "shuffled"])
def test_a_river_is_cut_at_its_bridges(kind):
    tails, heads, places = grid(50, 20)
    west = places[:, 0] < 21
    kept = (west[tails] == west[heads]) | np.isin(places[tails, 1], (4, 15))
    graph = graph_of(1000, tails[kept], heads[kept])
    shuffled = np.random.default_rng(1).permutation(places)
    given = {"true": places, "none": None, "equal": places * 0, "shuffled": shuffled}[kind]
    assert cut_arcs(graph, checked_cells(graph, given, (50, 700))[1]) == 4


def test_a_one_way_is_cheaper_to_cut_than_a_two_way_street():
    along = np.arange(99)
    back = along[along != 40]
    graph = graph_of(100, np.append(along, back + 1), np.append(along + 1, back))
    assert cut_arcs(graph, checked_cells(graph, None, (70,))[0]) == 1


def test_threads_and_tasks_change_nothing(monkeypatch):
    tails, heads, places = grid(120, 100)
    kept = np.random.default_rng(2).random(len(tails)) < 0.5
    graph = graph_of(len(places), tails[kept], heads[kept])
    with using_threads(1):
        expected = checked_cells(graph, places, (16, 128, 1024))
    monkeypatch.setattr(inertial_flow, "_TASK", 200)
    for threads in (1, 2, 5):
        with using_threads(threads):
            assert np.array_equal(checked_cells(graph, places, (16, 128, 1024)), expected)
