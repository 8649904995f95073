"""Stops on the way: each has one place, and the legs are chosen together."""

from itertools import permutations

import pytest

import navcore
from tests.support.drawing import Drawing

# The motorway from b leaves the map at f. Stop 1 lies on it, 100 m from the street cd.
STUB = """
a   b       1 2     f

    c               d
"""
STUB_WAYS = {"ab": "", "bf": "highway=motorway", "bc": "", "cd": ""}


@pytest.fixture(scope="module")
def stub(tmp_path_factory):
    return Drawing(STUB, STUB_WAYS, cell_m=50).compile(tmp_path_factory.mktemp("stub"))


def test_a_stop_on_a_road_that_cannot_be_left_moves_to_one_that_can(stub):
    route = stub.route("a1a")
    assert stub.taken("a1a") == "ab bc cd bc ab"
    assert route.waypoints[1].distance_m == pytest.approx(100, abs=0.2)


def test_it_stays_there_if_the_trip_goes_on_along_that_road(stub):
    assert stub.taken("a12") == "ab bf"
    assert [round(waypoint.distance_m) for waypoint in stub.route("a12").waypoints] == [0, 0, 0]


def test_a_tour_is_ordered_by_the_places_that_it_visits(stub):
    first, *others = (stub.at[mark] for mark in "a1d2c")
    costs = [stub.router.route(first, first, via=via).cost for via in permutations(others)]
    assert stub.router.trip([first, *others]).cost == pytest.approx(min(costs))


def test_a_leg_takes_the_longer_way_in_where_that_suits_the_next(tmp_path):
    picture = "x a 1   b\n  c     d"
    ways = {"xa": "", "ab": "", "bd": "", "cd": "", "ac": ""}
    ban = [("ac", "a", "xa", "restriction=no_left_turn")]
    block = Drawing(picture, ways, restrictions=ban).compile(tmp_path)
    assert block.taken("x1x") == "xa ab xa"
    assert block.taken("x1x", continue_straight=True) == "xa ac cd bd ab xa"


@pytest.mark.parametrize("end", ["", "barrier=bollard"])
def test_without_turning_round_a_dead_end_is_driven_to_its_end(tmp_path, end):
    lane = Drawing("a 1 b c", "abc" if end else "ab", nodes={"b": end}).compile(tmp_path)
    assert lane.route("a1a").distance_m == pytest.approx(200, abs=0.5)
    assert lane.route("a1a", continue_straight=True).distance_m == pytest.approx(400, abs=0.5)


@pytest.mark.parametrize("continue_straight", [False, True])
def test_a_stop_that_is_given_twice_or_lies_on_the_way_changes_nothing(town, continue_straight):
    home, junction, goal = (48.0, 10.998), (48.0, 11.00405), (48.0, 11.02)
    via = [home, (48.0, 11.002), (48.0, 11.002), junction, junction, goal]
    route = town.route(home, goal, via=via, continue_straight=continue_straight)
    assert route.cost == pytest.approx(town.route(home, goal).cost, abs=0.02)


def test_the_leg_that_has_no_route_is_named(tmp_path):
    towns = Drawing("a   b\n\n\n\n\nc   d", "ab cd").compile(tmp_path)
    with pytest.raises(navcore.NoRoute) as caught:
        towns.route("abca", radius_m=20)
    assert f"from {towns.at['b']} to {towns.at['c']}" in str(caught.value)


def test_a_stop_that_can_be_reached_or_left_but_not_both_is_blamed(tmp_path):
    picture = "a b               1 c\n                    d\n\ne f"
    ways = {"ab": "", "bf": "", "ef": "", "ae": "", "cb": "oneway=yes", "fd": "oneway=yes"}
    edge = Drawing(picture, ways, cell_m=200).compile(tmp_path)
    with pytest.raises(navcore.NoRoute, match="near via point 1 can be both reached and left"):
        edge.route("a1a")
