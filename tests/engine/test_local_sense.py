"""Where trips start and end, via points, squares, pushing, ferries, tolls and countries."""

import json
import random
import runpy
from datetime import datetime

import numpy as np
import osmium
import pytest
import shapely

import navcore
from tests.support.drawing import Drawing, relation
from tests.support.harness import EVERY_INDEX, SEARCHES, SHARED, shared

NEWPORT_GOAL = (51.5870, -2.99689)


def second_cases():
    path = SHARED / "cases" / "second" / "cases.json"
    return json.loads(path.read_text()) if path.exists() else [{"name": "absent", "map": "absent"}]


def compiled_case(case, path, indexes):
    maps = [case["map"]] if isinstance(case["map"], str) else case["map"]
    sources = [shared(f"cases/second/{name}") for name in maps]
    navcore.compile_map(
        sources, path, profiles=[case["profile"]], indexes=indexes, **case.get("compile", {})
    )
    return navcore.Router(path)


@pytest.mark.parametrize("kind", sorted({case["name"].split("/")[0] for case in second_cases()}))
def test_the_second_cases_with_every_method(tmp_path, kind):
    for case in (one for one in second_cases() if one["name"].split("/")[0] == kind):
        router, options = compiled_case(case, tmp_path / "p", EVERY_INDEX), case.get("options", {})
        if "depart_at" in options:
            options["depart_at"] = datetime.fromisoformat(options["depart_at"])
        is_changed = options.keys() & {"depart_at", "exclude", "avoid_ways"}
        for method, two in (one for one in SEARCHES if not (is_changed and one[0] == "shortcuts")):
            try:
                metres = router.route(
                    case["from"], case["to"], method=method, bidirectional=two, **options
                ).distance_m
            except navcore.NoRoute:
                metres = -1
            expected = -1 if case.get("no_route") else case.get("distance_m", abs(metres))
            assert metres == pytest.approx(expected, rel=case.get("within", 0.01)), (
                case["name"],
                method,
            )


def test_the_second_cases_by_their_own_runner():
    folder = shared("cases/second")
    failures, count = runpy.run_path(str(folder / "run.py"))["failures"](folder)
    assert failures == [] and count > 200


def test_real_starts_and_ends(real_pack):
    router = navcore.Router(real_pack("newport.osm.pbf"))
    with pytest.raises(navcore.NoRoute, match="heading it is on .* leaves the map"):
        router.route((51.583327, -3.035925), NEWPORT_GOAL, heading=10)
    route = router.route((51.57916, -3.033617), NEWPORT_GOAL, heading=326, exclude=["motorway"])
    is_motorway = [one.road_class.startswith("motorway") for one in route.segments]
    assert route.waypoints[0].distance_m < 10 and is_motorway == sorted(is_motorway, reverse=True)
    assert is_motorway[0] and not is_motorway[-1]
    assert router.route(NEWPORT_GOAL, (51.57739, -3.03274)).segments[-1].road_class == "residential"


def test_an_exit_that_leads_nowhere_is_passed(tmp_path):
    fast = "highway=motorway"
    ways = {
        "ab": fast,
        "bc": fast,
        "cd": fast,
        "be": "highway=service | oneway=yes",
        "cfg": "",
        "dg": "",
    }
    roads = Drawing("a 1 b   c   d\n\n    e   f 2 g", ways).compile(tmp_path, indexes=None)
    route = roads.route("12", heading=90, exclude=["motorway"])
    assert roads.taken("12", heading=90, exclude=["motorway"]) == "ab bc cfg"
    assert (route.distance_m, len(route.geometry)) == (pytest.approx(500, rel=0.01), 5)
    assert (
        roads.taken("12", heading=90, avoid_ways=[roads.ids["ab"], roads.ids["bc"]]) == "ab bc cfg"
    )


@pytest.mark.parametrize(("side", "direct"), [("right", "2"), ("left", "1")])
def test_kerb_side(tmp_path, side, direct):
    picture = "        1\na   b       c\n        2\n\n\n    d       e"
    ways = dict.fromkeys(["ab", "bc", "bdec"], f"driving_side={side}")
    roads = Drawing(picture, ways).compile(tmp_path, ["car", "foot"])
    for end in "12":
        assert (
            roads.taken(f"a{end}")
            == roads.taken(f"a{end}", kerb_side=True, profile="foot")
            == "ab bc"
        )
        assert roads.taken(f"a{end}", kerb_side=True) == (
            "ab bc" if end == direct else "ab bdec bc"
        )


def test_continue_straight_forbids_turning_round_at_a_via_point(tmp_path):
    roads = Drawing(
        "a 1 b 2 c 3 d",
        {"abc": "", "cd": "oneway=yes"},
        restrictions=[("abc", "c", "abc", "restriction=no_u_turn")],
    )
    roads.compile(tmp_path)
    assert roads.route("121").distance_m == pytest.approx(400, rel=0.01)
    for stops, options in (("121", {"continue_straight": True}), ("1c1", {})):
        with pytest.raises(navcore.NoRoute):
            roads.route(stops, **options)


@pytest.mark.parametrize("seed", range(8))
def test_a_walk_across_a_random_square_stays_inside_and_is_shortest(tmp_path, seed):
    chance, marks = random.Random(seed), "abcdefghijkl"
    roads = Drawing("", {f"{marks}a": "highway=pedestrian | area=yes", "ax": "", "gy": ""})
    for number, mark in enumerate(marks):
        reach, angle = chance.uniform(1e-4, 1e-3), np.pi * number / 6
        roads.at[mark] = round(reach * np.sin(angle), 6), round(reach * np.cos(angle), 6)
    roads.at |= {"x": (0, 0.002), "y": (0, -0.002)}
    roads.at = {
        mark: (float(f"{lat + 0.01:f}"), float(f"{lon + 0.01:f}"))
        for mark, (lat, lon) in roads.at.items()
    }
    roads.at["a"], roads.at["g"] = (0.0104, 0.0112), (0.0104, 0.0088)
    roads.compile(tmp_path, ["foot", "car"])
    square = shapely.Polygon([roads.at[mark] for mark in marks]).buffer(1e-8)
    costs = np.array(
        [
            [
                line.length
                if square.covers(line := shapely.LineString([roads.at[a], roads.at[b]]))
                else 9
                for b in marks
            ]
            for a in marks
        ]
    )
    for middle in range(len(marks)):
        costs = np.minimum(costs, costs[:, [middle]] + costs[middle])
    route = roads.route("ag")
    assert square.covers(shapely.LineString(route.geometry))
    assert route.distance_m == pytest.approx(costs[0, 6] * 111_195, rel=0.005, abs=1.5)
    assert roads.taken("xy", profile="car", radius_m=10) is None


def test_a_bicycle_is_pushed_only_to_save_a_real_detour(tmp_path):
    for rows, expected in ((2, "ab befc cd"), (30, "ab bc cd")):
        ways = {"ab": "", "bc": "highway=footway", "cd": "", "befc": ""}
        roads = Drawing("a b c d" + "\n" * rows + "  e f", ways).compile(tmp_path, ["bicycle"])
        assert roads.taken("ad") == expected
    segments = roads.route("ad").segments
    assert [one.pushed for one in segments] == [False, True, False]
    assert segments[1].duration_s == pytest.approx(100 / (4.5 / 3.6), rel=0.01)


def test_a_stroll_does_not_take_the_river_boat(tmp_path):
    ways = {"ab": "", "bc": "route=ferry | duration=2", "cd": "", "befc": "", "cg": "", "bh": ""}
    for rows, expected in ((3, "ab befc cd"), (40, "ab bc cd")):
        roads = Drawing("  h     g\na b     c d" + "\n" * rows + "  e     f", ways).compile(
            tmp_path, ["foot"]
        )
        assert roads.taken("ad") == expected
    route = roads.route("ad")
    assert (
        route.duration_s == pytest.approx(120 + 2 * 72, abs=1)
        and route.cost > route.duration_s + 800
    )


@pytest.mark.parametrize("own", ["route=ferry", "highway="])
def test_a_ferry_has_the_tags_of_its_relation(tmp_path, own):
    line = relation(
        1, [("way", 1001, "")], "type=route | route=ferry | motor_vehicle=no | foot=yes"
    )
    roads = Drawing("a    b c    d", {"ab": "", "bc": own, "cd": ""}, more=line)
    roads.compile(tmp_path, ["car", "foot"])
    assert [roads.taken("ad", profile=name) for name in ("car", "foot")] == [None, "ab bc cd"]


@pytest.mark.parametrize("indexes", [None, [], ["cells:size=1,fan=2"]])
def test_tolls_by_booth_and_by_class_of_lorry(tmp_path, indexes):
    picture = "a b 1 m 2 c d\n\n  e       f"
    for way, node, payers in (
        ("", "barrier=toll_booth", "car truck"),
        ("toll:N3=yes", "", "truck"),
    ):
        roads = Drawing(picture, {"ab": "", "bmc": way, "cd": "", "befc": ""}, {"m": node})
        roads.compile(tmp_path, ["car", "truck", "bicycle"], indexes)
        for name in roads.router.profiles:
            pays, options = name in payers, {"profile": name, "exclude": ["toll"]}
            assert any(one.toll for one in roads.route("ad", profile=name).segments) == pays
            assert ("bmc" in roads.taken("ad", **options)) != pays
            assert not node or ("befc" in roads.taken("12", **options)) == pays


def test_a_pavement_has_its_street_s_name(tmp_path):
    ways = {
        "ab": "highway=footway | is_sidepath:of:name=Elm Road",
        "bc": "highway=path | street:name=Fir Lane",
    }
    route = Drawing("a b c", ways).compile(tmp_path, ["foot"]).route("ac")
    assert [one.name for one in route.segments] == ["Elm Road", "Fir Lane"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "way"), [("newport", 782601313), ("heidelberg", 4416251), ("heidelberg", 25017737)]
)
def test_works_that_are_long_over_close_nothing(real_pack, name, way):
    ways = osmium.FileProcessor(shared(f"maps/osm/{name}.osm.pbf")).with_locations()
    a, b = next(
        [(n.lat, n.lon) for n in one.nodes][:2] for one in ways if one.is_way() and one.id == way
    )
    router = navcore.Router(real_pack(f"{name}.osm.pbf"))
    assert router.nearest(np.mean([a, b], axis=0)).way_id == way
