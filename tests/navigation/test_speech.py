"""What the navigator says, and when."""

from itertools import pairwise

import pytest

import navcore
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS
from tests.support.navigating import fed, spoken, states, steady
from tests.support.trips import real_routes
from tools.simulation.drives import moved


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return Drawing(GRID, STREETS).compile(tmp_path_factory.mktemp("grid"))


@pytest.fixture(scope="module")
def long_road(tmp_path_factory):
    ways = {"abx": "name=A | highway=primary | maxspeed=100", "bc": "name=Mill Lane"}
    picture = "a" + " " * 99 + "b x" + "\n" * 6 + " " * 100 + "c"
    return Drawing(picture, ways).compile(tmp_path_factory.mktemp("long"))


def test_a_long_way_is_told_as_one(long_road):
    route = long_road.route("ac")
    said = spoken(states(long_road.router.navigate(route), route))
    assert said[:2] == ["Head east on A", "Follow the road for 5 kilometres"]


def test_the_terse_mode_says_only_what_is_needed(long_road):
    route = long_road.route("ac")
    given = steady(route.geometry, speed=14, stand_s=3)
    said = spoken(fed(long_road.router.navigate(route, verbosity="terse"), given))
    assert said == ["Head east", "Turn right", "You have arrived at your destination"]


@pytest.mark.parametrize("fault", [{"point": None}, {"accuracy_m": 900}, "stale"])
def test_a_lost_signal_is_told_once_and_so_is_its_return(long_road, fault):
    route = long_road.route("ac")
    given = steady(route.geometry, speed=14)[:100]
    for second in range(30, 60):
        given[second] |= given[29] | {"time": second} if fault == "stale" else fault
    seen = fed(long_road.router.navigate(route), given)
    assert spoken(seen[30:]) == ["GPS signal lost", "GPS signal found"]
    assert [state.has_signal for state in (seen[29], seen[35], seen[65])] == [True, False, True]
    assert {state.status for state in seen} == {"on_route"}
    assert seen[-1].remaining_m == pytest.approx(route.distance_m - 99 * 14, abs=10)


@pytest.mark.parametrize("seen_s", [0, 1, 24])
def test_a_lost_signal_is_told_at_the_start_and_before_a_turn_too(grid, seen_s):
    given = steady([grid.at["a"], grid.at["b"]])[:seen_s]
    lost = [{"point": None, "time": seen_s + second} for second in range(15)]
    said = spoken(fed(grid.router.navigate(grid.route("abf")), given + lost))
    assert said[0] == "Head east on High Street" and said[-1] == "GPS signal lost"


def test_a_new_route_is_told_with_its_first_turn(grid):
    seen = states(grid.router.navigate(grid.route("ad")), grid.route("abfg"))
    rerouted = next(state for state in seen if state.status == "rerouted")
    assert rerouted.announcement == "New route. In 200 metres, turn left onto Low Street"


def test_one_who_has_parked_at_a_stop_is_told_how_to_go_on_when_they_move_off(grid):
    at = grid.at
    via = moved(at["c"], 0, -100)
    parked = moved(via, 0, 40)
    there = steady([at["a"], at["c"], parked], stand_s=90)
    back = steady([parked, via], speed=3, start_s=len(there))
    seen = fed(grid.router.navigate(grid.router.route(at["a"], at["d"], via=[via])), there + back)
    assert spoken(seen[: len(there)])[-1] == "You have reached via point 1"
    assert seen[len(there)].announcement.startswith("Make a U-turn")


def test_names_that_keep_changing_are_not_all_said(tmp_path):
    ways = {"ab": "name=One", "bc": "name=Two", "cd": "name=Three", "de": "name=Four"}
    drawing = Drawing("a   b   c   d       e", ways).compile(tmp_path)
    route = drawing.route("ae")
    said = spoken(fed(drawing.router.navigate(route), steady(route.geometry, speed=12)))
    assert [text for text in said if text.startswith("Continue")] == ["Continue onto Two"]


def test_stops_are_called_by_their_names(grid):
    baker = navcore.Place("The Baker, High Street", "bakery", grid.at["b"], name="The Baker")
    house = navcore.Place("9 High Street, Town", "address", grid.at["d"])
    route = grid.router.route(grid.at["a"], house, via=[baker])
    navigator = grid.router.resume(grid.router.navigate(route).save())
    said = spoken(states(navigator, route))
    assert "You have reached The Baker" in said
    assert said[-1] == "You have arrived at 9 High Street"


def test_an_announcement_is_urgent_if_and_only_if_it_cuts_another_short(grid):
    """The wrong turn is taken at every moment of the call before it."""
    urgent = 0
    for speed in range(8, 30):
        route = grid.route("ah")
        given = steady([grid.at[mark] for mark in "aefbcdh"], speed, stand_s=3)
        seen = fed(grid.router.navigate(route), given)
        calls = [(fix["time"], state) for fix, state in zip(given, seen, strict=True)]
        calls = [call for call in calls if call[1].announcement]
        for (began, first), (then, second) in pairwise(calls):
            ends = began + len(first.announcement.split()) / 2.5
            assert second.is_urgent == (then < ends - 1e-9) or then == pytest.approx(ends)
            urgent += second.is_urgent
    assert urgent > 0


def action_in(announcement):
    """The words of an announcement that are about the manoeuvre at hand."""
    return announcement.lower().rpartition(". ")[2].partition(", then ")[0]


def test_the_voice_tells_the_manoeuvre_on_the_screen_and_its_last_call_is_short(real_pack):
    pack = real_pack("newport.osm.pbf")
    router = navcore.Router(pack)
    checked = 0
    for route in real_routes(router, pack, 12):
        for state in states(router.navigate(route), route, 6)[1:-1]:
            text = state.announcement
            if not text or text.startswith("Follow"):
                continue
            step = state.next_step
            sides = [side for side in ("left", "right") if f" {side}" in action_in(text)]
            assert all(side in (step.modifier or "") for side in sides), (text, step)
            action = action_in(text).partition(" onto ")[0]  # a road's name may have the word
            assert ("roundabout" in action) <= ("ro" in step.type), (text, step)
            assert text.count(", then ") <= 1
            assert text.startswith("In ") or len(text.split()) <= 14, text
            checked += bool(sides)
    assert checked > 100
