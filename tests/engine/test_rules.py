"""Turn restrictions, private roads, U-turns and snapping, on drawn maps."""

import json

import numpy as np
import pytest

import navcore
from tests.support.drawing import Drawing
from tests.support.harness import EVERY_INDEX, SEARCHES, SHARED, shared

CROSS = """
    g   n   h
        3

    w 1 x 2 e

        4
    i   s   j
"""
CROSS_WAYS = "wx xe nx xs ehn ngw wis sje"


def cross(tmp_path, *restrictions, profiles=("car",)):
    return Drawing(CROSS, CROSS_WAYS, restrictions=restrictions).compile(tmp_path, profiles)


def test_a_ban_binds_one_turn(tmp_path):
    drawing = cross(tmp_path, ("wx", "x", "nx", "restriction=no_left_turn"))
    assert drawing.taken("13") == "wx ngw nx"
    assert [drawing.taken(ends) for ends in ("31", "12", "14", "43")] == [
        "nx wx",
        "wx xe",
        "wx xs",
        "xs nx",
    ]


def test_only_binds_every_other_turn(tmp_path):
    drawing = cross(tmp_path, ("wx", "x", "xe", "restriction=only_straight_on"))
    assert [drawing.taken(ends) for ends in ("12", "13", "14", "23")] == [
        "wx xe",
        "wx ngw nx",
        "wx wis xs",
        "xe nx",
    ]


def test_no_entry_has_several_sources(tmp_path):
    drawing = cross(tmp_path, ("wx xe", "x", "nx", "restriction=no_entry"))
    assert [drawing.taken(ends) for ends in ("13", "23", "43")] == [
        "wx ngw nx",
        "xe ehn nx",
        "xs nx",
    ]


@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ("restriction=no_left_turn", "car truck bicycle"),
        ("restriction=no_left_turn | except=bicycle", "car truck"),
        ("restriction=no_left_turn | except=psv; motorcar", "truck bicycle"),
        ("restriction:hgv=no_left_turn", "truck"),
        ("type=restriction:hgv | restriction=no_left_turn", "truck"),
        ("restriction:motor_vehicle=no_left_turn", "car truck"),
        ("restriction:bicycle=no_left_turn", "bicycle"),
        ("restriction:bus=no_left_turn", ""),
        ("restriction=no_left_turn_on_red", ""),
        ("restriction:conditional=no_left_turn @ (07:00-09:00)", "car truck bicycle"),
        ("restriction=sideways", ""),
    ],
)
def test_whom_a_restriction_binds(tmp_path, tags, bound):
    profiles = ["car", "truck", "bicycle", "foot"]
    drawing = cross(tmp_path, ("wx", "x", "nx", tags), profiles=profiles)
    assert [
        name for name in profiles if drawing.taken("13", profile=name) != "wx nx"
    ] == bound.split()


def test_broken_restrictions_are_counted_and_close_nothing(tmp_path):
    only = "restriction=only_straight_on"
    drawing = cross(
        tmp_path,
        ("wx", "x", "missing", only),
        ("wx", "x", "ehn", only),
        ("wx", "x", "", only),
        ("wx", ["sje"], "nx", only),
    )
    assert (drawing.summary.restrictions, drawing.summary.broken_restrictions) == (0, 4)
    assert drawing.taken("13") == "wx nx"


def test_a_way_that_was_not_split_is_bound_on_the_named_side_only(tmp_path):
    ban = ("wxe", "x", "nx", "restriction=no_left_turn")
    drawing = Drawing(CROSS, "wxe nx xs ehn ngw wis sje", restrictions=[ban]).compile(tmp_path)
    assert (drawing.taken("13"), drawing.taken("23")) == ("wxe ngw nx", "wxe nx")


CHAIN = """
    a 1 b   c   d 2 e
        3   4   5
        f   g   h



    i               j
"""
CHAIN_WAYS = "ab bc cd de bf cg dh aije fg gh"


@pytest.mark.parametrize("via", [["bc", "cd"], ["cd", "bc"]])
def test_a_ban_through_several_ways(tmp_path, via):
    drawing = Drawing(
        CHAIN, CHAIN_WAYS, restrictions=[("ab", via, "de", "restriction=no_straight_on")]
    ).compile(tmp_path)
    assert "ab bc cd de" not in drawing.taken("12")
    assert [drawing.taken(ends) for ends in ("15", "32", "21")] == [
        "ab bc cd dh",
        "bf bc cd de",
        "de cd bc ab",
    ]


def test_overlapping_bans_all_hold(tmp_path):
    bans = [
        ("ab", ["bc", "cd"], "de", "restriction=no_straight_on"),
        ("bc", ["cd"], "dh", "restriction=no_right_turn"),
        ("ab", ["bc"], "cg", "restriction=no_right_turn"),
    ]
    drawing = Drawing(CHAIN, CHAIN_WAYS, restrictions=bans).compile(tmp_path)
    for ends, banned in (("12", "ab bc cd de"), ("15", "bc cd dh"), ("14", "ab bc cg")):
        assert banned not in drawing.taken(ends)
    assert drawing.taken("32") == "bf bc cd de"


def test_only_through_ways_binds_the_whole_path(tmp_path):
    drawing = Drawing(
        CHAIN, CHAIN_WAYS, restrictions=[("ab", ["bc", "cd"], "de", "restriction=only_straight_on")]
    ).compile(tmp_path)
    assert drawing.taken("12") == "ab bc cd de"
    for ends in ("13", "14", "15"):
        assert drawing.taken(ends).startswith(("ab bc cd de", "ab aije"))
    assert drawing.taken("35") in ("bf bc cd dh", "bf fg gh dh")


def test_a_u_turn_is_the_last_resort(tmp_path):
    picture = "    d     h\n    2\na 1 b c   g"
    ban = [("ab", "b", "bd", "restriction=no_left_turn")]
    assert (
        Drawing(picture, "ab bc bd", restrictions=ban)
        .compile(tmp_path)
        .route("12")
        .steps[1]
        .modifier
        == "uturn"
    )
    assert (
        Drawing(picture, "ab bc bd cghd", restrictions=ban).compile(tmp_path).taken("12")
        == "ab bc cghd bd"
    )


@pytest.mark.parametrize("left", [False, True])
def test_turning_across_traffic_costs_more(tmp_path, left):
    ring = {"pqrop" if left else "porqp": "junction=roundabout"}
    drawing = Drawing(
        "  n    p\n       \nw x   o q\n\n  s    r",
        {"wx": "", "nx": "", "xs": "", "xo": ""}
        | {
            next(iter(ring))[:3]: "junction=roundabout",
            next(iter(ring))[2:]: "junction=roundabout",
        },
    ).compile(tmp_path)
    assert (drawing.route("wn").duration_s < drawing.route("ws").duration_s) == left


ESTATE = """
a 1 b 3 c 4 d     e 2 f
        5
        k
        6
        m






    g             h
"""


@pytest.mark.parametrize("profile", ["car", "foot"])
@pytest.mark.parametrize("access", ["destination", "private"])
def test_local_roads_are_for_arriving_and_leaving(tmp_path, access, profile):
    local = f"access={access}"
    drawing = Drawing(
        ESTATE, {"ab": "", "bcde": local, "ef": "", "bghe": "", "ck": local, "km": ""}
    ).compile(tmp_path, [profile])
    assert [drawing.taken(ends) for ends in ("12", "13", "42", "34")] == [
        "ab bghe ef",
        "ab bcde",
        "bcde ef",
        "bcde",
    ]
    # A public close that lies behind them is part of the place.
    assert (drawing.taken("16"), drawing.taken("62")) == ("ab bcde ck km", "km ck bcde ef")
    assert drawing.route("13").cost == pytest.approx(drawing.route("13").duration_s)


def test_a_private_road_does_not_join_two_equal_networks(tmp_path):
    drawing = Drawing("a 1 b 3 c 2 d", {"ab": "", "bc": "access=private", "cd": ""}).compile(
        tmp_path
    )
    assert [drawing.taken(ends) for ends in ("12", "13", "32")] == [None, "ab bc", "bc cd"]


def test_a_private_gate_lets_through_those_who_live_behind_it(tmp_path):
    drawing = Drawing(
        "a 1" + " " * 20 + "b g2c", "abgc", {"g": "barrier=gate | access=private"}
    ).compile(tmp_path)
    assert (
        drawing.route("12").distance_m
        == drawing.route("21").distance_m
        == pytest.approx(1200, rel=0.01)
    )


def test_points_snap_to_the_nearest_place_that_the_profile_may_use(tmp_path):
    drawing = Drawing(
        "a         b\n\nc         d\n   1   2", {"ab": "", "acdb": "highway=footway"}
    ).compile(tmp_path, ["car", "foot"])
    for profile, away in (("car", 150), ("foot", 50)):
        route = drawing.route("12", profile=profile)
        assert (route.distance_m, len(route.geometry)) == (pytest.approx(200, rel=0.01), 2)
        assert [waypoint.distance_m for waypoint in route.waypoints] == pytest.approx(
            [away, away], rel=0.01
        )
        assert drawing.router.nearest(drawing.at["1"], profile=profile) == route.waypoints[0]
    with pytest.raises(navcore.InputError, match="more than 100 m from any road"):
        drawing.route("12", radius_m=100)


def test_a_trip_from_a_junction_may_take_any_road_there(tmp_path):
    drawing = Drawing(
        CROSS,
        dict.fromkeys(["wx", "xe", "xn", "sx"], "oneway=yes")
        | dict.fromkeys(["ehn", "ngw", "wis", "sje"], ""),
    ).compile(tmp_path)
    assert [drawing.taken(ends) for ends in ("x2", "x3", "1x", "4x")] == ["xe", "xn", "wx", "sx"]
    still = drawing.route("xx")
    assert (still.distance_m, still.duration_s, len(still.geometry), len(still.steps)) == (
        0,
        0,
        2,
        2,
    )


@pytest.mark.parametrize("oneway", ["no", "yes"])
@pytest.mark.parametrize(
    ("profile", "tags"),
    [
        ("car", "tunnel=yes"),
        ("car", "highway=motorway"),
        ("car", "route=ferry | motor_vehicle=yes | duration=1"),
        ("bicycle", "highway=footway"),
    ],
)
def test_a_point_that_is_moved_to_a_junction_may_use_the_road_that_it_was_moved_off(
    tmp_path, profile, tags, oneway
):
    """Each point is nearest to b-c, which is seldom meant, and then to one of its ends."""
    ways = {"ab": "", "bc": tags, "cd": "", "dfea": ""}
    ways = {name: f"oneway={oneway} | {own}".strip(" |") for name, own in ways.items()}
    roads = Drawing("a b       c d" + "\n" * 40 + "e           f", ways).compile(
        tmp_path, [profile]
    )
    for mark, end, eastward in (("1", "b", 1), ("2", "c", -1)):
        lat, lon = roads.at[end]
        roads.at[mark] = (lat + 1.5e-4, lon + eastward * 1.5e-4)
    for moved, exact in (("a2", "ac"), ("1d", "bd"), ("12", "bc"), ("a12d", "abcd")):
        route = roads.route(moved)
        assert "bc" in roads.taken(moved).split()
        assert route.geometry.tolist() == roads.route(exact).geometry.tolist()
        assert route.cost == roads.route(exact).cost
    table = roads.router.table([roads.at["1"]], [roads.at["2"]])
    assert table.cost[0, 0] == roads.route("bc").cost
    assert roads.router.nearest(roads.at["1"]).way_id == roads.ids["ab"]


def test_a_small_network_is_skipped_unless_both_ends_lie_on_it(tmp_path):
    drawing = Drawing("a 1" + " " * 60 + "b\n" + " " * 50 + "c23d", "ab cd").compile(tmp_path)
    assert [drawing.taken(ends) for ends in ("12", "21", "23")] == ["ab", "ab", "cd"]
    points = [drawing.at[mark] for mark in "123"]
    singles = [[drawing.router.route(a, b).cost for b in points] for a in points]
    assert drawing.router.table(points).cost.tolist() == singles


def test_a_profile_without_roads_does_not_stop_the_others(tmp_path):
    drawing = Drawing("a b", {"ab": "highway=footway"}).compile(
        tmp_path, ["car", "foot"], EVERY_INDEX
    )
    assert drawing.taken("ab", profile="foot") == "ab" and navcore.verify(drawing.pack)
    with pytest.raises(navcore.InputError, match="any road for car"):
        drawing.route("ab")
    with pytest.raises(navcore.InputError, match="no road that car may use"):
        drawing.compile(tmp_path)


def test_via_points_give_legs(tmp_path):
    drawing = cross(tmp_path)
    route, legs = drawing.route("1234"), [drawing.route(ends) for ends in ("12", "23", "34")]
    assert [leg.distance_m for leg in route.legs] == [leg.distance_m for leg in legs]
    assert route.duration_s == pytest.approx(sum(leg.duration_s for leg in legs))
    assert len(route.waypoints) == 4 and np.diff(route.geometry, axis=0).any(axis=1).all()
    assert [step.instruction for step in route.steps if step.type == "arrive"] == [
        "Arrive at via point 1",
        "Arrive at via point 2",
        "Arrive at your destination",
    ]


def test_a_road_across_longitude_180(tmp_path):
    drawing = Drawing("a 1  m   b  2 c\n\n         d", "ambc bd", corner=(-16.5, 179.997)).compile(
        tmp_path, indexes=None
    )
    route = drawing.route("12")
    assert (
        route.distance_m == pytest.approx(500, rel=0.01)
        and np.abs(route.geometry[:, 1]).max() <= 180
    )
    west, east = route.__geo_interface__["geometry"]["coordinates"]
    assert (west[-1][0], east[0][0]) == (180, -180)
    assert navcore.verify(drawing.pack).sampled_pairs


def _cases():
    path = SHARED / "cases" / "cases.json"
    return json.loads(path.read_text()) if path.exists() else [{"map": "absent"}]


@pytest.mark.parametrize("name", sorted({case["map"] for case in _cases()}))
def test_acceptance_cases_with_every_method(tmp_path, name):
    cases = [case for case in _cases() if case["map"] == name]
    source = shared(f"cases/{name}")
    navcore.compile_map(
        source,
        tmp_path / "p",
        profiles=sorted({case["profile"] for case in cases}),
        indexes=EVERY_INDEX,
    )
    router = navcore.Router(tmp_path / "p")
    for case in cases:
        for method, bidirectional in SEARCHES:
            options = {"profile": case["profile"], "method": method, "bidirectional": bidirectional}
            if case.get("no_route"):
                with pytest.raises(navcore.NoRoute):
                    router.route(case["from"], case["to"], **options)
                continue
            route = router.route(case["from"], case["to"], **options)
            assert route.distance_m == pytest.approx(case["distance_m"], rel=0.01), (case, method)
            assert route.duration_s == pytest.approx(
                case.get("duration_s", route.duration_s), rel=0.01
            )
