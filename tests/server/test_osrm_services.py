"""What OSRM's services and options mean, on drawn maps and a real one."""

import random
from itertools import pairwise, permutations

import numpy as np
import osmium
import pytest
import shapely
from routingpy.utils import decode_polyline5, decode_polyline6

import navcore
from tests.oracles.rebuilt import RoadGraph
from tests.support.drawing import Drawing
from tests.support.drawn_maps import track
from tests.support.harness import shared
from tests.support.servers import posted, serving
from tests.support.trips import real_routes
from tools.servers import fetched, lon_lat
from tools.simulation.drives import apart
from tools.simulation.tracks import simulated

TOWN = """
    5
a   1   b       c
    2
             3
e       f       g


                                   xy
                                   4
"""
WAYS = {
    "ab": "name=West | turn:lanes:forward=through|right",
    "bc": "name=West | toll=yes",
    "efg": "name=South",
    "ae": "",
    "bf": "name=Middle",
    "gc": "oneway=yes",
    "xy": "name=Island",
}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    drawing = Drawing(TOWN, WAYS, cell_m=40).compile(tmp_path_factory.mktemp("osrm"), node_ids=True)
    with (
        serving(drawing.pack) as drawing.usual,
        serving(drawing.pack, "--strict") as drawing.strict,
    ):
        yield drawing


@pytest.fixture
def ask(drawn):
    def ask(service, marks, options="", address=drawn.usual):
        points = [drawn.at[one] for one in marks] if isinstance(marks, str) else marks
        return fetched(
            address, f"{service}/v1/car/{lon_lat(*points)}" + f"?{options}" * bool(options)
        )[1]

    return ask


def nodes(reply, kind="routes"):
    return ["".join(map(chr, leg["annotation"]["nodes"])) for leg in reply[kind][0]["legs"]]


def test_a_raw_question_mark_in_a_polyline(drawn):
    for text in ("polyline(_sdpH_c`|@?oX)", "polyline%28_sdpH_c`%7C@?oX%29"):
        _, reply = fetched(drawn.usual, f"table/v1/car/{text}?annotations=distance")
        assert reply["distances"][0][1] == pytest.approx(291, abs=3)
        assert "durations" in fetched(drawn.usual, f"table/v1/car/{text}")[1]


def test_nodes_and_points_that_end_no_leg(ask):
    assert nodes(ask("route", "1c3", "annotations=nodes")) == ["abc", "cbfg"]
    whole, direct = (
        ask("route", marks, f"steps=true&annotations=distance{more}")["routes"][0]["legs"]
        for marks, more in (("a1b3", "&waypoints=0;3"), ("a3", "&bearings=90,9;"))
    )
    assert len(whole) == 1 and sum(whole[0]["annotation"]["distance"]) == pytest.approx(
        whole[0]["distance"], abs=0.1
    )
    assert [one["maneuver"] for one in whole[0]["steps"]] == [
        one["maneuver"] for one in direct[0]["steps"]
    ]


def test_every_intersection_with_its_roads_lanes_and_classes(ask):
    depart, _ = ask("route", "1c", "steps=true")["routes"][0]["legs"][0]["steps"]
    _, passed = depart["intersections"]
    assert (passed["bearings"], passed["entry"]) == ([90, 180, 270], [True, True, False])
    assert (passed["in"], passed["out"], passed["classes"]) == (2, 0, ["toll"])
    assert passed["lanes"] == [
        {"indications": ["straight"], "valid": True},
        {"indications": ["right"], "valid": False},
    ]


def test_approaches_hold_at_both_ends_and_in_tables(ask):
    def way(marks, approaches):
        return nodes(ask("route", marks, f"annotations=nodes&approaches={approaches}"))[0]

    assert way("2e", "unrestricted;") == way("2e", "opposite;") == way("5e", "curb;") == "bae"
    assert way("2e", "curb;") == way("5e", "opposite;") == "abfe"
    assert way("e2", ";curb") == "eab" and way("e5", ";curb") == "efba"
    reply = ask("table", "2e", "approaches=curb;&annotations=distance")
    assert reply["distances"][0][1] == pytest.approx(600, abs=1)
    assert reply["sources"][0]["distance"] == pytest.approx(40, abs=0.2)
    assert ask("route", "2e", "approaches=curb;")["waypoints"][0]["distance"] == pytest.approx(
        40, abs=0.2
    )


def test_snapping_any_takes_a_tunnel(tmp_path):
    ways = {"ab": "tunnel=yes | name=Under", "acdb": "name=Over"}
    drawing = Drawing("a       b\n    1\n\nc       d", ways, cell_m=20).compile(tmp_path)
    with serving(drawing.pack) as address:
        path = f"route/v1/car/{lon_lat(drawing.at['1'], drawing.at['a'])}?snapping="
        names = [
            fetched(address, path + one)[1]["waypoints"][0]["name"] for one in ("default", "any")
        ]
    assert names == ["Over", "Under"]


def test_strict_takes_osrms_defaults(ask, drawn):
    assert ask("table", "a4")["durations"][0] == [0, None]
    assert ask("table", "a4", address=drawn.strict)["destinations"][1]["name"] in ("South", "")
    assert all(ask("table", "a4", address=drawn.strict)["durations"][0][1:])
    assert ask("route", "a4", address=drawn.strict)["waypoints"][1]["distance"] > 700
    assert ask("table", "a4", "radiuses=;100", drawn.strict)["code"] == "NoSegment"
    assert ask("route", "xy", address=drawn.strict)["routes"][0]["distance"] == pytest.approx(
        40, abs=1
    )
    assert ask("route", [(51, 10), drawn.at["a"]])["code"] == "NoSegment"
    assert ask("route", [(51, 10), drawn.at["a"]], address=drawn.strict)["code"] == "Ok"
    for options, code in (("bearings=0,9;&radiuses=99;", "NoSegment"), ("bearings=0,9;", "Ok")):
        assert ask("route", "1c", options)["waypoints"][0]["name"] == "West"
        assert ask("route", "1c", options, drawn.strict)["code"] == code
    assert ask("nearest", "1", "bearings=0,9", drawn.strict)["waypoints"][0]["distance"] > 150
    there_and_back = [
        ask("route", "a1a", address=one)["routes"][0] for one in (drawn.usual, drawn.strict)
    ]
    assert [round(one["distance"], -1) for one in there_and_back] == [320, 880]


def test_cells_are_scaled_and_fall_back(ask, drawn):
    plain = ask("table", "ab4")["durations"]
    for end, options in (("4", ""), ("x", "&fallback_coordinate=snapped")):
        reply = ask(
            "table",
            "ab4",
            f"fallback_speed=10&scale_factor=2&annotations=duration,distance{options}",
        )
        metres = apart(drawn.at["a"], drawn.at[end])
        assert reply["fallback_speed_cells"] == [[0, 2], [1, 2], [2, 0], [2, 1]]
        assert reply["distances"][0][2] == pytest.approx(metres, abs=1)
        assert reply["durations"][0][1:] == pytest.approx([2 * plain[0][1], metres / 5], abs=0.2)


@pytest.mark.parametrize(
    ("is_closed", "source", "destination"),
    [(True, "any", "any"), (True, "first", "last"), (True, "any", "last")]
    + [(False, "first", "any"), (False, "first", "last"), (False, "any", "last")],
)
def test_a_trip_is_the_best_that_its_ends_allow(ask, drawn, is_closed, source, destination):
    marks = "bgacef"
    reply = ask(
        "trip",
        marks,
        f"roundtrip={str(is_closed).lower()}&source={source}&destination={destination}",
    )
    order = tuple(np.argsort([one["waypoint_index"] for one in reply["waypoints"]]).tolist())
    costs = drawn.router.table([drawn.at[one] for one in marks]).cost
    last_place = 0 if is_closed and source == "any" else -1  # as OSRM turns such a circle
    allowed = {
        one: sum(costs[leg] for leg in pairwise(one + one[:is_closed]))
        for one in permutations(range(6))
        if (source == "any" or one[0] == 0) and (destination == "any" or one[last_place] == 5)
    }
    assert allowed[order] == pytest.approx(min(allowed.values()))
    assert len(reply["trips"][0]["legs"]) == 5 + is_closed
    assert ask("trip", "ab4")["code"] == "NoTrips"


def test_a_match_has_a_leg_between_each_two_fixes(ask, drawn):
    points = track(drawn, "abc", 40, noise=1)[:-3] + track(drawn, "cbf", 40, noise=1)[4:]
    points[3] = (0, 0)
    reply = ask("match", points, "annotations=nodes")
    assert [one and one["waypoint_index"] for one in reply["tracepoints"]] == [
        0,
        1,
        2,
        None,
        *range(3, len(points) - 1),
    ]
    lengths = [leg["distance"] for leg in reply["matchings"][0]["legs"]]
    assert lengths[:2] + lengths[3:-1] == pytest.approx([40] * (len(lengths) - 2), abs=6)
    assert nodes(reply, "matchings")[0] == "ab" and nodes(reply, "matchings")[-1] == "bf"
    whole = ask("match", points, f"annotations=nodes&steps=true&waypoints=0;{len(points) - 1}")
    (leg,) = whole["matchings"][0]["legs"]
    assert leg["distance"] == pytest.approx(sum(lengths), abs=1)
    assert [one["maneuver"].get("modifier") for one in leg["steps"][1:-1]] == ["uturn", "left"]
    assert "c" not in "".join(
        nodes(ask("match", points, "annotations=nodes&exclude=toll"), "matchings")
    )


def test_a_json_body_is_a_query(ask, drawn):
    body = {"coordinates": [drawn.at[one][::-1] for one in "2e"], "approaches": ["curb", None]}
    reply = posted(
        drawn.usual, "route/v1/car", body | {"steps": True, "annotations": ["nodes", "speed"]}
    )[1]
    assert reply == ask("route", "2e", "approaches=curb;&steps=true&annotations=nodes,speed")


@pytest.mark.slow
def test_on_a_real_map_places_lie_on_the_line_and_nodes_are_osms(tmp_path):
    source, pack, chance = shared("maps/osm/newport.osm.pbf"), tmp_path / "p", random.Random(1)
    navcore.compile_map(source, pack, node_ids=True, places=False)
    navcore.verify(pack)
    router = navcore.Router(pack)
    at = {one.id: (one.lon, one.lat) for one in osmium.FileProcessor(source, osmium.osm.NODE)}
    lines = {"polyline": decode_polyline5, "polyline6": decode_polyline6}
    lines["geojson"] = lambda line: line["coordinates"]
    with serving(pack) as address:
        for route in real_routes(router, pack, 12):
            inner = sorted(chance.sample(range(len(route.geometry) - 1), 4))
            stops = lon_lat(*((route.geometry[one] + route.geometry[one + 1]) / 2 for one in inner))
            for kind, read in lines.items():
                reply = fetched(address, f"route/v1/car/{stops}?geometries={kind}")[1]
                line = [list(one) for one in read(reply["routes"][0]["geometry"])]
                assert all(one["location"] in line for one in reply["waypoints"])
            options = "geometries=geojson&overview=by_legs&annotations=true&steps=true"
            points, times = (one[:300] for one in simulated(route, 5, chance))
            matchings = fetched(address, f"match/v1/car/{lon_lat(*points)}?{options}")[1][
                "matchings"
            ]
            expected = router.match(np.round(points, 6)).routes
            for name, own in (
                ("distance", "distance_m"),
                ("duration", "duration_s"),
                ("weight", "cost"),
            ):
                totals = [getattr(one, own) for one in expected]
                assert [one[name] for one in matchings] == pytest.approx(totals, abs=0.5)
            (merged,) = fetched(address, f"route/v1/car/{stops}?{options}&waypoints=0;3")[1][
                "routes"
            ]
            for leg in (leg for one in (merged, *matchings) for leg in one["legs"]):
                ids, line = leg["annotation"]["nodes"], leg["geometry"]["coordinates"]
                assert len(ids) == len(line) == len(leg["annotation"]["speed"]) + 1
                strays = sum(
                    not np.allclose(at[a], b, atol=2e-6, rtol=0)
                    for a, b in zip(ids[1:-1], line[1:-1], strict=True)
                )
                assert strays <= (2 if leg in merged["legs"] else 1)  # via points, or a U-turn


def test_the_nearest_ways_are_those_that_a_scan_of_every_road_finds(real_pack):
    path = real_pack("monaco.osm.pbf")
    graph = RoadGraph(path, "car")
    segments, firsts = np.unique(graph.segment[graph.is_road], return_index=True)
    ways = graph.way[graph.is_road][firsts].tolist()
    metres = np.array([1, np.cos(np.radians(43.74))]) * 111_195
    lines = [shapely.LineString(np.array(graph.pack.shape(one)) / 1e7 * metres) for one in segments]
    chance = random.Random(5)
    with serving(path) as server:
        for count in (2, 10, 100):
            point = chance.uniform(43.73, 43.745), chance.uniform(7.415, 7.43)
            gaps = shapely.distance(lines, shapely.Point(point * metres)).tolist()
            by_way = {way: gap for gap, way in sorted(zip(gaps, ways, strict=True), reverse=True)}
            query = f"nearest/v1/car/{lon_lat(point)}?number={count}&snapping=any"
            found = fetched(server, query)[1]["waypoints"]
            distances = [one["distance"] for one in found]
            assert len({one["way_id"] for one in found}) == count
            assert distances == pytest.approx([by_way[one["way_id"]] for one in found], abs=0.3)
            assert distances == pytest.approx(sorted(by_way.values())[:count], abs=0.3)
