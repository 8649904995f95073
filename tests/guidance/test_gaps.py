"""The gap between a point and its road: told in the steps, and given by tables and trips."""

import math
import random

import numpy as np
import pytest

import navcore
from tests.support.drawing import Drawing
from tools.simulation.drives import drive

HOME, FIELD, SHOP = (48.0, 10.998), (48.04, 11.0), (48.0, 11.02)
FIELD_GAP_M = 3659.7


def instructions(route):
    return [step.instruction for step in route.steps]


def test_a_gap_is_told_at_each_kind_of_stop(town):
    assert instructions(town.route(HOME, FIELD))[-1] == (
        "The route ends 3.7 kilometres from your destination"
    )
    assert instructions(town.route(FIELD, HOME))[0].startswith(
        "The route starts 3.7 kilometres away; head "
    )
    told = [text for text in instructions(town.route(HOME, SHOP, via=[FIELD])) if "3.7" in text]
    assert told == ["The route passes 3.7 kilometres from via point 1"]
    assert "2.3 miles" in instructions(town.route(HOME, FIELD, units="imperial"))[-1]
    assert "3,7 Kilometern" in instructions(town.route(HOME, FIELD, language="de"))[-1]


@pytest.mark.parametrize(
    ("end", "words"),
    [
        ("1", "Arrive at your destination, on the right"),
        ("2", "The route ends 100 metres from your destination, on the right"),
    ],
)
def test_a_gap_is_told_from_100_m(tmp_path, end, words):
    road = Drawing("a         b" + "\n" * 9 + "     1\n     2", "ab", cell_m=10.01).compile(
        tmp_path
    )
    assert instructions(road.route(f"a{end}"))[-1] == words


def test_the_navigator_does_not_say_that_one_has_arrived_far_away(town):
    route = town.route(HOME, FIELD)
    log = drive(town.navigate(route), route, random.Random(1), noise_m=0)
    said = [state.announcement for _, state in log if state.announcement]
    assert said[-1] == "The route ends here, 3.7 kilometres from your destination"
    assert not any("arrive" in text for text in said)


@pytest.mark.parametrize("options", [{}, {"avoid_ways": [117]}, {"profile": "foot"}])
def test_tables_batches_and_trips_give_the_gaps_of_routes(town, options):
    points = [HOME, FIELD, (48.0003, 11.0031), town.search("the anchor")[0]]
    gaps = [town.route(SHOP, point, **options).waypoints[1].distance_m for point in points]
    assert gaps[1] > 3000 and gaps[3] > 20
    table = town.table(points, points[::-1], **options)
    batch = town.route_many(points, points[::-1], **options)
    for costs in (table, batch):
        assert costs.origin_gap_m == pytest.approx(gaps, abs=0.02)
        assert costs.destination_gap_m == pytest.approx(gaps[::-1], abs=0.02)
    trip = town.trip(points, closed=False, **options)
    assert [stop.distance_m for stop in trip.waypoints] == [gaps[stop] for stop in trip.order]


def test_a_point_near_no_road_has_an_infinite_gap_and_the_others_keep_theirs(town):
    for call in (town.table, town.route_many):
        costs = call([(10, 10), HOME], [FIELD, (10, 10)])
        assert costs.origin_gap_m.tolist() == [math.inf, 0]
        assert costs.destination_gap_m == pytest.approx([FIELD_GAP_M, math.inf], abs=0.1)


def test_a_large_table_on_threads_gives_each_points_gap(town_pack):
    points = np.random.default_rng(1).uniform((47.997, 10.99), (48.01, 11.03), (260, 2))
    router = navcore.Router(town_pack, threads=2)
    costs = router.table(points[:150], points[150:])
    gaps = [router.nearest(point).distance_m for point in points]
    assert [*costs.origin_gap_m, *costs.destination_gap_m] == pytest.approx(gaps, abs=0.02)


def test_the_gap_is_to_the_road_that_the_routes_use(tmp_path):
    """The yard's lane joins no other road, so only a trip within it stays on it."""
    picture = "a 3" + " " * 120 + "b\n\n\n\nc1 2d"
    roads = Drawing(picture, "ab cd").compile(tmp_path)
    yard = [roads.at["1"], roads.at["2"]]
    assert roads.router.table(yard).origin_gap_m == pytest.approx([0, 0], abs=0.1)
    costs = roads.router.table([*yard, roads.at["3"]])
    assert costs.origin_gap_m == pytest.approx([200, 200, 0], abs=0.1)


@pytest.mark.parametrize("call", ["table", "route_many"])
def test_points_that_are_all_swapped_are_refused(town, call):
    good, swapped = [HOME, SHOP], [HOME[::-1], SHOP[::-1]]
    with pytest.raises(navcore.InputError, match=r"origins\[0\].*look swapped"):
        getattr(town, call)(swapped, swapped)
    with pytest.raises(navcore.InputError, match=r"destinations\[0\].*look swapped"):
        getattr(town, call)(good, swapped)


def test_an_isochrone_says_how_far_its_point_lies_from_the_roads(town):
    (feature,) = town.isochrone(FIELD, seconds=60)["features"]
    assert feature["properties"]["gap_m"] == pytest.approx(FIELD_GAP_M, abs=0.1)
