"""Ordering stops, and round trips."""

import csv
import io
import json
from array import array
from itertools import pairwise, permutations

import numpy as np
import pytest

import navcore
from navcore.tours import trips as tours
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS
from tests.support.harness import shared
from tests.support.trips import junction_pairs
from tools.simulation.drives import apart
from tools.simulation.tracks import ridden_twice, tsplib


def best_order(costs):
    return tours.best_order(array("q", costs.ravel()))


def cost_of(costs, order):
    return sum(costs[a][b] for a, b in pairwise(order))


@pytest.mark.parametrize("size", range(2, 9))
def test_few_stops_are_ordered_exactly(size):
    costs = np.random.default_rng(size).integers(0, 100, (size, size))
    least = min(cost_of(costs, (0, *rest, 0)) for rest in permutations(range(1, size)))
    order = best_order(costs)
    assert sorted(order) == list(range(size)) and cost_of(costs, [*order, 0]) == least


def test_the_search_finds_what_the_exact_method_does(monkeypatch):
    squares = np.random.default_rng(1).integers(0, 1000, (20, 13, 13))
    searched = [cost_of(one, [*best_order(one), 0]) for one in squares]
    monkeypatch.setattr(tours, "MOST_EXACT", 13)
    assert searched == [cost_of(one, [*best_order(one), 0]) for one in squares]


def test_tsplib():
    for row in csv.DictReader(io.StringIO(shared("maps/tsp/optima.csv").read_text())):
        costs = tsplib(shared(f"maps/tsp/{row['file'].rpartition('/')[2]}"))
        order = best_order(np.array(costs))
        assert sorted(order) == list(range(len(costs))) and order[0] == 0
        assert 1 <= cost_of(costs, [*order, 0]) / int(row["optimum"]) <= 1.01, row


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    picture = GRID + "\n\n" + " " * 22 + "x" + "\n" * 9 + "    y z"
    ways = STREETS | {"hx": "oneway=yes", "yz": ""}
    return Drawing(picture, ways).compile(tmp_path_factory.mktemp("grid"), indexes=["cells"])


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("keep_last", [True, False])
def test_trips_against_every_order(grid, closed, keep_last):
    stops, closure = [grid.at[one] for one in "bhedgc"], {"avoid_ways": [grid.ids["cg"]]}
    costs, route = (
        grid.router.table(stops, **closure).cost,
        grid.router.trip(stops, closed, keep_last, **closure),
    )
    orders = [(0, *rest) for rest in permutations(range(1, 6)) if rest[-1] == 5 or not keep_last]
    least = min(cost_of(costs, one + (0,) * closed) for one in orders)
    assert tuple(route.order) in orders and grid.ids["cg"] not in route.way_ids
    assert cost_of(costs, route.order + [0] * closed) == pytest.approx(least)
    assert [one.location for one in route.waypoints] == [
        stops[one] for one in route.order + [0] * closed
    ]


def test_a_stop_that_cannot_be_reached_is_named(grid):
    a, d, y = (grid.at[one] for one in "ady")
    with pytest.raises(navcore.NoRoute, match=r"stop 2 \("):
        grid.router.trip([a, d, y], radius_m=50)
    with pytest.raises(navcore.InputError, match=r"stop 1 \(0.0, 0.0\) is more than"):
        grid.router.trip([a, (0, 0), d])
    for count in (1, 1001):
        with pytest.raises(navcore.InputError, match="from 2 to 1,000"):
            grid.router.trip([a] * count)


def test_the_command_keeps_all_columns(grid, tmp_path):
    rows = ["{},{},{},=note".format(one, *grid.at[one]) for one in "adbc"]
    (tmp_path / "stops.csv").write_text("\n".join(["name,lat,lon,stop", *rows]))
    done = commands.run(
        "trip", grid.pack, tmp_path / "stops.csv", "--open", "--depart-at", "2027-03-01T08:00"
    )
    found = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [(one["name"], one["stop"], one["trip_stop"]) for one in found] == [
        (name, "'=note", str(number)) for number, name in enumerate("abcd")
    ]
    assert float(found[-1]["distance_m"]) == pytest.approx(900, abs=1)
    assert found[0]["arrival"] == "2027-03-01 08:00:00" < found[1]["arrival"]
    (tmp_path / "stops.csv").write_text("\n".join(["name,lat,lon,stop", *rows, "far,1,1,"]))
    assert (
        "stops.csv, line 6: the stop is far"
        in commands.run("trip", grid.pack, tmp_path / "stops.csv").stderr
    )


def test_a_loop_round_the_block(grid):
    start = "{},{}".format(*grid.at["b"])
    done = commands.run(
        "round-trip", grid.pack, "--from", start, "--distance-m", "1000", "--format", "json"
    )
    loop = json.loads(done.stdout)
    assert loop["distance_m"] == pytest.approx(1000, abs=2)
    assert [one["type"] for one in loop["steps"]] == ["depart", "turn", "turn", "turn", "arrive"]


def test_a_loop_is_not_made_up_to_length_on_a_dead_end(tmp_path):
    """There and back on the long lane a-e would be nearer in length than the way round."""
    picture = "e" + " " * 39 + "a       b\n\n\n" + " " * 40 + "d       c"
    roads = Drawing(picture, "ea abcda").compile(tmp_path, ["foot"])
    for seed in range(10):
        loop = roads.router.round_trip(roads.at["a"], 1200, seed=seed)
        assert loop.distance_m == pytest.approx(1200, rel=0.1) and ridden_twice(loop) < 0.2


def test_a_loop_from_a_long_dead_end_keeps_its_length(tmp_path):
    roads = Drawing("a" + " " * 40 + "b c\n" + " " * 41 + "e d", "ab bcdeb").compile(tmp_path)
    for seed in range(10):
        loop = roads.router.round_trip(roads.at["a"], 3400, seed=seed)
        assert loop.distance_m == pytest.approx(3400, rel=0.1)


@pytest.mark.slow
def test_round_trips_on_a_real_map(real_pack):
    pack = real_pack("malta.osm.pbf")
    router, good = navcore.Router(pack), 0
    for seed, (start, _) in enumerate(junction_pairs(pack, 40)):
        length = 5000 + 45_000 * seed / 39
        loop = router.round_trip(start, length, seed=seed)
        assert apart(loop.geometry[0], loop.geometry[-1]) < 1 and len(loop.legs) == 1
        assert sum(one.distance_m for one in loop.steps) == pytest.approx(loop.distance_m)
        good += abs(loop.distance_m / length - 1) <= 0.1 and ridden_twice(loop) < 0.2
    assert good >= 36
    middle = 35.89, 14.44
    assert len({router.round_trip(middle, seed=one % 5).polyline() for one in range(10)}) == 5
    north, south = (
        router.round_trip(middle, 10_000, one).geometry[:, 0].mean() for one in (0, 180)
    )
    assert north > middle[0] > south


@pytest.mark.slow
def test_many_stops_on_a_real_map(real_pack):
    pack = real_pack("liechtenstein.osm.pbf")
    router, points = navcore.Router(pack), junction_pairs(pack, 150).reshape(-1, 2)
    costs = router.table(points).cost
    stops = points[np.isfinite(costs + costs.T).mean(0) > 0.5]
    route = router.trip(stops)
    assert (
        sorted(route.order) == list(range(len(stops))) and route.order == router.trip(stops).order
    )
    assert route.cost < router.route(stops[0], stops[0], via=stops[1:]).cost / 4
