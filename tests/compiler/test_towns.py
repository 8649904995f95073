"""The default speeds, delays and preferences: towns, junctions, busy roads and own limits."""

import csv
import gzip
import json
import string
from itertools import pairwise

import numpy as np
import pytest

import navcore
from navcore.geo import distance_m
from tests.support.drawing import Drawing
from tests.support.harness import shared

SIDE = 7
MARKS = [string.ascii_letters[SIDE * row : SIDE * (row + 1)] for row in range(SIDE)]
MIDDLE = MARKS[3]


def grid(folder, block_m, middle="", nodes=None, profiles=("car",)):
    """Seven streets each way. The middle one from west to east has these tags."""
    ways = dict.fromkeys([*MARKS, *map("".join, zip(*MARKS, strict=True))], "") | {MIDDLE: middle}
    return Drawing("\n".join(MARKS), ways, nodes, cell_m=block_m).compile(folder, profiles)


def kmh(drawn):
    route = drawn.route(MIDDLE[2:4], minimise="distance")
    return 3.6 * route.distance_m / route.duration_s


def test_a_street_is_slower_the_denser_the_town(tmp_path):
    speeds = [kmh(grid(tmp_path, block_m, "maxspeed=50")) for block_m in (2000, 220, 70)]
    assert speeds[0] == pytest.approx(40, abs=0.05)
    assert speeds[0] > speeds[1] >= speeds[2] >= 40 / 1.9 - 0.05


@pytest.mark.parametrize("tags", ["highway=motorway", "highway=primary | maxspeed=80"])
def test_a_fast_road_is_as_fast_in_a_town(tmp_path, tags):
    assert kmh(grid(tmp_path, 150, tags)) == pytest.approx(kmh(grid(tmp_path, 2000, tags)), abs=0.1)


def test_crossing_a_larger_road_in_a_town_takes_a_wait_which_lights_replace(tmp_path):
    across = MARKS[2][3] + MARKS[4][3]

    def seconds(block_m, middle, node=""):
        return grid(tmp_path, block_m, middle, {MIDDLE[3]: node}).route(across).duration_s

    usual = seconds(150, "")
    assert seconds(150, "highway=primary") == pytest.approx(usual + 5)
    assert seconds(150, "highway=primary", "highway=traffic_signals") == pytest.approx(usual + 12)
    assert seconds(150, "", "highway=stop") == pytest.approx(usual + 3)
    assert seconds(2000, "highway=primary") == seconds(2000, "")


def test_the_lights_of_one_junction_take_one_wait(tmp_path):
    picture = "    g h\n" + "a  bc de" + " " * 20 + "f i\n" + "    j k"
    ways = {"abcdefi": "", "gcj": "oneway=yes", "kdh": "oneway=yes"}

    def seconds(lit):
        nodes = dict.fromkeys(lit, "highway=traffic_signals")
        return Drawing(picture, ways, nodes, cell_m=10).compile(tmp_path).route("ai").duration_s

    waits = [round(seconds(lit) - seconds("")) for lit in ("c", "bc", "cd", "bcd", "cdf")]
    assert waits == [12, 12, 12, 12, 24]


@pytest.mark.parametrize(
    ("profile", "straight", "around", "way"),
    [
        ("bicycle", "", "", "ab"),
        ("bicycle", "highway=secondary", "", "acdb"),
        ("bicycle", "highway=secondary | cycleway:right=track", "", "ab"),
        ("bicycle", "highway=tertiary", "", "ab"),
        ("bicycle", "highway=tertiary | maxspeed=50 mph", "", "acdb"),
        ("bicycle", "highway=tertiary | lanes=4", "lcn=yes", "acdb"),
        ("foot", "highway=primary | sidewalk=both", "highway=footway", "ab"),
        ("foot", "highway=primary | sidewalk=no", "highway=footway", "acdb"),
    ],
)
def test_a_third_farther_is_worth_it_to_miss_a_bad_road(tmp_path, profile, straight, around, way):
    drawn = Drawing("a     b\nc     d", {"ab": straight, "acdb": around}, cell_m=200)
    assert drawn.compile(tmp_path, [profile]).taken("ab") == way


@pytest.mark.parametrize(
    ("own", "on_way", "on_node", "usually_passes"),
    [
        ("steepest_slope_percent = 6", "incline=-8%", "", True),
        ("steepest_slope_percent = 15", "incline=12%", "", False),
        ("highest_kerb_m = 0.1", "", "barrier=kerb | kerb:height=0.08", False),
        ("width_m = 0.9", "width=0.8", "", True),
        ("width_m = 0.9", "", "barrier=gate | opening=0.8", True),
        ("width_m = 0.55", "est_width=0.6", "", False),
    ],
)
def test_a_wheelchair_has_its_users_own_limits(tmp_path, own, on_way, on_node, usually_passes):
    (tmp_path / "own.toml").write_text(f'extends = "wheelchair"\n{own}')
    ways = {"aeb": f"highway=footway | {on_way}", "acdb": "highway=footway"}
    drawn = Drawing("a  e  b\n\nc     d", ways, {"e": on_node})
    drawn.compile(tmp_path, ["wheelchair", tmp_path / "own.toml"])
    passes = [drawn.taken("ab", profile=name) == "aeb" for name in ("wheelchair", "own")]
    assert passes == [usually_passes, not usually_passes]


@pytest.mark.parametrize("line", ["highest_kerb_m = 6", "width_m = 85"])
def test_centimetres_are_not_taken_for_metres(tmp_path, line):
    (tmp_path / "own.toml").write_text(f'extends = "wheelchair"\n{line}')
    with pytest.raises(navcore.InputError, match=f"own.toml.*{line.split()[0]}"):
        Drawing("a b", "ab").compile(tmp_path, [tmp_path / "own.toml"])


@pytest.mark.slow
def test_the_default_car_takes_about_as_long_as_portos_taxis(real_pack):
    router, ratios = navcore.Router(real_pack("porto.osm.pbf")), []
    with gzip.open(shared("maps/traces/porto-taxi-2.csv.gz"), "rt", newline="") as file:
        lines = [json.loads(row["POLYLINE"]) for row in csv.DictReader(file)]
    trips = [[(lat, lon) for lon, lat in line] for line in lines if len(line) > 4]
    costs = router.route_many([trip[0] for trip in trips], [trip[-1] for trip in trips])
    for trip, metres, seconds in zip(trips, costs.distance_m, costs.duration_s, strict=True):
        driven_m = sum(distance_m(*step) for step in pairwise(trip))
        if 1000 < metres < np.inf and driven_m < 1.25 * metres:
            ratios.append(seconds / (15 * (len(trip) - 1)))
    assert len(ratios) > 400 and np.median(ratios) == pytest.approx(1, abs=0.15)
