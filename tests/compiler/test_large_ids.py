"""A small map whose tiles are given a continent's ids answers as it does with ids from 0.

This tries the arithmetic on ids in the compiler, the kernels and the Python round them. It does not
try a continent's number of roads. The packs are real, so each table with a row for every id is as
long as the ids say. That is why only the preset `small` goes to the top of their range.
"""

import random
from datetime import datetime
from itertools import permutations

import numpy as np
import pytest

import navcore
from navcore.api.results import RouteInternals
from navcore.common import arrays
from navcore.compiler.network import tiling
from navcore.engine.engine import Engine
from navcore.format.ids import IDS
from navcore.inspection.verify import verify
from navcore.pack.tiles import BLOCK_IDS
from navcore.server.osrm import annotations
from tests.support.harness import ROOT
from tests.support.random_maps import NODE_TAGS, WAY_TAGS, as_xml, random_restriction
from tools.simulation.drives import Path

SIDE = 8
SPACING = 0.002  # degrees
NIGHT = "(22:00-06:00)"
MORE_WAY_TAGS = [
    {"access:conditional": f"no @ {NIGHT}"},
    {"maxspeed:conditional": f"10 @ {NIGHT}"},
    {"maxweight": "3.5"},
    {"toll": "yes"},
]
MORE_RESTRICTIONS = [
    {"restriction:conditional": f"no_left_turn @ {NIGHT}"},
    {"restriction:conditional": "no_left_turn @ (weight>3.5)"},
]
OPTIONS = [
    {},
    {"method": "dijkstra"},
    {"exclude": ["toll"]},
    {"avoid_ways": list(range(5, 100, 9))},
    {"vehicle": {"weight_t": 7, "height_m": 3.5}},
    {"depart_at": datetime(2027, 3, 1, 12)},
    {"depart_at": datetime(2027, 3, 1, 23)},
    {"arrive_by": datetime(2027, 3, 1, 23)},
    {"heading": 90},
    {"avoid_areas": [[(47.999, 11.005), (47.999, 11.009), (48.003, 11.007)]]},
]
CELLS = "cells:size=6,fan=3"
QUARTER = (IDS + 1) // 4 // BLOCK_IDS  # of all blocks of ids


def position(node):
    row, column = divmod(node, SIDE)
    return 47.994 + SPACING * row + 1e-5 * (node % 7), 11.0 + SPACING * column + 1e-5 * (node % 11)


POINTS = [
    (position(node)[0] + 0.0001, position(node)[1] + 0.0005) for node in (0, 6, 19, 28, 45, 56, 62)
]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """A grid with barriers, private roads, size limits, timed rules and many restrictions."""
    chance = random.Random(1)
    nodes = {
        node: (position(node), chance.choice(NODE_TAGS) if chance.random() < 0.08 else {})
        for node in range(SIDE**2)
    }
    across = [[node, node + 1] for node in range(SIDE**2) if (node + 1) % SIDE]
    down = [[node, node + SIDE] for node in range(SIDE**2 - SIDE)]
    ways = {}
    for way, line in enumerate(across + down, 1):
        tags = {"highway": "residential", "name": f"Street {way % 9}"}
        for share, choices in [*WAY_TAGS, (0.6, MORE_WAY_TAGS)]:
            tags |= chance.choice(choices) if chance.random() < share / 2 else {}
        ways[way] = line, tags
    restrictions = [random_restriction(chance, ways) for _ in range(120)]
    restrictions[40:] = [(*one[:3], chance.choice(MORE_RESTRICTIONS)) for one in restrictions[40:]]
    path = tmp_path_factory.mktemp("grid") / "grid.osm"
    path.write_text("\n".join(as_xml(nodes, ways, restrictions)), encoding="utf-8")
    return path


def in_every_quarter(first):
    """A quarter of the tiles at the end of each quarter of the range, so that low bits repeat."""
    parts = np.array_split(first, 4)
    room = max(part[-1] - part[0] for part in parts) + 2
    moved = [part - part[0] + QUARTER * number - room for number, part in enumerate(parts, 1)]
    return np.concatenate(moved)


def across_32_bits(first):
    """Half of the tiles past the id at which a vertex no longer fits a signed 32-bit number."""
    return first - first[len(first) // 2] + 2**27 // BLOCK_IDS


def compiled(grid, output, moved=None, **options):
    """The path of the grid's pack, with each tile's first block of ids as `moved` gives it."""
    first_blocks = tiling._first_blocks
    with pytest.MonkeyPatch.context() as patch:
        if moved:
            patch.setattr(tiling, "_first_blocks", lambda *given: moved(first_blocks(*given)))
        navcore.compile_map(grid, output, **options)
    return output


def route_facts(router, route):
    has_nodes = Engine.of(router).network.has_node_ids
    return (
        (route.cost, route.duration_s, route.ascent_m, route.descent_m),
        route.geometry.tolist(),
        route.segments,
        [step.instruction for step in route.steps],
        has_nodes and annotations.node_ids(RouteInternals(route).road_path.legs[0]),
    )


def routes(router, profile):
    for options in OPTIONS:
        for origin, destination in permutations(POINTS, 2):
            try:
                route = router.route(origin, destination, profile=profile, **options)
            except navcore.NoRoute:
                yield None
            else:
                yield route_facts(router, route)


def drive(router, route):
    """What a navigator tells along a route. Half way, it is saved and resumed."""
    line = Path(route.geometry)
    navigator = router.navigate(route)
    steps = range(int(line.length) // 10)
    for step in steps:
        if step == len(steps) // 2:
            navigator = router.resume(navigator.save())
        state = navigator.update(line.at(10 * step), time=step)
        yield state.remaining_m, state.segment


def other_answers(router, profile, slow_ways):
    first, *_, last = POINTS
    for options in ({}, {"exclude": ["toll"]}, {"vehicle": {"weight_t": 7}}):
        table = router.table(POINTS, profile=profile, **options)
        yield table.duration_s.tolist(), table.distance_m.tolist()
    traffic = navcore.Traffic.read(slow_ways, router)
    yield router.table(POINTS, profile=profile, traffic=traffic).duration_s
    yield [route.cost for route in router.alternatives(first, last, profile=profile)]
    yield router.route(first, last, via=POINTS[2:5], profile=profile).way_ids
    yield router.trip(POINTS, profile=profile).way_ids
    yield router.isochrone(POINTS[3], seconds=[60, 180], profile=profile)
    yield [router.nearest(point, profile=profile) for point in POINTS]
    route = router.route(first, last, profile=profile)
    yield [part.way_ids for part in router.match(route.geometry.tolist(), profile=profile).routes]
    yield list(drive(router, route))


def assert_same_answers(low_path, high_path):
    """Both packs answer alike, and the second has ids whose vertices take over 31 bits."""
    verify(str(high_path))
    slow_ways = low_path.with_name("traffic.csv")
    slow_ways.write_text("way_id,speed_kmh\n" + "".join(f"{way},3\n" for way in range(1, 110, 3)))
    with navcore.Router(low_path) as low, navcore.Router(high_path) as high:
        for profile in low.profiles:
            expected = list(routes(low, profile))
            assert sum(map(bool, expected)) > len(expected) / 2
            assert list(routes(high, profile)) == expected
            expected = list(other_answers(low, profile, slow_ways))
            np.testing.assert_equal(list(other_answers(high, profile, slow_ways)), expected)
        assert len(Engine.of(high).pack.column("roads/block", "skip")) * BLOCK_IDS > 2**27


@pytest.mark.slow
def test_ids_up_to_the_top_of_their_range_give_the_same_answers(grid, tmp_path):
    options = {"profiles": ["car", "foot"], "indexes": [CELLS]}
    low = compiled(grid, tmp_path / "low.navpack", **options)
    high = compiled(grid, tmp_path / "high.navpack", in_every_quarter, **options)
    assert_same_answers(low, high)
    with navcore.Router(high) as router:
        pack = Engine.of(router).pack
        assert len(pack.column("roads/block", "skip")) * BLOCK_IDS > IDS - 4 * BLOCK_IDS
        turns = pack.column("profiles/car/timed/rule", "turn")
        keys = turns.between(0, len(turns))
        assert (keys[1:] == keys[:-1]).any(), "no two rules differ only in their upper bits"
    high.unlink()


@pytest.mark.release
def test_shortcuts_heights_and_node_ids_hold_vertices_past_32_bits(grid, tmp_path):
    options = {
        "profiles": ["foot"],
        "indexes": [CELLS, "shortcuts", "separators"],
        "elevation": ROOT / "sample_maps" / "hill.zip",
        "node_ids": True,
    }
    low = compiled(grid, tmp_path / "low.navpack", **options)
    high = compiled(grid, tmp_path / "high.navpack", across_32_bits, **options)
    assert_same_answers(low, high)
    high.unlink()


@pytest.mark.slow
def test_turns_with_offsets_of_64_bits_make_the_same_pack(grid, tmp_path, monkeypatch):
    narrow = compiled(grid, tmp_path / "narrow.navpack", indexes=[CELLS])
    monkeypatch.setattr(arrays, "MOST_INT32", 0)
    assert arrays.index_type(1) is np.int64
    wide = compiled(grid, tmp_path / "wide.navpack", indexes=[CELLS])
    assert wide.read_bytes() == narrow.read_bytes()


def test_ids_past_their_range_are_refused(grid, tmp_path):
    with pytest.raises(navcore.InputError, match="grid.osm: .* limit of 1,073,741,823"):
        compiled(grid, tmp_path / "p.navpack", lambda first: first + 4 * QUARTER - 1)


@pytest.mark.slow
def test_shortcuts_are_refused_where_their_rows_would_pass_31_bits(grid, tmp_path):
    with pytest.raises(navcore.InputError, match="too many roads for shortcuts.* preset small"):
        compiled(grid, tmp_path / "p.navpack", in_every_quarter, indexes=[CELLS, "shortcuts"])
