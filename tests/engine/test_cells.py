"""Every search under changed costs, against Dijkstra's on a graph rebuilt with the same changes."""

import io
import math
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest
import shapely

import navcore
from navcore.engine import plans
from navcore.engine.costs import customization
from navcore.engine.engine import Engine
from navcore.format.road_tags import HIGHWAYS
from navcore.matrix import buckets
from tests.oracles.graphs import check_pair, pairs_of, random_graph, true_costs
from tests.oracles.rebuilt import FLAGS, Changed, RoadGraph
from tests.support.harness import EVERY_INDEX, SEARCHES, for_release, real_maps
from tests.support.inside import vertex_cost
from tests.support.random_maps import as_xml, random_map
from tests.support.trips import junction_pairs, route_or_none

PROFILES = ("car", "bicycle", "foot", "truck")
CHANGING = [search for search in SEARCHES if search[0] != "shortcuts"]
OVER_CELLS = [("auto", None), ("cells", True), ("cells", False)]
MONDAY, CLOCK = datetime(2027, 3, 1), 3000
CLASS_TAGS = [{"toll": "yes"}, {"toll:hgv": "yes"}, {"surface": "gravel"}, {"maxspeed": "90"}]
CLASS_TAGS += [{"tunnel": "yes"}, {"highway": "tertiary"}]


def random_changes(graph, chance, bounds):
    ways, changed = np.unique(graph.way[graph.is_road]), Changed()
    kinds = chance.random(5) < 0.45
    if kinds[0]:
        changed.exclude = chance.choice(list(FLAGS), chance.integers(1, 4), replace=False).tolist()
    if kinds[1]:
        changed.avoid_ways = chance.choice(
            ways, chance.choice([1, 2, len(ways) // 12 + 1])
        ).tolist()
    if kinds[2]:
        south, west, north, east = bounds
        centre = shapely.Point(chance.uniform(west, east), chance.uniform(south, north))
        changed.area = centre.buffer((north - south) * chance.uniform(0.02, 0.15), quad_segs=2)
    if kinds[3]:
        changed.jams = {
            way: (
                float(chance.integers(2, 40) * (chance.random() < 0.9)),
                6000 * int(chance.integers(1, 9)),
            )
            for way in chance.choice(ways, chance.choice([2, len(ways) // 4 + 1])).tolist()
        }
    if kinds[4]:
        changed.max_speed_kmh = float(chance.choice([4, 12, 31, 60]))
    prefers = chance.random(3) < [0.5, 0.25, 0.15]
    if prefers[0]:
        highways = sorted(set(graph.highway[graph.is_road].tolist()) & set(HIGHWAYS))
        changed.by_highway = {
            highway: float(chance.choice([0.05, 0.6, 0.9, 1.5, 4, 30]))
            for highway in chance.choice(highways, 3).tolist()
        }
    if prefers[1]:
        changed.speed_factor = float(chance.choice([0.5, 1.25, 3]))
    changed.by_distance = bool(prefers[2])
    return changed


def options_of(router, changed, is_timed=False):
    options = {"exclude": changed.exclude, "avoid_ways": changed.avoid_ways}
    if changed.area is not None:
        options["avoid_areas"] = [changed.area]
    if changed.max_speed_kmh:
        options["vehicle"] = {"max_speed_kmh": changed.max_speed_kmh}
    options["cost_factor"] = {f"highway={name}": own for name, own in changed.by_highway.items()}
    options["speed_factor"] = changed.speed_factor
    options["minimise"] = "distance" if changed.by_distance else "time"
    if changed.jams:
        rows = [
            f"{way},{kmh}," + (f"0:00,0:0{until // 6000}" if is_timed else ",")
            for way, (kmh, until) in changed.jams.items()
        ]
        text = io.StringIO("\n".join(["way_id,speed_kmh,start,end", *rows]))
        options["traffic"] = navcore.Traffic.read(text, router)
    return options


def ways_to_ask(router, profile, options, chance):
    """As options, as a weighting, and split between the two."""
    own = {name: value for name, value in options.items() if chance.random() < 0.5}
    rest = {name: value for name, value in options.items() if name not in own}
    own["exclude"], rest["exclude"] = options["exclude"][:1], options["exclude"][1:]
    split = {"weighting": router.weighting(profile, **own), **rest}
    return [options, {"weighting": router.weighting(profile, **options)}, split]


def check_changes(path, profile, seed, rounds, searches):
    graph, router, chance = (
        RoadGraph(path, profile),
        navcore.Router(path),
        np.random.default_rng(seed),
    )
    tally = Counter()
    for turn in range(rounds):
        changed = random_changes(graph, chance, graph.pack.manifest["bounding_box"])
        pairs = chance.integers(0, graph.count, (6, 2)).tolist()
        arcs = graph.arcs(changed)
        added = [arc for arc in arcs if arc not in graph.compiled]
        pairs[:2] = [[tail, pairs[0][1]] for tail, _ in added[:2]] or pairs[:2]
        for pair in pairs[1:]:  # on these maps, most vertices lead to few others
            pair[1] = int(
                chance.choice(np.flatnonzero(np.isfinite(true_costs(arcs, graph.count, pair[0]))))
            )
        sources, targets = np.transpose(pairs)
        truth, before = (
            true_costs(own, graph.count, sources)[np.arange(len(pairs)), targets]
            for own in (arcs, graph.compiled)
        )
        tally.update(dearer=(truth > before).sum(), cheaper=(truth < before).sum())
        tally.update(turning=len(added) > 0, routed=np.isfinite(truth).sum())
        timed = graph.with_clock(changed, CLOCK, pairs[:3])
        for depart_at, costs in ((None, truth), (MONDAY + timedelta(seconds=CLOCK / 100), timed)):
            options = options_of(router, changed, bool(depart_at))
            for number, asked in enumerate(ways_to_ask(router, profile, options, chance)):
                for search in OVER_CELLS if number else searches:
                    for pair, cost in zip(pairs, costs, strict=False):
                        ends = (graph.ids[one] for one in pair)
                        found = vertex_cost(router, profile, search, *ends, depart_at, **asked)
                        assert found == cost, (seed, turn, search, pair, depart_at, number, changed)
    return tally


@pytest.mark.parametrize("profile", PROFILES)
def test_random_maps_with_bans_and_private_roads(tmp_path, profile, monkeypatch):
    tally = Counter()
    for seed in range(16):
        nodes, ways, restrictions = random_map(seed)
        chance = np.random.default_rng(seed)
        for way, (refs, tags) in ways.items():
            ways[way] = refs, tags | (chance.choice(CLASS_TAGS) if chance.random() < 0.3 else {})
        (tmp_path / "map").write_text("\n".join(as_xml(nodes, ways, restrictions)))
        indexes = [*EVERY_INDEX[seed % 2 : -1], f"cells:size={1 + seed % 3},fan=2"]
        navcore.compile_map(tmp_path / "map", tmp_path / "p", profiles=[profile], indexes=indexes)
        monkeypatch.setattr(customization, "FEW_CELLS", [0, 6, 1000][seed % 3])
        searches = [one for one in CHANGING if one[0] != "hsh" or seed % 2 == 0]
        tally += check_changes(tmp_path / "p", profile, seed, 6, searches)
    assert tally["dearer"] > 50 and tally["routed"] > 100
    assert profile == "foot" or (tally["turning"] > 10 and tally["cheaper"] > 0)


@pytest.mark.slow
@pytest.mark.parametrize("profile", [PROFILES[0], *map(for_release, PROFILES[1:])])
@pytest.mark.parametrize("name", real_maps("monaco.osm.pbf", "north-bayreuth.osm.gz"))
def test_real_maps(real_pack, name, profile):
    path = real_pack(name, (profile,), tuple(EVERY_INDEX))
    tally = check_changes(path, profile, 1, 24 if profile == "foot" else 10, CHANGING)
    assert tally["dearer"] > 15 and tally["routed"] > 20


@pytest.mark.parametrize("few_cells", [0, 1000])
def test_changed_arcs_in_cells_of_a_few_vertices(tmp_path, few_cells, monkeypatch):
    monkeypatch.setattr(customization, "FEW_CELLS", few_cells)
    levels, routed = Counter(), 0
    for seed in range(60):
        graph, chance = random_graph(seed, 150), np.random.default_rng(seed)
        indexes = [f"cells:size={1 + seed % 4},fan={2 + seed % 2},trees={seed % 3}"]
        router = graph.router(tmp_path / "g", indexes)
        levels[Engine.of(router).first_profile.entry.indexes["cells"].numbers["levels"]] += 1
        changes = {
            arc: chance.choice([None, weight + 1, 3 * weight, 2**40])
            for arc, weight in graph.lightest().items()
            if chance.random() < (0.01, 0.1)[seed % 2]
        }
        arcs = graph.lightest(changes)
        truth = true_costs(arcs, graph.count)
        for source, target in pairs_of(graph, 10):
            for search in OVER_CELLS:
                cost = truth[source, target]
                routed += bool(
                    check_pair(router, search, arcs, source, target, cost, seed, changes=changes)
                )
    assert routed > 800 and sum(count for level, count in levels.items() if level >= 4) > 10


def test_a_graph_without_small_cuts_gets_no_huge_matrices(tmp_path):
    chance = np.random.default_rng(1)
    tails, heads, weights = chance.integers(0, 3000, (3, 30_000))
    summary = navcore.compile_graph(tails, heads, weights, tmp_path / "g", indexes=["cells"])
    router = navcore.Router(tmp_path / "g", verify=True)
    assert summary.bytes < 2 << 20
    for pair in chance.integers(0, 3000, (20, 2)).tolist():
        assert router.cost(*pair) == router.shortest_path(*pair, method="dijkstra").cost


@pytest.mark.parametrize("profile", ["car", "bicycle"])
@pytest.mark.parametrize("indexes", [("cells:size=8",), ("cells:trees=0",), ("shortcuts",)])
def test_every_call_takes_the_same_changes(real_pack, indexes, profile):
    path = real_pack("krems.osm.gz", (profile,), indexes)
    graph, router, chance = RoadGraph(path, profile), navcore.Router(path), np.random.default_rng(2)
    points, differing = junction_pairs(path, 9).reshape(-1, 2), 0
    for _ in range(5):
        options = options_of(
            router, random_changes(graph, chance, graph.pack.manifest["bounding_box"])
        )
        singles = [
            route_or_none(router, a, b, method="dijkstra", **options)
            for a in points[:4]
            for b in points
        ]
        costs, seconds = (
            [getattr(one, name, math.inf) for one in singles] for name in ("cost", "duration_s")
        )
        differing += costs != router.table(points[:4], points).cost.ravel().tolist()
        areas = []
        for asked in ways_to_ask(router, profile, options, chance):
            table = router.table(points[:4], points, **asked)
            many = router.route_many(np.repeat(points[:4], 18, 0), np.tile(points, (4, 1)), **asked)
            assert table.cost.ravel().tolist() == many.cost.tolist() == costs
            assert (
                np.isclose(table.duration_s.ravel(), seconds).mean() > 0.95
            )  # best routes may tie
            assert np.isclose(table.distance_m.ravel(), many.distance_m).mean() > 0.95
            for end, single in zip(points[:6], singles, strict=False):
                found = router.alternatives(points[0], end, **asked) if single else []
                assert not single or found[0].cost == single.cost
                assert not {way for one in found for way in one.way_ids} & {*options["avoid_ways"]}
            areas.append(router.isochrone(points[0], seconds=120, **asked))
        assert areas[0] == areas[1] == areas[2]
    assert differing >= 3


@pytest.mark.parametrize("index", [for_release("cells:size=8"), "shortcuts"])
def test_threads_that_share_their_notes_fill_the_same_table(real_pack, index, monkeypatch):
    path = real_pack("monaco.osm.pbf", ("car",), (index,))
    origins, destinations = junction_pairs(path, 170).transpose(1, 0, 2)
    options = {"vehicle": {"max_speed_kmh": 20}} if index != "shortcuts" else {}
    together, outcomes = buckets._Filler._fill_together, set()

    def watched(*arguments):
        outcomes.add(is_done := together(*arguments))
        return is_done

    monkeypatch.setattr(buckets._Filler, "_fill_together", watched)
    monkeypatch.setattr(buckets, "_MOST_COLUMNS", 84)  # the last tile has fewer than threads
    alone = navcore.Router(path, threads=1).table(origins, destinations, **options)
    assert not outcomes and np.isfinite(alone.cost).mean() > 0.8
    for limit in (64, 1, 0.5, 0.25):
        router = navcore.Router(path, threads=3, memory_limit_mb=limit)
        shared = router.table(origins, destinations, **options)
        for name in ("cost", "duration_s", "distance_m"):
            assert np.allclose(getattr(shared, name), getattr(alone, name), rtol=1e-9), (
                limit,
                name,
            )
    assert outcomes == {True, False}


def test_auto_takes_the_fastest_search_that_holds(real_pack, monkeypatch):
    path = real_pack("monaco.osm.pbf", ("car",), ("separators", "shortcuts", "cells"))
    trips = [
        ends for ends in junction_pairs(path, 30) if route_or_none(navcore.Router(path), *ends)
    ]

    def expanded(router, **options):
        return [router.route(*ends, **options).expanded for ends in trips]

    router, slow = navcore.Router(path), {"vehicle": {"max_speed_kmh": 20}}
    guided = expanded(router)
    assert guided == expanded(router, method="shortcuts")
    assert expanded(router, **slow) == expanded(router, method="cells", bidirectional=False, **slow)
    monkeypatch.setattr(plans, "MOST_GUIDED_VERTICES", 1000)
    unguided = navcore.Router(real_pack("monaco.osm.pbf", ("car",), ("shortcuts",)))
    assert expanded(navcore.Router(path)) == expanded(unguided) != guided
