"""Saved trips: on the same pack, on a newer one, from an earlier navcore, and damaged."""

import dataclasses
import io
import json
import random
from datetime import datetime

import pytest

import navcore
from navcore.navigation import saving
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS, track
from tests.support.harness import ROOT
from tests.support.navigating import fed, spoken, steady
from tools.simulation.drives import moved

FROZEN = ROOT / "tests" / "data" / "frozen"
INDEXES = ("shortcuts", "cells:size=4")
# A new lane renumbers the roads.
NEWER = GRID.replace("    a     b", "    a  x  b").replace("    e     f", "    e  y  f")
NEWER_STREETS = {"xy": "name=New Lane", "axbcd": STREETS["abcd"], "eyfgh": STREETS["efgh"]}


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    ways = STREETS | {"cg": "name=CG Lane | maxheight=3 | toll=yes"}
    return Drawing(GRID, ways).compile(tmp_path_factory.mktemp("grid"), indexes=INDEXES)


@pytest.fixture(scope="module")
def newer(grid, tmp_path_factory):
    lanes = {name: tags for name, tags in grid.ways.items() if len(name) == 2}
    drawing = Drawing(NEWER, NEWER_STREETS | lanes)
    drawing.ids = {**grid.ids, "xy": 5, "axbcd": grid.ids["abcd"], "eyfgh": grid.ids["efgh"]}
    return drawing.compile(tmp_path_factory.mktemp("newer"), indexes=INDEXES)


def trips(grid):
    """For each kind of trip, what is navigated and where the traveller goes, with a detour."""
    off_the_map = [*track(grid, "ab", noise=0), *track(grid, "b1g", noise=0)[1:], grid.at["h"]]
    loop = grid.router.round_trip(grid.at["a"], 1000)
    return {
        "route": (grid.route("ad", language="fr", units="imperial"), "abfgcd"),
        "round": (grid.route("acdhe"), "abfgcdhgfe"),
        "tour": (grid.router.match(track(grid, "abcdh", noise=0)), "abfgcdh"),
        "drawn": (grid.router.match(off_the_map), "ab1gh"),
        "loop": (loop, loop.geometry),
        "none": (None, "abfg"),
    }


def fixes_along(grid, way):
    points = [grid.at[mark] for mark in way] if isinstance(way, str) else way
    return steady(points, stand_s=4, noise_m=3)


def plain(state):
    shown = dataclasses.replace(state, route=None)
    return shown, state.route and state.route.geometry.tolist()


@pytest.mark.parametrize("kind", ["route", "round", "tour", "drawn", "loop"])
def test_a_trip_that_is_saved_and_resumed_at_every_fix_goes_on_exactly(grid, kind):
    planned, way = trips(grid)[kind]
    unbroken = grid.router.navigate(planned)
    saved = grid.router.navigate(planned).save()
    for fix in fixes_along(grid, way):
        navigator = grid.router.resume(saved)
        state = navigator.update(**fix)
        assert plain(state) == plain(unbroken.update(**fix))
        saved = navigator.save()
    assert state.status == "arrived"


def test_driving_with_no_route_is_saved_too(grid):
    navigator = grid.router.navigate()
    given = fixes_along(grid, "abfg")
    fed(navigator, given[:40])
    assert grid.router.resume(navigator.save()).update(**given[40]).segment.name == "BF Lane"


@pytest.mark.parametrize("kind", ["route", "round", "tour", "drawn", "loop"])
def test_a_trip_goes_on_from_any_fix_on_a_newer_pack(grid, newer, kind):
    planned, way = trips(grid)[kind]
    given = fixes_along(grid, way)
    navigator = grid.router.navigate(planned)
    saves = [(navigator.save(), navigator.update(**fix)) for fix in given]
    arrival = [state.status for _, state in saves].index("arrived")
    for number in [*range(0, len(given), 9), len(given) - 1]:
        seen = fed(newer.router.resume(saves[number][0]), given[number:])
        assert seen[-1].reached_via == saves[-1][1].reached_via
        arrives = number + [state.status for state in seen].index("arrived")
        assert arrives == pytest.approx(max(arrival, number), abs=2), number


def closing_options(grid):
    middle = moved(grid.at["c"], 0, -100)
    area = [
        moved(middle, east, north) for east, north in ((-30, -30), (30, -30), (30, 30), (-30, 30))
    ]
    far = [[moved(corner, 0, 900 + 80 * number) for corner in area] for number in range(12)]
    rows = f"way_id,speed_kmh,weekday,start,end\n{grid.ids['cg']},0,mon,07:00,09:00\n"
    rush = navcore.Traffic.read(io.StringIO(rows), grid.router)
    return [
        {"avoid_ways": [grid.ids["cg"]]},
        {"exclude": ["toll"]},
        {"vehicle": {"height_m": 3.5, "max_speed_kmh": 40}},
        {"avoid_areas": [*far, area]},
        {"traffic": rush, "depart_at": datetime(2027, 3, 1, 8)},
        {"weighting": grid.router.weighting(avoid_areas=far), "avoid_areas": [area]},
    ]


@pytest.mark.parametrize("is_newer", [False, True])
def test_every_option_that_closes_a_road_is_kept(grid, newer, is_newer):
    router = (newer if is_newer else grid).router
    goal = moved(grid.at["c"], 60, 0)
    astray = fixes_along(grid, "abf")[:-6]

    def ways_after_a_wrong_turn(**options):
        saved = grid.router.navigate(grid.router.route(grid.at["a"], goal, **options)).save()
        turning = steady([grid.at["f"], moved(grid.at["f"], 150, 0)], start_s=len(astray) + 2)
        return fed(router.resume(saved), astray + turning)[-1].route.way_ids

    assert grid.ids["cg"] in ways_after_a_wrong_turn()
    for options in closing_options(grid):
        assert grid.ids["cg"] not in ways_after_a_wrong_turn(**options), options


def test_the_language_and_the_terse_mode_are_kept(grid, newer):
    navigator = grid.router.navigate(grid.route("abf", language="de"), verbosity="terse")
    said = spoken(fed(newer.router.resume(navigator.save()), fixes_along(grid, "abf")))
    assert said[0] == "Richtung Osten starten"


@pytest.mark.parametrize("kind", ["round", "tour"])
def test_a_trip_that_an_earlier_navcore_saved_goes_on(grid, kind):
    """Each was saved 55 fixes into its trip."""
    saved = (FROZEN / f"{kind}-1.navtrip").read_text()
    seen = fed(grid.router.resume(saved), fixes_along(grid, trips(grid)[kind][1])[55:])
    assert [state.status for state in seen].index("arrived") >= len(seen) - 6
    assert seen[-1].reached_via == {"round": 3, "tour": 0}[kind]


@pytest.mark.parametrize("kind", ["route", "tour"])
def test_a_trip_off_the_map_is_refused(grid, town, kind):
    saved = grid.router.navigate(trips(grid)[kind][0]).save()
    with pytest.raises(navcore.InputError, match="navpack: the saved trip lies off this map"):
        town.resume(saved)


def test_the_text_may_be_laid_out_anew(grid):
    navigator = grid.router.navigate(grid.route("ad"))
    fed(navigator, fixes_along(grid, "ad")[:20])
    as_javascript = json.loads(navigator.save(), parse_float=lambda text: _shortest(float(text)))
    text = "\ufeff" + json.dumps(as_javascript, indent=2, sort_keys=True).replace("\n", "\r\n")
    for form in (text, text.encode()):
        assert grid.router.resume(form).save() == navigator.save()


def _shortest(number):
    return int(number) if number.is_integer() else number


def test_any_damage_is_noticed(grid):
    navigator = grid.router.navigate(trips(grid)["tour"][0])
    fed(navigator, fixes_along(grid, "abfg")[:50])
    saved = navigator.save()
    chance = random.Random(1)
    damaged = ["", "{}", "[]", "null", "\0" * len(saved), None, 7]
    damaged += [saved[:size] for size in range(1, len(saved), 97)]
    for at in chance.sample(range(len(saved)), 300):
        damaged.append(
            saved[:at] + chr(ord(saved[at]) ^ 1 << chance.randrange(5)) + saved[at + 1 :]
        )
    for text in damaged:
        try:
            resumed = grid.router.resume(text)
        except navcore.InputError as error:
            assert "saved trip" in str(error)
        else:  # the change was one of spelling alone
            assert resumed.save() == saved


def _leaves(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        yield (*path, key)
        if isinstance(item, dict | list):
            yield from _leaves(item, (*path, key))


@pytest.mark.parametrize("kind", ["round", "tour"])
def test_a_text_with_right_checksums_and_wrong_values_raises_only_navcores_errors(grid, kind):
    planned, way = trips(grid)[kind]
    given = fixes_along(grid, way)
    navigator = grid.router.navigate(planned)
    fed(navigator, given[:45])
    text = navigator.save()
    refused = 0
    for *parents, key in _leaves({part: json.loads(text)[part] for part in ("trip", "progress")}):
        for odd in (None, -1, 0, 10**9, 1e15, "x", []):
            saved = json.loads(text)
            inner = saved
            for parent in parents:
                inner = inner[parent]
            inner[key] = odd
            if parents:
                saved["trip"] = saving.sealed(saved["trip"])
                saved["progress"] = saving.sealed(
                    saved["progress"] | {"trip": saved["trip"]["check"]}
                )
            try:
                resumed = grid.router.resume(json.dumps(saved))
                fed(resumed, [given[45], {"point": None}, given[60], given[61], given[62]])
                resumed.save()
            except navcore.NavcoreError:
                refused += 1
            except Exception as error:
                raise AssertionError((parents, key, odd)) from error
    assert refused > 200
