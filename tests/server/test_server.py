"""The HTTP API and the map page, on a real server on loopback."""

from datetime import datetime, timedelta

import httpx
import numpy as np
import pytest
import routingpy

import navcore
from tests.support.drawing import Drawing
from tests.support.harness import cli
from tests.support.servers import AB, ABC, A, B, C, serving
from tests.support.trips import junction_pairs, route_or_none


@pytest.fixture(scope="module")
def address(town_pack):
    with serving(town_pack) as address:
        yield address


@pytest.fixture
def get(address):
    with httpx.Client(trust_env=False) as client:
        yield lambda path: client.get(f"{address}/{path}").json()


def test_a_third_party_client_gets_routes_and_matrices(address, town):
    client, places = routingpy.OSRM(base_url=address), [point[::-1] for point in (A, B, C)]
    expected = town.route(A, C, via=[B])
    for geometries in ("polyline", "polyline6", "geojson"):
        found = client.directions(
            places, geometries=geometries, overview="full", steps=True, annotations=True
        )
        assert (found.distance, found.duration) == pytest.approx(
            (expected.distance_m, expected.duration_s), abs=1.1
        )
        assert np.allclose(found.geometry, expected.geometry[:, ::-1], atol=1e-5)
    assert (
        len(
            client.directions(
                [(11, 47.9985), (11.012, 48.0054)], "foot", alternatives=True, radiuses=[50, 50]
            )
        )
        == 2
    )
    matrix, table = (
        client.matrix(places, profile="foot", sources=[2], destinations=[0, 1]),
        town.table([C], [A, B], profile="foot"),
    )
    assert np.allclose(matrix.durations, table.duration_s, atol=0.06) and np.allclose(
        matrix.distances, table.distance_m, atol=0.06
    )


def test_a_route_has_osrms_fields(get, town):
    reply = get(
        f"route/v1/driving/{ABC}.json?steps=true&annotations=true&overview=full&geometries=geojson"
    )
    (route,) = reply["routes"]
    assert reply["code"] == "Ok" and {
        "distance",
        "duration",
        "weight",
        "weight_name",
        "geometry",
        "legs",
    } == set(route)
    assert [(one["name"], one["location"]) for one in reply["waypoints"]][0] == (
        "High Street",
        [10.998, 48],
    )
    leg = route["legs"][0]
    assert leg["summary"] == "High Street, Coast Road" and sum(
        leg["annotation"]["distance"]
    ) == pytest.approx(leg["distance"], abs=0.1)
    assert len(leg["annotation"]["speed"]) == len(town.route(A, B).geometry) - 1
    assert [(step["maneuver"]["type"], step["maneuver"].get("exit")) for step in leg["steps"]] == [
        ("depart", None),
        ("roundabout", 2),
        ("exit roundabout", 2),
        ("arrive", None),
    ]
    assert {
        "distance",
        "duration",
        "weight",
        "geometry",
        "name",
        "mode",
        "driving_side",
        "intersections",
    } <= set(leg["steps"][0])
    simple = get(f"route/v1/driving/{ABC}?geometries=geojson")["routes"][0]["geometry"][
        "coordinates"
    ]
    assert 4 < len(simple) < len(route["geometry"]["coordinates"])
    assert "geometry" not in get(f"route/v1/driving/{AB}?overview=false")["routes"][0]
    assert (
        get("route/v1/car/polyline(__~cHo`cbA%3FohC)")["routes"][0]["distance"] == leg["distance"]
    )


def test_options_change_the_route(get):
    def metres(options, points=AB):
        return get(f"route/v1/car/{points}?{options}")["routes"][0]["distance"]

    area = "11.005,47.9995;11.007,47.9995;11.006,48.0005"
    for options in (
        "bearings=270,20;",
        "bearings=;270,20",
        "avoid_ways=102",
        f"avoid_areas={area}",
    ):
        assert metres(options) > metres("") + 100, options
    assert metres("bearings=90,10;90,10") == metres("bearings=0,180;") == metres("")
    assert metres("continue_straight=true", f"{AB};10.998,48") > metres("", f"{AB};10.998,48") + 100
    assert get("route/v1/car/11,48;11.019,47.9917?exclude=ferry")["code"] == "NoRoute"
    assert get("table/v1/car/11,48;11.019,47.9917?exclude=ferry")["durations"] == [
        [0, None],
        [None, 0],
    ]
    assert get(f"table/v1/car/{AB}?bearings=270,20;&annotations=distance")["distances"][0][
        1
    ] == metres("bearings=270,20;")


def test_nearest_and_isochrone(get, town):
    found = get("nearest/v1/car/11.0037,48.0001?number=3")["waypoints"]
    assert [one["name"] for one in found][0] == "High Street" and len(
        {one["way_id"] for one in found}
    ) == 3
    assert [one["distance"] for one in found] == sorted(one["distance"] for one in found)
    assert (
        get("isochrone/v1/foot/10.998,48?seconds=120")["features"]
        == town.isochrone(A, seconds=120, profile="foot")["features"]
    )


@pytest.mark.parametrize(
    ("path", "code", "named"),
    [
        ("route/v1", "InvalidUrl", "URL"),
        (f"tour/v1/car/{AB}", "InvalidService", "tour"),
        (f"route/v2/car/{AB}", "InvalidVersion", "v2"),
        ("route/v1/car/a,b;c,d", "InvalidQuery", "lon,lat"),
        ("route/v1/car/nan,1;2,3", "InvalidQuery", "lon,lat"),
        ("route/v1/car/11,48", "InvalidOptions", "two"),
        ("route/v1/car/11,98;11,48", "InvalidValue", "coordinate"),
        (f"route/v1/horse/{AB}", "InvalidValue", "horse"),
        ("route/v1/car/11,48;0,0", "NoSegment", "coordinate 1"),
        ("route/v1/car/11.002,48.001;11,48?radiuses=20;", "NoSegment", "coordinate 0"),
        (f"route/v1/car/{AB}?radiuses=5", "InvalidOptions", "radiuses"),
        (f"route/v1/car/{AB}?steps=yes", "InvalidQuery", "steps"),
        (f"route/v1/car/{AB}?waypoints=0;2", "InvalidOptions", "waypoints"),
        (f"route/v1/car/{AB}?annotations=nodes", "InvalidQuery", "nodes"),
        (f"route/v1/car/{AB}?approaches=curb;kerb", "InvalidQuery", "approaches"),
        (f"route/v1/car/{AB}?exclude=cows", "InvalidValue", "cows"),
        (f"route/v1/car/{AB}?vehicle=wings:2", "InvalidValue", "wings"),
        (f"table/v1/car/{AB}?vehicle=max_speed_kmh:0", "InvalidValue", "max_speed_kmh"),
        (f"table/v1/car/{AB}?sources=2", "InvalidOptions", "sources"),
        (f"table/v1/car/{AB}?fallback_speed=0", "InvalidOptions", "fallback_speed"),
        (f"route/v1/car/{';'.join([AB] * 251)}", "TooBig", "500"),
        (f"table/v1/car/{';'.join([AB] * 300)}", "TooBig", "250000"),
        (f"nearest/v1/car/{AB}", "InvalidOptions", "one"),
        ("isochrone/v1/car/11,48?seconds=99999", "TooBig", "7200"),
        ("tiles/99/0/0", "InvalidValue", "tile"),
    ],
    ids=lambda value: value[:40],
)
def test_refusals_have_osrms_codes(address, path, code, named):
    response = httpx.get(f"{address}/{path}", trust_env=False)
    assert (response.status_code, response.json()["code"]) == (
        400,
        code,
    ) and named in response.json()["message"]


def test_a_cell_past_the_memory_limit_is_no_missing_route(real_pack):
    pack = real_pack("baltimore.osm.pbf", ("car",), ("separators",))
    ends = next(
        pair for pair in junction_pairs(pack, 9) if route_or_none(navcore.Router(pack), *pair)
    )
    points = ";".join(f"{lon},{lat}" for lat, lon in ends)
    with serving(pack, "--memory-limit-mb", "0.015") as address:
        reply = httpx.get(f"{address}/table/v1/car/{points}", trust_env=False).json()
    assert reply["code"] == "TooBig" and "of the cells" in reply["message"]


def test_changed_costs_hold_in_every_service(town_pack, town, tmp_path):
    (tmp_path / "jam.csv").write_text("way_id,speed_kmh\n101,9\n")
    options = {
        "traffic": navcore.Traffic.read(tmp_path / "jam.csv", town),
        "exclude": ["ferry"],
        "avoid_ways": [102],
        "vehicle": {"max_speed_kmh": 20},
    }
    seconds, many = town.route(A, B, **options).duration_s, ";".join([AB] * 40)
    with serving(town_pack, "--traffic", tmp_path / "jam.csv", "--exclude", "ferry") as address:

        def get(path):
            asked = f"{address}/{path}avoid_ways=102&vehicle=max_speed_kmh:20"
            return httpx.get(asked, trust_env=False).json()

        (route,) = get(f"route/v1/car/{AB}?arrive_by=2027-03-01T09:00&")["routes"]
        durations = get(f"table/v1/car/{many}?")["durations"]  # 6,400 cells
        areas = get("isochrone/v1/car/10.998,48?seconds=120&")["features"]
    assert route["duration"] == durations[78][79] == pytest.approx(seconds, abs=0.06)
    assert route["depart_at"] == (datetime(2027, 3, 1, 9) - timedelta(seconds=seconds)).isoformat()
    assert areas == town.isochrone(A, seconds=120, **options)["features"]


def test_a_port_in_use_is_one_line(address, town_pack):
    done = cli("serve", town_pack, "--port", address.rpartition(":")[2])
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "cannot listen" in done.stderr


def test_lanes_exits_segments_and_language(tmp_path):
    ways = {
        "ab": "highway=motorway | turn:lanes=through|slight_right | maxspeed=100",
        "bc": "highway=motorway",
        "bd": "highway=motorway_link",
    }
    nodes = {"b": "highway=motorway_junction | ref=7"}
    drawing = Drawing("a     b     c\n            d", ways, nodes).compile(tmp_path)
    ends = ";".join("{1},{0}".format(*drawing.at[mark]) for mark in "ad")
    with serving(drawing.pack) as address, httpx.Client(trust_env=False) as client:
        reply = client.get(f"{address}/route/v1/car/{ends}?steps=true&segments=true&language=de")
    (leg,) = reply.json()["routes"][0]["legs"]
    step = leg["steps"][1]
    assert [lane["valid"] for lane in step["intersections"][0]["lanes"]] == [False, True]
    assert step["exits"] == "7" and "Ausfahrt 7" in step["maneuver"]["instruction"]
    assert [one["speed_limit_kmh"] for one in leg["segments"]] == [100, None]
