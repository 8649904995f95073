"""Every search against SciPy's Dijkstra, on seeded random graphs."""

import math

import numpy as np
import pytest

import navcore
from tests.oracles.graphs import (
    check_pair,
    pairs_of,
    random_graph,
    random_indexes,
    true_costs,
)
from tests.support.harness import EVERY_INDEX, SEARCHES, for_release

BOUNDS = ["hsh", "fsh", "r2r", "pcd", "alt", "alp", "astar", "dijkstra"]


def check_astar(seeds, pack):
    """Returns how many pairs had a path."""
    routed = 0
    for seed in seeds:
        graph = random_graph(seed, 40)
        router = graph.router(pack, ["separators:trees=2,depth=2", f"regions:count={1 + seed % 6}"])
        arcs = graph.lightest()
        truth = true_costs(arcs, graph.count)
        for source, target in pairs_of(graph, 8):
            for search in (
                ("astar", True),
                ("astar", False),
                ("dijkstra", True),
                ("dijkstra", False),
            ):
                routed += bool(
                    check_pair(router, search, arcs, source, target, truth[source, target], seed)
                )
            assert router.lower_bound(source, target, method="astar") <= truth[source, target], seed
    return routed


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, *map(for_release, (500, 1000, 1500))])
def test_astar_on_thousands_of_graphs(first, tmp_path):
    assert check_astar(range(first, first + 500), tmp_path / "g.navpack") > 8000


@pytest.mark.parametrize("first", [0, 75, for_release(150), for_release(225)])
def test_every_method_is_exact_and_every_bound_is_below(first, tmp_path):
    routed = 0
    for seed in range(first, first + 75):
        graph, indexes = random_graph(seed, 120), random_indexes(seed)
        router, arcs = graph.router(tmp_path / "g.navpack", indexes), graph.lightest()
        truth = true_costs(arcs, graph.count)
        for source, target in pairs_of(graph, 25):
            for search in SEARCHES:
                if search[0] != "shortcuts" or "shortcuts" in indexes:
                    path = check_pair(
                        router, search, arcs, source, target, truth[source, target], (seed, indexes)
                    )
                    routed += bool(path)
                    assert not path or len(set(path.vertices.tolist())) == len(path.vertices), (
                        seed,
                        search,
                    )
            for method in BOUNDS:
                assert router.lower_bound(source, target, method=method) <= truth[source, target], (
                    seed,
                    method,
                    indexes,
                )
            if math.isfinite(truth[source, target]):
                assert router.cost(source, target) == truth[source, target]
    assert routed > 15_000


def test_inexact_answers_keep_their_promises(tmp_path):
    inexact = 0
    for seed in range(60):
        graph = random_graph(seed, 300)
        router, arcs = (
            graph.router(tmp_path / "g.navpack", [*random_indexes(seed)[:6], "shortcuts"]),
            graph.lightest(),
        )
        truth = true_costs(arcs, graph.count)
        for source, target in pairs_of(graph, 12):
            cost = truth[source, target]
            tolerance = int(cost // 4) if math.isfinite(cost) else 5
            for options in ({"stop": "sum"}, {"stop": "intersection"}, {"tolerance": tolerance}):
                for search in SEARCHES:
                    path = check_pair(router, search, arcs, source, target, cost, seed, **options)
                    inexact += bool(path and path.cost > cost)
    assert inexact > 20


def test_changed_weights_equal_a_rebuilt_graph(tmp_path):
    dearer = 0
    for seed in range(80):
        graph, chance = random_graph(seed, 120), np.random.default_rng(seed)
        router, before = (
            graph.router(tmp_path / "g.navpack", random_indexes(seed)),
            graph.lightest(),
        )
        changes = {
            arc: None
            if seed % 2 and chance.random() < 0.4
            else weight * int(chance.integers(1, 5)) + (seed % 4 == 0)
            for arc, weight in before.items()
            if chance.random() < 0.25
        }
        arcs = graph.lightest(changes)
        truth, old = true_costs(arcs, graph.count), true_costs(before, graph.count)
        for source, target in pairs_of(graph, 15):
            dearer += truth[source, target] > old[source, target]
            for search in SEARCHES:
                if search[0] != "shortcuts":
                    check_pair(
                        router,
                        search,
                        arcs,
                        source,
                        target,
                        truth[source, target],
                        seed,
                        changes=changes,
                    )
    assert dearer > 200


@pytest.mark.parametrize("share", [0.01, 1])
def test_changes_may_be_arrays_that_name_an_arc_twice(tmp_path, share):
    dearer = 0
    for seed in range(30):
        graph = random_graph(seed, 120)
        chance = np.random.default_rng(seed)
        router = graph.router(tmp_path / "g.navpack", ["cells:size=4"])
        before = graph.lightest()
        named = [arc for arc in [*before, *before] if chance.random() < share]
        weights = [
            before[arc] * chance.choice([1, 2, 5]) + chance.choice([1, 1, math.inf])
            for arc in named
        ]
        lighter = {}
        for arc, weight in sorted(zip(named, weights, strict=True), reverse=True):
            lighter[arc] = int(weight) if weight < math.inf else None
        tails, heads = np.array(named, np.uint16).reshape(-1, 2).T
        arcs = graph.lightest(lighter)
        truth = true_costs(arcs, graph.count)
        old = true_costs(before, graph.count)
        for source, target in pairs_of(graph, 15):
            cost = truth[source, target]
            dearer += cost > old[source, target]
            changes = tails, heads, np.array(weights)
            check_pair(router, ("cells", True), arcs, source, target, cost, seed, changes=changes)
    assert dearer > 3


def compile_lattice(tmp_path_factory, indexes):
    """A 120 by 120 grid of two-way streets; the last vertex is a dead end beside the one before."""
    chance, side = np.random.default_rng(1), 120
    ids = np.arange(side * side).reshape(side, side)
    tails = np.concatenate([ids[:, :-1].ravel(), ids[:-1].ravel(), [side * side - 1]])
    heads = np.concatenate([ids[:, 1:].ravel(), ids[1:].ravel(), [side * side]])
    weights = chance.integers(100, 300, len(tails))
    places = np.vstack([np.argwhere(ids >= 0), [side, side]]) / 1000
    path = tmp_path_factory.mktemp("lattice") / "g.navpack"
    navcore.compile_graph(
        np.append(tails, heads),
        np.append(heads, tails),
        np.tile(weights, 2),
        path,
        coordinates=places,
        indexes=indexes,
    )
    return path


@pytest.fixture(scope="module")
def lattice(tmp_path_factory):
    return compile_lattice(tmp_path_factory, EVERY_INDEX)


@pytest.fixture(scope="module")
def finely_divided_lattice(tmp_path_factory):
    return compile_lattice(tmp_path_factory, ["regions:count=512", "dual-landmarks:count=512"])


@pytest.mark.parametrize(
    "method", ["shortcuts", "cells", "astar", "hsh", "fsh", "r2r", "pcd", "alt", "alp"]
)
def test_every_index_shrinks_the_search(lattice, finely_divided_lattice, method):
    pairs = np.random.default_rng(2).integers(0, 14400, (40, 2)).tolist()
    # The default regions and communities are so coarse here that reopening eats their gain, as
    # docs/papers.md says. They must still reach less, and finer ones must expand less.
    reopening = finely_divided_lattice if method in ("r2r", "alp") else lattice
    for count, pack in (("reached", lattice), ("expanded", reopening)):
        router = navcore.Router(pack)
        own, plain = (
            sum(getattr(router.shortest_path(*pair, method=name), count) for pair in pairs)
            for name in (method, "dijkstra")
        )
        assert own < 0.8 * plain, count


def test_only_inconsistent_bounds_reopen_vertices(lattice):
    router = navcore.Router(lattice)
    paths = {
        method: router.shortest_path(0, 14399, method=method)
        for method in ("dijkstra", "alt", "r2r")
    }
    assert paths["dijkstra"].reopened == paths["alt"].reopened == 0 < paths["r2r"].reopened
    assert paths["dijkstra"].reached >= paths["dijkstra"].expanded


def test_a_search_past_the_limit_raises_and_the_router_goes_on(lattice):
    router = navcore.Router(lattice, memory_limit_mb=0.1)
    for _ in range(2):
        with pytest.raises(navcore.SearchLimit, match="memory_limit_mb=0.1"):
            router.shortest_path(0, 14399, method="dijkstra")
        assert router.shortest_path(0, 3, method="dijkstra").cost == navcore.Router(lattice).cost(
            0, 3
        )


@pytest.mark.parametrize("method", ["auto", "astar", "dijkstra", "pcd"])
def test_a_target_that_is_cut_off_costs_little(lattice, method):
    router = navcore.Router(lattice, memory_limit_mb=0.8 if method == "auto" else 0.05)
    with pytest.raises(navcore.NoRoute):
        router.shortest_path(7260, 14400, method=method, changes={(14399, 14400): None})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"changes": {(0, 1): 1}}, "may only rise"),
        ({"changes": {(0, 5): 999}}, "does not have"),
        ({"changes": {(0, 1): math.nan}}, "whole number"),
        ({"changes": ([0], [1], [1])}, r"lowers the arc \(0, 1\)"),
        ({"changes": (np.array([0, 0]), np.array([1, 5]), [999, 999])}, r"arc \(0, 5\), which"),
        ({"changes": ([0], [1], np.array([math.nan]))}, "whole number"),
        ({"changes": ([0], [1], np.array([999.5], np.float16))}, "whole number"),
        ({"changes": ([0], [1], np.array([-math.inf]))}, "whole number"),
        ({"changes": ([0], [1], np.array([2**63], np.uint64))}, "whole number"),
        ({"changes": ([0], [1], [2**70])}, "whole number"),
        ({"changes": ([0], [1], np.array([True]))}, "whole number"),
        ({"changes": (np.array([0.0]), [1], [999])}, "not a vertex id"),
        ({"changes": ([0], np.array([2**32 + 1]), [999])}, "no vertex 4294967297"),
        ({"changes": ([0], [1, 2], [999])}, "equally many"),
        ({"changes": (0, 1, 999)}, "a list or an array"),
        ({"changes": ([0], [1], np.ma.masked_all(1))}, "a list or an array"),
        ({"changes": (np.zeros((1, 1), int), [1], [999])}, "one dimension"),
        ({"changes": [(0, 1, 999)] * 3}, "a tuple of three arrays"),
        ({"changes": {(0, 1): None}, "method": "shortcuts"}, "changed costs"),
        ({"method": "shortcuts", "bidirectional": False}, "both ends"),
        ({"method": "dijkstr"}, "did you mean 'dijkstra'"),
        ({"stop": "never"}, "unknown stop"),
        ({"tolerance": -1}, "tolerance"),
        ({"tolerance": math.inf}, "tolerance"),
        ({"bidirectional": "yes"}, "True or False"),
    ],
)
def test_wrong_options_are_named(lattice, options, cause):
    with pytest.raises(navcore.InputError, match=cause):
        navcore.Router(lattice).shortest_path(0, 9, **options)


@pytest.mark.parametrize(
    ("method", "index"),
    [
        ("shortcuts", "shortcuts"),
        ("astar", "separators or --index regions"),
        ("cells", "cells"),
        ("hsh", "separators"),
        ("fsh", "flat-separators"),
        ("r2r", "regions"),
        ("pcd", "regions"),
        ("alt", "landmarks"),
        ("alp", "dual-landmarks"),
    ],
)
def test_a_missing_index_says_what_to_compile(tmp_path, method, index):
    router = random_graph(3).router(tmp_path / "g.navpack", [])
    with pytest.raises(navcore.InputError, match=f"--index {index}$"):
        router.shortest_path(0, 0, method=method)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("seperators", "did you mean 'separators'"),
        ("separators:bits=12", "one of 8, 16, 32"),
        ("separators:depth=0", "from 1 to 16"),
        ("regions:cont=4", "did you mean 'count'"),
        ("regions:partition=best", "min-size"),
        ("shortcuts:x=1", "takes none"),
        ("landmarks:count=1.5", "whole number"),
        ("separators", "need coordinates"),
        ("regions:partition=grid", "needs coordinates"),
    ],
)
def test_a_wrong_index_is_named(tmp_path, spec, cause):
    with pytest.raises(navcore.InputError, match=cause):
        navcore.compile_graph([0], [1], [1], tmp_path / "g.navpack", indexes=[spec])
    assert not list(tmp_path.iterdir())
