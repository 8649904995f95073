"""Tracks and loops: starting anywhere, straying, parts, and stretches that the map lacks."""

import pytest

import navcore
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS, track
from tests.support.navigating import fed, never_goes_back, spoken, states, statuses, steady
from tools.simulation.drives import Path, moved

APART = """
    a     b     c           d     e
                   1
                      2
                         3
"""


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return Drawing(GRID, STREETS).compile(tmp_path_factory.mktemp("grid"), ["bicycle"])


@pytest.fixture(scope="module")
def newport(real_pack):
    return navcore.Router(real_pack("newport.osm.pbf", ("bicycle",), (), "none", False))


def ridden(drawing, marks, **options):
    return steady([drawing.at[mark] for mark in marks], **{"speed": 5, "stand_s": 3} | options)


@pytest.mark.parametrize("has_course", [True, False])
def test_one_detour_in_newport_brings_one_reroute(newport, has_course):
    ends = (51.5875, -2.99639), (51.57112, -2.99551)
    navigator = newport.navigate(newport.match(newport.route(*ends).geometry))
    seen = states(navigator, newport.route(*ends, avoid_ways=[40430281]), has_course=has_course)
    assert statuses(seen) == ["on_route", "rerouted", "on_route", "arrived"]


@pytest.mark.parametrize("early_m", [40, 300])
def test_a_loop_that_is_begun_before_its_start_is_ridden_whole(newport, early_m):
    loop = newport.round_trip((51.57994, -2.98302), 5000)
    path = Path(loop.geometry)
    before = [path.at(path.length - metres) for metres in range(early_m, 0, -5)]
    given = steady([*before, *path.points], speed=5, stand_s=3)
    seen = fed(newport.navigate(loop), given)
    assert seen[10].remaining_m > loop.distance_m - 50
    assert len(given) - 10 < [state.status for state in seen].index("arrived")


@pytest.mark.parametrize("short_m", [8, 20, 100])
def test_standing_at_the_end_of_a_ring_that_does_not_quite_close_is_not_finishing_it(grid, short_m):
    end = moved(grid.at["a"], 0, -short_m)
    ring = Path([*(grid.at[mark] for mark in "abfe"), end])
    tour = grid.router.match([ring.at(metres) for metres in range(0, int(ring.length), 4)])
    waiting = steady([end, moved(end, 0, 1)], stand_s=200, noise_m=3)
    riding = steady([end, *ring.points], speed=5, start_s=len(waiting), stand_s=3)
    seen = fed(grid.router.navigate(tour), waiting + riding)
    assert [state.status for state in seen].index("arrived") > len(seen) - 10


def test_one_who_starts_beside_the_middle_of_a_long_track_is_led_there(tmp_path):
    picture = "a" + " " * 30 + "b" + " " * 8 + "c\n\n" + " " * 31 + "x"
    drawing = Drawing(picture, {"abc": "", "bx": ""}, cell_m=200).compile(tmp_path, ["bicycle"])
    tour = drawing.router.match(track(drawing, "abc", step=50, noise=0))
    seen = fed(drawing.router.navigate(tour), ridden(drawing, "xbc"))
    assert statuses(seen) == ["on_route", "rerouted", "on_route", "arrived"]
    assert seen[5].remaining_m == pytest.approx(400 + 1800 - 25, abs=10)


def test_one_who_starts_on_a_road_that_is_ridden_both_ways_goes_on_in_their_own_direction(grid):
    tour = grid.router.match(track(grid, "abcdcgfe", noise=0))
    start = moved(grid.at["d"], -100, 0)
    given = steady([start, *(grid.at[mark] for mark in "cgfe")], speed=5, stand_s=3)
    seen = fed(grid.router.navigate(tour), given)
    assert statuses(seen) == ["on_route", "arrived"]
    assert seen[4].remaining_m == pytest.approx(1000 - 20, abs=10)


def test_detours_do_not_pile_up(grid):
    tour = grid.router.match(track(grid, "abcd", noise=0))
    seen = fed(grid.router.navigate(tour), ridden(grid, "abfeabfeabfgcd"))
    assert seen[-1].status == "arrived"
    assert max(state.remaining_m for state in seen) < 1600


def test_one_who_goes_home_for_a_forgotten_thing_has_not_finished(grid):
    tour = grid.router.match(track(grid, "abcdhgfba", noise=0))
    home_again = steady(
        [grid.at["a"], moved(grid.at["a"], 120, 0), grid.at["a"]], speed=5, stand_s=200
    )
    seen = fed(grid.router.navigate(tour), home_again + ridden(grid, "abcdhgfba", start_s=300))
    assert [state.status for state in seen].index("arrived") > len(seen) - 10


def test_one_who_cuts_a_loop_short_is_led_on_and_not_back(grid):
    tour = grid.router.match(track(grid, "abcdhgfea", noise=0))
    seen = fed(grid.router.navigate(tour), ridden(grid, "abcgfea"))
    assert seen[-1].status == "arrived"


def test_a_stretch_off_the_map_is_followed_as_drawn(tmp_path):
    drawing = Drawing(APART, {"abc": "name=West", "de": "name=East"}).compile(tmp_path, ["bicycle"])
    tour = drawing.router.match(track(drawing, "ac3de", noise=0))
    given = ridden(drawing, "ac3de", noise_m=3)
    seen = fed(drawing.router.navigate(tour), given)
    assert len(tour.routes) == 2 and statuses(seen) == ["on_route", "arrived"]
    length = Path([drawing.at[mark] for mark in "ac3de"]).length
    assert seen[0].remaining_m == pytest.approx(length, rel=0.03) and never_goes_back(seen)
    assert seen[0].route.distance_m == seen[0].remaining_m
    assert Path(seen[0].route.geometry).length == pytest.approx(length, rel=0.03)
    assert [segment.name for segment in seen[0].route.segments] == ["West", "East"]
    last_calls = [text for text in spoken(seen) if not text.startswith("In ")]
    assert last_calls[1].endswith("and follow the track")
    assert last_calls[2:4] == ["Turn left", "Turn right onto East"]
    off_the_map = seen[len(seen) // 2]
    assert (off_the_map.segment, off_the_map.reached_via) == (None, 0)
    # The route that it reports is the same tour.
    again = fed(drawing.router.navigate(seen[0].route), given)
    assert spoken(again) == spoken(seen)


def test_a_tour_may_begin_and_end_off_the_map(tmp_path):
    drawing = Drawing(APART, {"cd": ""}).compile(tmp_path, ["bicycle"])
    tour = drawing.router.match(track(drawing, "acde", noise=0))
    seen = fed(drawing.router.navigate(tour), ridden(drawing, "acde"))
    assert statuses(seen) == ["on_route", "arrived"]
    assert seen[0].remaining_m == pytest.approx(1500, abs=20) and len(seen) - 8 < 300


def test_the_gap_between_two_tracks_is_routed(grid):
    parts = [
        [navcore.Fix(point) for point in track(grid, marks, noise=0)] for marks in ("ab", "gh")
    ]
    for part in parts:
        part[0].starts = "track"
    tour = grid.router.match(parts[0] + parts[1])
    navigator = grid.router.navigate(tour)
    route = navigator.update(grid.at["a"]).route
    assert len(tour.routes) == 2 and route.distance_m == pytest.approx(1100, abs=2)
    assert statuses(states(navigator, route)) == ["on_route", "arrived"]


def test_a_match_with_no_route_is_refused_with_its_cause(grid):
    with pytest.warns(UserWarning):
        nothing = grid.router.match([(10, 10), (10, 10.001)])
    with pytest.raises(navcore.InputError, match="far from this map"):
        grid.router.navigate(nothing)
