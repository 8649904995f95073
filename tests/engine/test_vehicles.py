"""A vehicle's sizes in one query give the routes of a profile that was compiled with them."""

import itertools
import math
import random

import numpy as np
import pytest

import navcore
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.harness import ROOT, real_maps, shared
from tests.support.random_maps import as_xml, random_map
from tests.support.trips import junction_pairs, route_or_none

LORRY = {"height_m": 3.8, "width_m": 2.5, "length_m": 12, "weight_t": 18, "axle_load_t": 9}
LIMITS = [
    *({"maxheight": value} for value in ("3", "3.8", "12'", "4")),
    *({"maxweight": value} for value in ("3.5", "7.5", "18", "30")),
    {"maxwidth": "2.2"},
    {"maxlength:forward": "10"},
    {"maxaxleload": "8"},
    {"maxweight": "7.5", "maxweight:conditional": "none @ destination"},
    {"maxspeed:conditional": "5 @ (weight>7.5)"},
    {"access:conditional": "no @ (weight>12 AND length>10)"},
    {"oneway:conditional": "yes @ (height>3)"},
]


def profile_with(folder, sizes):
    lines = ['extends = "car"', *(f"{key} = {value}" for key, value in sizes.items())]
    (folder / "large.toml").write_text("\n".join(lines))
    return folder / "large.toml"


@pytest.mark.parametrize(
    ("way", "node", "passes", "fails"),
    [
        ("maxheight=3.5", "", {"height_m": 3.5}, {"height_m": 3.51}),
        ("maxwidth=7'", "", {"width_m": 2.13}, {"width_m": 2.14}),
        ("maxlength=10", "", {"length_m": 10, "weight_t": 40}, {"length_m": 10.1}),
        ("maxweight:forward=7.5", "", {"weight_t": 7.5}, {"weight_t": 8}),
        ("maxaxleload=5", "", {"axle_load_t": 5}, {"axle_load_t": 6}),
        ("", "barrier=height_restrictor | maxheight=2.1", {"height_m": 2}, {"height_m": 2.2}),
        ("access:conditional=no @ (weight>=12)", "", {"weight_t": 11.9}, {"weight_t": 12}),
    ],
)
def test_each_limit_binds_from_its_value_on(tmp_path, way, node, passes, fails):
    ways = {"ab": "", "bmc": way, "cd": "", "befc": ""}
    roads = Drawing("a b m c d\n\n  e   f", ways, {"m": node}).compile(tmp_path, indexes=None)
    assert roads.taken("ad") == roads.taken("ad", vehicle=passes) == "ab bmc cd"
    assert roads.taken("ad", vehicle=fails) == "ab befc cd"
    assert roads.taken("ad", weighting=roads.router.weighting(vehicle=fails)) == "ab befc cd"
    ((key, value),) = fails.items()
    ends = ["--from", "{},{}".format(*roads.at["a"]), "--to", "{},{}".format(*roads.at["d"])]
    printed = commands.run(
        "route", roads.pack, *ends, "--vehicle", f"{key}={value}", "--format", "json"
    )
    assert str(roads.ids["befc"]) in printed.stdout


def test_a_smaller_vehicle_opens_nothing(tmp_path):
    ways = {"ab": "", "bc": "maxheight=3", "cd": "", "befc": ""}
    roads = Drawing("a b c d\n\n  e f", ways).compile(tmp_path, ["truck"])
    assert roads.taken("ad", vehicle={"height_m": 2}) == "ab befc cd"


def test_a_pack_of_format_1_says_to_recompile():
    router = navcore.Router(ROOT / "formats" / "golden-1.navpack")
    with pytest.raises(navcore.InputError, match="golden-1.navpack.*recompile"):
        router.route((48, 10.998), (48, 11.02), vehicle={"height_m": 3})


def limited_map(seed):
    """A long bypass with no limits keeps the main network the same for every vehicle."""
    (nodes, ways, restrictions), chance = random_map(seed), random.Random(seed)
    for _, tags in chance.sample(list(ways.values()), 4):
        tags |= chance.choice(LIMITS)
    node = chance.choice(sorted(nodes))
    nodes[node] = nodes[node][0], nodes[node][1] | chance.choice(LIMITS[:8])
    source, via, target, _ = restrictions.pop()
    restrictions.append((source, via, target, {"restriction:conditional": "no_entry @ weight>7"}))
    ring = [(-0.2, -0.2), (-0.2, 0.3), (0.3, 0.3), (0.3, -0.2)]
    nodes |= {100 + number: (place, {}) for number, place in enumerate(ring)}
    lines = [[100, 101, 102, 103, 100], [100, 0], [101, 3], [102, 15], [103, 12]]
    ways |= {100 + number: (line, {"highway": "primary"}) for number, line in enumerate(lines)}
    return nodes, ways, restrictions


def costs_between(router, points, **options):
    found = [route_or_none(router, *ends, **options) for ends in itertools.permutations(points, 2)]
    return np.array([route.cost if route else math.inf for route in found])


@pytest.mark.slow
def test_sizes_equal_a_compiled_profile_on_random_maps(tmp_path):
    changed = 0
    for seed in range(60):
        nodes, ways, restrictions = limited_map(seed)
        (tmp_path / "map.osm").write_text("\n".join(as_xml(nodes, ways, restrictions)))
        profiles = ["car", profile_with(tmp_path, LORRY)]
        navcore.compile_map(
            tmp_path / "map.osm", tmp_path / "p", profiles=profiles, indexes=["cells:size=3,fan=2"]
        )
        router = navcore.Router(tmp_path / "p")
        lorry = {"profile": "large", "radius_m": 1}
        middles = [
            tuple(np.mean([nodes[node][0] for node in refs[:2]], axis=0))
            for refs, _ in ways.values()
        ]
        # What the limits cut off from the main network may differ: see docs/limits.md.
        there, back = (
            router.table(*ends, **lorry).cost.ravel()
            for ends in (([nodes[100][0]], middles), (middles, [nodes[100][0]]))
        )
        points = list(itertools.compress(middles, there + back < math.inf))[::2]
        expected = costs_between(router, points, **lorry)
        for method in ("cells", "dijkstra"):
            found = costs_between(router, points, vehicle=LORRY, method=method)
            assert found.tolist() == expected.tolist(), (seed, method)
        changed += (expected != costs_between(router, points)).sum()
    assert changed > 500


@pytest.mark.slow
@pytest.mark.parametrize("name", real_maps("heidelberg.osm.pbf", "malta.osm.pbf", "monaco.osm.pbf"))
def test_sizes_equal_a_compiled_profile_on_real_maps(tmp_path, name):
    path, profiles = tmp_path / "p", ["car", profile_with(tmp_path, LORRY)]
    navcore.compile_map(shared(f"maps/osm/{name}"), path, profiles=profiles, preset="small")
    router, ends = navcore.Router(path), junction_pairs(path, 600).transpose(1, 0, 2)
    expected = router.route_many(*ends, profile="large").cost
    assert router.route_many(*ends, vehicle=LORRY).cost.tolist() == expected.tolist()
    assert (router.route_many(*ends).cost != expected).sum() > 2
