"""Isochrones hold the points to which a table gives their time, and no others."""

import random

import numpy as np
import pytest
import shapely

import navcore
from tests.oracles.travelling import streets_of
from tests.support.drawing import Drawing
from tests.support.harness import EVERY_INDEX, shared


def area_of(router, origin, seconds, **options):
    (feature,) = router.isochrone(origin, seconds=seconds, **options)["features"]
    area = shapely.geometry.shape(feature["geometry"])
    assert area.is_valid
    return area


def marks_inside(drawing, seconds, marks, **options):
    area = area_of(drawing.router, drawing.at["a"], seconds, **options)
    return "".join(mark for mark in marks if area.contains(shapely.Point(drawing.at[mark][::-1])))


@pytest.mark.parametrize(
    ("name", "profile", "times"),
    [
        ("newport.osm.pbf", "car", (120, 300)),
        ("monaco.osm.pbf", "bicycle", (300, 600)),
        ("monaco.osm.pbf", "foot", (300, 1200)),
    ],
)
def test_points_on_roads_agree_with_the_table(real_pack, name, profile, times):
    """The share is of the points that either one holds, so those far away do not pad it."""
    others = (("car", "bicycle", "foot"), tuple(EVERY_INDEX)) if "monaco" in name else ()
    router = navcore.Router(real_pack(name, *others))
    streets, chance = streets_of(shared(f"maps/osm/{name}")), random.Random(1)
    nodes = [chance.choice(streets.points[chance.choice(streets.roads)]) for _ in range(3000)]
    points = np.array([router.nearest(node, profile=profile).location for node in nodes])
    durations = router.table(points[:6], points, profile=profile).duration_s
    for seconds in times:
        areas = [area_of(router, origin, seconds, profile=profile) for origin in points[:6]]
        inside = np.array([shapely.contains_xy(area, points[:, ::-1]) for area in areas])
        wrong = np.where(inside, durations > 1.1 * seconds, durations < 0.9 * seconds)
        held = inside | (durations <= seconds)
        assert held.sum() > 100 and wrong.sum() < 0.03 * held.sum(), seconds


def test_a_street_beside_one_that_is_reached_is_left_out(tmp_path):
    """They are 30 m apart, and join only far away. Each point goes with the street nearer to it."""
    far = " " * 100
    picture = f"a  1{far}b\n   2\n   3\nd  4{far}c"
    streets = Drawing(picture, "abcd", cell_m=10).compile(tmp_path)
    assert marks_inside(streets, 60, "1234") == "12"
    assert marks_inside(streets, 600, "1234") == "1234"


def test_a_one_way_street_behind_the_start_is_reached_round_the_block(tmp_path):
    picture = "b 1    a    c\n" + "\n" * 6 + "e           d"
    block = Drawing(picture, {"bcdeb": "oneway=yes"}, cell_m=20).compile(tmp_path)
    seconds = block.router.route(block.at["a"], block.at["1"]).duration_s
    assert marks_inside(block, 0.9 * seconds, "1") == ""
    assert marks_inside(block, 1.1 * seconds, "1") == "1"


def test_times_are_those_of_the_routes_that_the_profile_prefers(tmp_path):
    (tmp_path / "shy.toml").write_text('extends = "car"\n[cost_factor]\n"highway=primary" = 9\n')
    picture = "a     b 1 e\n\n\n\nc     d"
    ways = {"ab": "highway=primary", "acdb": "", "be": ""}
    roads = Drawing(picture, ways).compile(tmp_path, profiles=["car", tmp_path / "shy.toml"])
    quick, shy = (roads.route("a1", profile=name).duration_s for name in ("car", "shy"))
    assert shy > 2 * quick
    assert marks_inside(roads, 1.1 * quick, "1", profile="car") == "1"
    assert marks_inside(roads, 0.9 * shy, "1", profile="shy") == ""
    assert marks_inside(roads, 1.1 * shy, "1", profile="shy") == "1"


def test_longer_times_hold_the_shorter_ones_areas(real_pack):
    router = navcore.Router(real_pack("newport.osm.pbf"))
    features = router.isochrone((51.588, -2.998), seconds=[60, 150, 300])["features"]
    small, middle, large = (shapely.geometry.shape(feature["geometry"]) for feature in features)
    assert small.area < middle.area < large.area
    assert large.buffer(2e-7).covers(middle) and middle.buffer(2e-7).covers(small)
