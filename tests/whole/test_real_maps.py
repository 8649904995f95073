"""Real maps: they compile, every method agrees with SciPy, routes are legal and like the peers'."""

import csv
import gzip
import json
import random

import numpy as np
import osmium
import pytest

import navcore
from tests.oracles.graphs import assert_walks, true_costs
from tests.oracles.legality import MODES, Judge
from tests.oracles.spec_reader import SpecPack
from tests.support import commands
from tests.support.harness import (
    EMPTY_STREETS,
    EVERY_INDEX,
    SEARCHES,
    for_release,
    real_maps,
    shared,
)
from tests.support.inside import vertex_cost
from tests.support.trips import junction_pairs, route_or_none


@pytest.mark.slow
@pytest.mark.parametrize("name", real_maps())
def test_every_map_compiles_verifies_and_routes(real_pack, name):
    path = real_pack(name)
    assert navcore.verify(path).sampled_pairs > 0
    router, routes = navcore.Router(path), []
    for ends in junction_pairs(path, 40):
        found = [
            route_or_none(router, *ends, method=method) for method in ("auto", "astar", "dijkstra")
        ]
        assert len({route and route.cost for route in found}) == 1, ends
        routes += [(ends, found[0])] * bool(found[0])
    assert len(routes) >= 10
    for _, route in routes:
        assert sum(step.distance_m for step in route.steps) == pytest.approx(route.distance_m)
        assert sum(step.duration_s for step in route.steps) == pytest.approx(route.duration_s)
        edges = np.diff(route.geometry, axis=0) * (
            1,
            np.cos(np.radians(route.geometry[:, 0].mean())),
        )
        assert np.hypot(*edges.T).sum() * 111_195 == pytest.approx(
            route.distance_m, rel=0.005, abs=0.5
        )
    (a, b), route = routes[0]
    printed = commands.run(
        "route", path, "--from", f"{a[0]},{a[1]}", "--to", f"{b[0]},{b[1]}", "--format", "json"
    )
    assert json.loads(printed.stdout)["cost"] == route.cost


def test_a_route_is_that_between_the_places_to_which_its_ends_snap(real_pack):
    """Monaco is full of tunnels, off which points are moved."""
    path = real_pack("monaco.osm.pbf")
    router = navcore.Router(path)
    found = [route_or_none(router, *ends) for ends in junction_pairs(path, 2000)]
    routes = list(filter(None, found))
    assert len(routes) > 1900
    for route in routes:
        places = [waypoint.location for waypoint in route.waypoints]
        assert router.route(*places).cost == pytest.approx(route.cost, abs=0.3), places


@pytest.mark.slow
def test_astar_equals_dijkstra_on_a_real_map(real_pack):
    path = real_pack("krems.osm.gz")
    router, pairs = navcore.Router(path), junction_pairs(path, 100).tolist()
    found = [(ends, route_or_none(router, *ends, method="dijkstra")) for ends in pairs]
    expected = [(ends, route.cost) for ends, route in found if route]
    assert len(expected) > 50
    for ends, cost in expected:
        assert router.route(*ends, method="astar").cost == cost, ends


@pytest.mark.parametrize("profile", ["car", "bicycle", "foot"])
def test_every_method_equals_scipy_on_a_road_graph(real_pack, profile):
    path = real_pack("monaco.osm.pbf", ("car", "bicycle", "foot"), tuple(EVERY_INDEX))
    pack, router = SpecPack(path), navcore.Router(path)
    (arcs, count), ids = pack.arcs(profile), pack.graph(profile).ids
    pairs = np.random.default_rng(1).integers(0, count, (40, 2)).tolist()
    truth = true_costs(arcs, count, [source for source, _ in pairs])
    for row, (source, target) in enumerate(pairs):
        for search in SEARCHES:
            cost = vertex_cost(router, profile, search, ids[source], ids[target])
            assert cost == truth[row, target], (search, source, target)
    for ends in junction_pairs(path, 60):
        found = [
            route_or_none(router, *ends, profile=profile, method=method, bidirectional=two)
            for method, two in SEARCHES
        ]
        assert len({route and route.cost for route in found}) == 1, ends
        for stop in ("sum", "intersection"):
            quick = route_or_none(router, *ends, profile=profile, stop=stop)
            assert (
                not found[0]
                or found[0].cost <= quick.cost <= found[0].cost + quick.error_bound + 1e-9
            )


@pytest.mark.release
@pytest.mark.parametrize(
    ("arcs_file", "places_file", "indexes"),
    [
        ("USA-road-t.NY", "USA-road-d.NY", EVERY_INDEX),
        ("USA-road-d.BAY", "USA-road-d.BAY", None),
        ("COL-rebuilt-d", "USA-road-d.COL", None),
    ],
)
def test_dimacs_graphs_equal_scipy(tmp_path, arcs_file, places_file, indexes):
    source, path = shared(f"maps/dimacs/{arcs_file}.gr.gz"), tmp_path / "g.navpack"
    count = (
        navcore.compile_map(
            [source, shared(f"maps/dimacs/{places_file}.co.gz")], path, indexes=indexes
        ).vertices["graph"]
        + 1
    )
    with gzip.open(source, "rt") as lines:
        rows = np.loadtxt(lines, np.int64, comments=("c", "p"), usecols=(1, 2, 3))
    arcs = {(tail, head): weight for tail, head, weight in rows[np.argsort(-rows[:, 2])].tolist()}
    pairs = np.random.default_rng(1).integers(1, count, (8, 2)).tolist()
    truth, router = (
        true_costs(arcs, count, [source for source, _ in pairs]),
        navcore.Router(path, verify=True),
    )
    for row, (source, target) in enumerate(pairs):
        for method, bidirectional in SEARCHES if indexes else [("auto", None), ("astar", None)]:
            found = router.shortest_path(source, target, method=method, bidirectional=bidirectional)
            assert (
                router.lower_bound(source, target, method=method)
                <= found.cost
                == truth[row, target]
            ), method
            assert_walks(found, arcs, source, target, method)
    assert commands.run("path", path, source, target).stdout.startswith(f"cost {found.cost}\n")


@pytest.mark.slow
@pytest.mark.parametrize("profile", MODES)
@pytest.mark.parametrize(
    "name",
    [
        "portland.osm.pbf",
        "moscow.osm.gz",
        *map(for_release, ["heidelberg.osm.pbf", "newport.osm.pbf", "malta.osm.pbf"]),
    ],
)
def test_hundreds_of_routes_are_legal(real_pack, name, profile):
    judge, chance = Judge(shared(f"maps/osm/{name}"), profile), random.Random(1)
    # Every index gives the same costs, so the others are spared the time to build any.
    pack = real_pack(name) if profile == "car" else real_pack(name, (profile,), (), "none", False)
    router, wanted = navcore.Router(pack), 1000 if profile == "car" else 300
    nodes, judged = judge.road_nodes(), 0
    for _ in range(1200):
        ends = chance.sample(nodes, 2)
        route = route_or_none(router, *ends) if judged < wanted else None
        if route:
            assert not list(judge.faults(route)), ends
            judged += 1
    assert judged == wanted and (profile == "foot" or judge.restrictions_met > wanted / 10)
    assert judge.moves_bound_to_be_public > 0.75 * judge.moves_seen


RECKLESS = """
extends = "{}"
obeys_oneway = false
turns_freely = true
height_m = 0
weight_t = 0
[speed_kmh]
motorway = 20
cycleway = 20
footway = 20
"""


@pytest.fixture(scope="module")
def map_without_signs(tmp_path_factory):
    """No profile can ignore access tags, so they are taken off the map, with the barriers."""
    path = tmp_path_factory.mktemp("reckless") / "map.osm.pbf"
    ignored = {"access", "barrier", *(key for mode in MODES.values() for key in mode.keys)}
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor(shared("maps/osm/heidelberg.osm.pbf")):
            tags = {key: value for key, value in item.tags if key not in ignored}
            writer.add(item if len(tags) == len(item.tags) else item.replace(tags=tags))
    return path


@pytest.mark.release
@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ("car", "class closed through barrier wrong no only"),
        ("truck", "class closed through barrier wrong no only size"),
        ("bicycle", "class closed through barrier wrong no only"),
        ("foot", "class closed through barrier"),
    ],
)
def test_the_judge_notices_a_reckless_profile(tmp_path, map_without_signs, profile, expected):
    reckless = tmp_path / "reckless.toml"
    reckless.write_text(RECKLESS.format(profile))
    navcore.compile_map(
        map_without_signs, tmp_path / "p", profiles=[reckless], indexes=[], places=False
    )
    judge, chance = Judge(shared("maps/osm/heidelberg.osm.pbf"), profile), random.Random(1)
    router, nodes = navcore.Router(tmp_path / "p"), judge.road_nodes()
    trips = [chance.sample(nodes, 2) for _ in range(200)] + judge.barrier_crossings()
    routes = (route_or_none(router, *ends) for ends in trips)
    kinds = {
        fault.split()[0].split("_")[0] for route in routes if route for fault in judge.faults(route)
    }
    assert set(expected.split()) <= kinds


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "profile", "share", "most_time"),
    [
        (EMPTY_STREETS, "car", 0.95, 1.1),
        ("car", "car", 0.92, 1.15),  # it goes round towns, in which the peers lose no time
        ("foot", "foot", 0.95, 1.1),
        ("bicycle", "bicycle", 0.85, 1.1),
    ],
)
def test_routes_are_like_the_peers_where_those_agree(real_pack, source, profile, share, most_time):
    rows = []
    for name in (
        "andorra.osm.pbf",
        "baltimore.osm.pbf",
        "liechtenstein.osm.pbf",
        "monaco.osm.pbf",
        "north-bayreuth.osm.gz",
    ):
        router = navcore.Router(real_pack(name, (source,), ("shortcuts",), places=False))
        with shared(f"reference/{name.split('.')[0]}-{profile}.csv").open() as file:
            for row in csv.DictReader(file):
                values = [float(value or "nan") for value in row.values()]
                if abs(values[4] - values[6]) <= 0.02 * min(values[4], values[6]):
                    route = route_or_none(router, values[:2], values[2:4])
                    rows.append(
                        [
                            *values[4:],
                            *((route.distance_m, route.duration_s) if route else (np.inf, np.inf)),
                        ]
                    )
    osrm_m, osrm_s, valhalla_m, valhalla_s, metres, seconds = np.array(rows).T
    assert len(rows) > 400
    shorter, longer = np.sort([osrm_m, valhalla_m], axis=0)
    agreement = ((metres >= 0.95 * longer) & (metres <= 1.05 * shorter)).mean()
    print(f"{profile}: {agreement:.2%} of {len(rows)}")
    assert agreement >= share
    assert np.median(seconds / valhalla_s) >= 0.9 and np.median(seconds / osrm_s) <= most_time
