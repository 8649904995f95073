"""A query's own preferences on drawn roads. test_cells.py compares them with Dijkstra's search."""

import io
from datetime import datetime

import pytest

import navcore
from tests.support.drawing import Drawing, relation

# From a to d, the way bc is 300 m shorter than the way befc.
PICTURE = "a b     c d\n\n\n  e     f"
CELLS = ["shortcuts", "cells:size=2,fan=2"]
STRAIGHT, AROUND = "ab bc cd", "ab befc cd"
MORNING, NOON = datetime(2027, 3, 1, 8), datetime(2027, 3, 1, 12)


def roads(folder, straight="", around="", profile="car", more="", **options):
    drawn = Drawing(PICTURE, {"ab": "", "bc": straight, "cd": "", "befc": around}, more=more)
    return drawn.compile(folder, [profile], CELLS, **options)


def test_a_factor_steers_from_either_side_and_changes_no_duration(tmp_path):
    drawn = roads(tmp_path, "surface=paving_stones", "surface=asphalt")
    around = drawn.route("ad", avoid_ways=[drawn.ids["bc"]])
    assert drawn.taken("ad") == STRAIGHT
    for factors in ({"surface=paving_stones": 5}, {" Surface = ASPHALT": 0.2}):
        assert drawn.taken("ad", cost_factor=factors) == AROUND
        assert drawn.route("ad", cost_factor=factors).duration_s == around.duration_s


def test_the_shortest_route_costs_its_metres(tmp_path):
    drawn = roads(tmp_path, "maxspeed=5", "highway=primary")
    assert (drawn.taken("ad"), drawn.taken("ad", minimise="distance")) == (AROUND, STRAIGHT)
    assert drawn.route("ad", minimise="distance").cost == pytest.approx(500, abs=0.5)


@pytest.mark.parametrize("factor", [0.5, 1.6])
def test_a_speed_factor_divides_the_duration(tmp_path, factor):
    drawn = roads(tmp_path, profile="bicycle")
    expected = drawn.route("ad").duration_s / factor
    assert drawn.route("ad", speed_factor=factor).duration_s == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    ("profile", "tags", "name"),
    [("foot", "highway=steps", "steps"), ("car", "tunnel=yes", "tunnel")],
)
def test_steps_and_tunnels_are_excluded(tmp_path, profile, tags, name):
    drawn = roads(tmp_path, tags, profile=profile)
    assert drawn.taken("ad", minimise="distance") == STRAIGHT
    assert drawn.taken("ad", minimise="distance", exclude=[name]) == AROUND


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ("hazmat=no", "BCDE"),
        ("hazmat=destination", "BCDE"),
        ("hazmat=designated", ""),
        ("hazmat:water=no", "BCDE"),
        ("hazmat:conditional=no @ (22:00-06:00)", "BCDE"),
        ("tunnel=yes", ""),
        ("tunnel=yes | hazmat:adr_tunnel_cat=A", ""),
        ("tunnel=yes | hazmat:adr_tunnel_cat=C", "BC"),
        ("tunnel=yes | hazmat:tunnel_cat=E", "BCDE"),
        ("tunnel=yes | hazmat:B=no", "B"),
        ("tunnel=yes | hazmat:D=no", "BCD"),
    ],
)
def test_dangerous_goods_keep_out_by_their_tunnel_code(tmp_path, tags, stopped):
    drawn = roads(tmp_path, tags, profile="truck")
    taken = {code: drawn.taken("ad", vehicle={"hazmat": code}) for code in "BCDE"}
    assert taken == {code: AROUND if code in stopped else STRAIGHT for code in "BCDE"}
    assert drawn.taken("ad", vehicle={"hazmat": True}) == taken["B"]
    assert drawn.taken("ad", vehicle={"hazmat": "(d/e)"}) == taken["D"]
    assert drawn.taken("ad", vehicle={"hazmat": False}) == STRAIGHT


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cost_factor": {"highway=primery": 2}}, "highway=primary"),
        ({"cost_factor": {"lit=yes": 2}}, "no effect"),
        ({"cost_factor": {"primary": 2}}, "is no tag"),
        ({"cost_factor": {"highway=primary": 0}}, "cost_factor"),
        ({"cost_factor": {"highway=primary": 2, "HIGHWAY=primary": 3}}, "twice"),
        ({"speed_factor": float("nan")}, "speed_factor"),
        ({"minimise": "distanse"}, "distance"),
        ({"vehicle": {"hazmat": "F"}}, "tunnel code"),
    ],
)
def test_what_can_have_no_effect_is_refused(tmp_path, options, words):
    with pytest.raises(navcore.InputError, match=words):
        roads(tmp_path).route("ad", **options)


def test_signed_routes_steer_in_a_query_and_in_a_profile(tmp_path):
    signed = relation(1, [("way", 1003, "")], "type=route | route=bicycle")
    drawn = roads(tmp_path, profile="bicycle", more=signed)
    assert drawn.taken("ad") == STRAIGHT
    assert drawn.taken("ad", cost_factor={"route=bicycle": 0.3}) == AROUND
    profile = tmp_path / "tourer.toml"
    profile.write_text('extends = "bicycle"\n[cost_factor]\n"route=bicycle" = 0.3\n')
    assert roads(tmp_path, profile=profile, more=signed).taken("ad") == AROUND


@pytest.mark.parametrize("tag", ["route=bus", "highway=primery", "network=lcn", "Surface=sett"])
def test_a_profile_whose_test_no_road_can_meet_is_refused(tmp_path, tag):
    profile = tmp_path / "own.toml"
    profile.write_text(f'extends = "bicycle"\n[cost_factor]\n"{tag}" = 2\n')
    with pytest.raises(navcore.InputError, match="own.toml.*no effect"):
        roads(tmp_path, profile=profile)


def test_a_time_keeps_the_preferences(tmp_path):
    timed = "bicycle:conditional=no @ (07:00-09:00)"
    drawn = roads(tmp_path, "highway=primary", timed, "bicycle-quiet")
    assert drawn.taken("ad", depart_at=MORNING) == STRAIGHT
    assert drawn.taken("ad", depart_at=NOON) == drawn.taken("ad", arrive_by=NOON) == AROUND
    assert drawn.route("ad", depart_at=NOON).duration_s > drawn.route("ad").duration_s


def test_traffic_may_be_faster_but_only_for_its_traveller(tmp_path):
    drawn = Drawing(PICTURE, "ab bc cd befc").compile(tmp_path, ["car", "bicycle"], CELLS)

    def seconds(profile, kmh, traveller=""):
        rows = f"way_id,speed_kmh,traveller\n{drawn.ids['bc']},{kmh},{traveller}"
        traffic = navcore.Traffic.read(io.StringIO(rows), drawn.router)
        return drawn.route("bc", profile=profile, traffic=traffic).duration_s

    usual = drawn.route("bc", profile="bicycle").duration_s
    assert seconds("car", 72) == pytest.approx(300 / 20, abs=0.05)
    assert seconds("bicycle", 72) == seconds("bicycle", 12, "car") == usual
    assert seconds("bicycle", 24, "bicycle") == pytest.approx(45, abs=0.1)
    assert seconds("bicycle", 12) == pytest.approx(90, abs=0.1)


def test_a_saved_trip_keeps_its_preferences(tmp_path):
    drawn = roads(tmp_path, "hazmat=no")
    options = {"vehicle": {"hazmat": "C"}, "speed_factor": 0.5, "minimise": "distance"}
    route = drawn.route("ad", cost_factor={"highway=residential": 2}, **options)
    saved = drawn.router.navigate(route).save()
    newer = roads(tmp_path, "hazmat=no", "name=Renamed").router
    resumed = newer.resume(saved).update(drawn.at["a"]).route
    assert resumed.way_ids.tolist() == route.way_ids.tolist()
    assert (resumed.cost, resumed.duration_s) == pytest.approx((route.cost, route.duration_s))
