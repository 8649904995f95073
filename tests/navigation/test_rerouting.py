"""New routes that a traveller can follow, and skipping a stop."""

import pytest

import navcore
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS
from tests.support.navigating import fed, spoken, states, statuses, steady
from tools.simulation.drives import apart, moved

TRAVELLERS = ["car", "bicycle", "foot"]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return Drawing(GRID, STREETS).compile(tmp_path_factory.mktemp("grid"), TRAVELLERS)


@pytest.mark.parametrize("has_course", [True, False])
@pytest.mark.parametrize(("profile", "speed"), [("bicycle", 5), ("foot", 1.4), ("car", 10)])
def test_walkers_and_cyclists_are_turned_round_and_drivers_are_not(
    grid, profile, speed, has_course
):
    start = moved(grid.at["b"], 50, 0)
    navigator = grid.router.navigate(grid.router.route(start, grid.at["a"], profile=profile))
    for fix in steady([start, grid.at["c"]], speed, has_course=has_course):
        state = navigator.update(**fix)
        if state.status == "rerouted":
            break
    if profile == "car":
        assert "uturn" not in [step.modifier for step in state.route.steps]
        assert state.remaining_m > 1100
        return
    assert state.announcement.endswith("Turn round") and state.next_step.modifier == "uturn"
    assert state.remaining_m < 450
    back = steady([fix["point"], grid.at["a"]], speed, fix["time"] + 1, 3, has_course=has_course)
    assert statuses(fed(navigator, back)) == ["on_route", "arrived"]


def test_a_cyclist_who_sets_off_the_wrong_way_in_newport_is_turned_round(real_pack):
    router = navcore.Router(real_pack("newport.osm.pbf", ("bicycle",), (), "none", False))
    ends = (51.57731, -3.03063), (51.57673, -3.04709)
    seen = states(router.navigate(router.route(*ends)), router.route(*ends, heading=56))
    first = next(state for state in seen if state.status == "rerouted")
    assert first.announcement.endswith("Turn round")
    assert first.remaining_m < router.route(*ends).distance_m + 80
    # One who goes on all the same is told only a few times.
    assert sum("Turn round" in text for text in spoken(seen)) <= 3
    assert seen[-1].status == "arrived"


@pytest.mark.parametrize("speed", [8, 14, 25])
def test_a_new_route_does_not_begin_with_a_turn_that_comes_too_soon(tmp_path, speed):
    picture = "a       b c d e f g h i      j\n\n\n\n\n        k l m n o p q r"
    rungs = [top + bottom for top, bottom in zip("bcdefghi", "klmnopqr", strict=True)]
    ways = {"abcdefghij": "highway=primary | name=Main", "klmnopqr": "name=Back"}
    drawing = Drawing(picture, ways | dict.fromkeys(rungs, ""), cell_m=25).compile(tmp_path)
    navigator = drawing.router.navigate(drawing.route("ak"))
    seen = fed(navigator, steady([drawing.at["a"], drawing.at["g"]], speed))
    leads_s = [state.next_step_m / speed for state in seen if state.status == "rerouted"]
    assert leads_s and min(leads_s) >= 4


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"vehicle": {"height_m": 4}}, "Low Street has a height limit of 3.5 metres"),
        ({"vehicle": {"weight_t": 9}}, "Low Street has a weight limit of 7.5 tonnes"),
        ({"avoid_ways": [1001]}, "Low Street is closed on this trip"),
        ({"exclude": ["toll"]}, "Low Street is closed on this trip"),
    ],
)
def test_a_vehicle_on_a_road_that_its_options_close_starts_there(tmp_path, options, warning):
    low = "name=Low Street | maxheight=3.5 | maxweight=7.5 | toll=yes"
    drawing = Drawing(GRID, STREETS | {"efgh": low}).compile(tmp_path)
    at = drawing.at
    start = moved(at["f"], 100, 0)
    navigator = drawing.router.navigate(drawing.router.route(start, at["d"], **options))
    seen = fed(navigator, steady([start, at["g"], at["c"], at["d"]], stand_s=3))
    assert statuses(seen) == ["on_route", "rerouted", "on_route", "arrived"]
    assert spoken(seen)[0] == f"{warning}. Head east on Low Street"
    names = [segment.name for segment in seen[-1].route.segments]
    assert names == ["Low Street", "CG Lane", "High Street"]


def test_one_who_wanders_in_a_car_park_that_the_map_lacks_is_not_nagged(grid):
    corners = [
        moved(grid.at["b"], east, north) for east, north in ((0, 0), (0, 70), (80, 70), (80, 130))
    ]
    wandering = steady([grid.at["a"], *corners, *corners[:0:-1], *corners[1:]], speed=4, noise_m=4)
    leaving = steady([*corners[::-1], grid.at["d"]], start_s=len(wandering), stand_s=3)
    seen = fed(grid.router.navigate(grid.route("ad")), wandering + leaving)
    assert statuses(seen) == ["on_route", "off_route", "on_route", "arrived"]
    assert spoken(state for state in seen if state.status == "off_route") == [
        "You have left the route"
    ]


def test_a_round_still_ends_where_it_began_after_a_new_route(tmp_path):
    ways = dict.fromkeys(["abc", "cd", "def", "fa", "be"], "") | {"az": "oneway=yes"}
    drawing = Drawing("z  a    b    c\n\n\n   f    e    d", ways).compile(tmp_path)
    at = drawing.at
    planned = drawing.router.trip([at["z"], at["c"], at["d"]])  # there is no way out from z
    navigator = drawing.router.navigate(planned)
    fed(navigator, steady([at["a"], moved(at["b"], -100, 0)]))
    navigator.skip_stop()
    assert apart(planned.geometry[-1], at["a"]) < 15
    assert apart(navigator.update(None).route.geometry[-1], planned.geometry[-1]) < 1


def test_a_stop_is_skipped_and_the_others_keep_their_numbers(grid):
    at = grid.at
    navigator = grid.router.navigate(grid.route("afcd"))
    given = steady([at["a"], at["d"]], stand_s=3)
    fed(navigator, given[:10])
    navigator.skip_stop()
    seen = fed(navigator, given[10:])
    assert statuses(seen) == ["rerouted", "on_route", "arrived"]
    assert (seen[0].reached_via, seen[-1].reached_via) == (1, 2)
    assert seen[0].remaining_m == pytest.approx(800, abs=15)
    assert [text for text in spoken(seen) if "have reached" in text] == [
        "You have reached via point 2"
    ]


def test_a_stop_may_be_skipped_before_the_first_fix(grid):
    navigator = grid.router.navigate(grid.route("afd"))
    navigator.skip_stop()
    seen = states(navigator, grid.route("ad"))
    assert statuses(seen) == ["rerouted", "on_route", "arrived"]
    assert spoken(seen)[0] == "Head east on High Street"


def test_the_destination_cannot_be_skipped(grid):
    for navigator in (grid.router.navigate(grid.route("ad")), grid.router.navigate()):
        with pytest.raises(navcore.InputError, match="no via point left"):
            navigator.skip_stop()


def test_a_long_round_keeps_its_later_stops_through_a_reroute(grid):
    route = grid.route("acdhgfe")
    seen = states(grid.router.navigate(route), grid.route("abfgcdhgfe"))
    assert seen[-1].status == "arrived" and seen[-1].reached_via == 5
    stops = [step.location for step in seen[-1].route.steps if step.type == "arrive"]
    assert stops == [grid.at[mark] for mark in "cdhgfe"]


@pytest.mark.parametrize(
    "arguments", [{"route": "a route"}, {"verbosity": "loud"}, {"profile": "horse"}]
)
def test_bad_arguments_are_refused(grid, arguments):
    with pytest.raises(navcore.InputError):
        grid.router.navigate(**{"route": grid.route("ad")} | arguments)
