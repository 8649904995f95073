"""Closures, traffic, departure times, headings and alternatives."""

import itertools
import math
from datetime import datetime, timedelta

import numpy as np
import pytest
import shapely

import navcore
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.harness import EVERY_INDEX, SEARCHES, for_release
from tests.support.trips import junction_pairs, route_or_none

CHANGING = [search for search in SEARCHES if search[0] != "shortcuts"]
FLAT_MAP_ERROR = 0.002  # of a length, across a city
MONDAY = datetime(2027, 3, 1)
PICTURE = """
a 1 b     3     c 2 d
      p     q
    e           f
      r     s

    g           h
"""


@pytest.fixture
def roads(tmp_path):
    ways = {"ab": "", "bc": "toll=yes", "cd": "", "befc": "surface=gravel", "eghf": ""}
    return Drawing(PICTURE, ways).compile(tmp_path, indexes=None)


def test_ways_and_classes_are_avoided(roads):
    assert (
        roads.taken("12", avoid_ways=[roads.ids["bc"], 999])
        == roads.taken("12", exclude=["toll"])
        == "ab befc cd"
    )
    assert roads.taken("12", exclude=["toll", "unpaved"]) is None
    assert roads.taken("12", exclude=["ferry", "motorway"]) == "ab bc cd"
    assert "bc" not in roads.taken("13", avoid_ways=[roads.ids["bc"]])


def test_a_toll_for_lorries_does_not_concern_cars(tmp_path):
    ways = {"ab": "", "bc": "toll:hgv=yes", "cd": "", "befc": ""}
    drawing = Drawing(PICTURE, ways).compile(tmp_path, ["car", "truck"])
    taken = [drawing.taken("12", exclude=["toll"], profile=name) for name in ("car", "truck")]
    assert taken == ["ab bc cd", "ab befc cd"]


def test_areas_are_never_entered(roads):
    box = [roads.at[mark] for mark in "pqsr"]
    around_three = shapely.Point(roads.at["3"][::-1]).buffer(1e-4)
    assert roads.taken("12", avoid_areas=[around_three, box]) == "ab befc eghf befc cd"
    assert roads.taken("13", avoid_areas=[around_three]) is None
    ring = (
        shapely.Point(roads.at["3"][::-1])
        .buffer(1)
        .difference(shapely.Point(roads.at["3"][::-1]).buffer(0.1))
    )
    assert roads.taken("12", avoid_areas=ring) == "ab bc cd"
    # The part of a segment before an area is still open.
    before = (roads.at["3"][0], roads.at["3"][1] - 0.001)
    assert roads.router.route(
        roads.at["1"], before, avoid_areas=[around_three]
    ).way_ids.tolist() == [1000, 1001]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"exclude": ["tolls"]}, "'tolls'; did you mean 'toll'"),
        ({"avoid_ways": ["7"]}, "way id"),
        ({"avoid_ways": 7}, "must be a list"),
        ({"avoid_areas": [[(1, 1), (2, 2)]]}, "polygon 1 .* three"),
        ({"avoid_areas": [[(1, 1), (2, 2), (3, math.nan)]]}, "corner of polygon 1"),
        ({"avoid_areas": [shapely.Point(1, 1)]}, "not a Polygon"),
        ({"depart_at": "noon"}, "datetime"),
        ({"traffic": "a.csv"}, "Traffic.read"),
        ({"heading": math.nan}, "heading"),
        ({"exclude": ["toll"], "method": "shortcuts"}, "changed costs"),
        ({"via": (50.0, 10.0)}, "via point 1"),
    ],
)
def test_wrong_changes_are_named(roads, options, cause):
    with pytest.raises(navcore.InputError, match=cause):
        roads.router.route(roads.at["1"], roads.at["2"], **options)


def test_a_heading_picks_the_carriageway_and_direction(tmp_path):
    picture = "a     1     b\nd           c"
    dual = Drawing(picture, dict.fromkeys(["ab", "cd"], "oneway=yes") | {"bc": "", "da": ""})
    dual.at["1"] = (dual.at["1"][0] - 0.0001, dual.at["1"][1])
    dual.compile(tmp_path)
    assert (dual.taken("1b", heading=85), dual.taken("1b", heading=265)) == ("ab", "cd da ab")
    street = Drawing("a 2 1 b\nd     c", "ab bcda").compile(tmp_path)
    assert (street.taken("12"), street.taken("12", heading=90)) == ("ab", "ab bcda ab")
    assert (
        street.taken("12", heading=90, avoid_ways=[street.ids["bcda"]]) == "ab"
    )  # it must turn round


@pytest.mark.parametrize("profile", ["car", "foot"])
def test_a_heading_does_not_move_a_traveller_onto_a_road_that_is_cut_off(tmp_path, profile):
    """The lane c-d runs with the heading, 30 m from the street that the traveller stands on."""
    roads = Drawing("a 1" + " " * 60 + "b\n  c\n  d", "ab cd")
    lat, lon = roads.at["1"]
    roads.at["c"] = (lat - 2.7e-4, lon)
    roads.compile(tmp_path, [profile])
    assert roads.taken("1b", heading=180) == "ab"
    with pytest.raises(navcore.NoRoute, match="ends before it joins the other roads"):
        roads.route("db", heading=180)


def traffic(roads, text, encoding="utf-8"):
    path = roads.pack.with_name("traffic.csv")
    path.write_bytes(text.encode(encoding))
    return navcore.Traffic.read(path, roads.router)


def test_traffic_slows_one_direction_and_counts_what_it_cannot_use(roads):
    jam = traffic(
        roads, "way_id,direction,speed_kmh\n1001,forward,3.6\n1000,both,200\n77,,10\n78,,10\n"
    )
    assert (jam.rows, jam.capped, jam.unknown_ways) == (4, 1, [77, 78])
    assert (roads.taken("12", traffic=jam), roads.taken("21", traffic=jam)) == (
        "ab befc cd",
        "cd bc ab",
    )
    assert (
        roads.route("b3", traffic=jam).duration_s
        < roads.route("b3", traffic=jam, exclude=["unpaved"]).duration_s
        == pytest.approx(300, rel=0.005)
    )
    at_top_speed = roads.route("ab").distance_m * 3.6 / 130
    assert roads.route("ab", traffic=jam).duration_s == pytest.approx(at_top_speed, abs=0.02)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "\ufeffSpeeds, March\r\n\r\nWay ID;Speed "
            "(km/h);Weekday;From;To\r\n;;;;\r\n1001;3,6;Mon-Fri;07:00;09:00\r\n",
            "utf-8",
        ),
        (
            "sep=\t\nOSM_ID\tSPEED\tDays\tStart\tEnd\n1,001\t3.6\tweekdays\t7:00 AM\t9:00:00\n",
            "utf-16",
        ),
        (
            'note,way,speed_mph,day,time\r"Café, east",1001.0,2.23694,"Mo,Tu",07:00-09:00\r',
            "utf-8",
        ),
    ],
)
def test_traffic_as_spreadsheets_save_it(roads, text, encoding):
    jam = traffic(roads, text, encoding)
    options = {"traffic": jam, "exclude": ["unpaved"]}
    assert roads.route(
        "bc", depart_at=MONDAY.replace(hour=8), **options
    ).duration_s == pytest.approx(600, rel=0.005)
    for other in (MONDAY.replace(hour=10), MONDAY.replace(day=7, hour=8), None):
        assert (
            roads.route("bc", depart_at=other, **options).duration_s == roads.route("bc").duration_s
        )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1001,fast,,,", "'fast' is not a number"),
        ("1001,-3,,,", "not between"),
        ("1.2E+09,5,,,", "rounded"),
        ("1001,5,3,,", "not a weekday"),
        ("1001,5,Mo,25:00,26:00", "not a time"),
        ("1001,5,Mo,07:00,", "both a start and an end"),
        ("1001,5,5,Mo,07:00,08:00", "decimal comma"),
    ],
)
def test_a_bad_row_is_named(roads, row, cause):
    with pytest.raises(navcore.InputError, match=f"traffic.csv, line 3: .*{cause}"):
        traffic(roads, f"way_id,speed_kmh,weekday,start,end\n\n{row}\n")


def test_speed_is_integrated_so_that_leaving_later_never_arrives_earlier(roads):
    jam = traffic(roads, "way_id,speed_kmh,start,end\n1001,3.6,23:50,00:10\n1003,0,23:55,00:05\n")
    end_of_jam = MONDAY + timedelta(minutes=10)
    leaving = roads.route(
        "bc", traffic=jam, exclude=["unpaved"], depart_at=end_of_jam - timedelta(seconds=300)
    )
    assert leaving.duration_s == pytest.approx(300 + roads.route("bc").duration_s / 2, rel=0.005)
    departures = [MONDAY + timedelta(seconds=offset) for offset in range(-900, 900, 7)]
    arrivals = [
        one + timedelta(seconds=roads.route("12", traffic=jam, depart_at=one).duration_s)
        for one in departures
    ]
    assert all(later >= earlier for earlier, later in itertools.pairwise(arrivals))


def test_the_command_line_has_each_option(roads, tmp_path):
    traffic(roads, "way_id,speed_kmh\n1003,500\n9,5\n")
    (tmp_path / "area.json").write_text(
        shapely.to_geojson(shapely.Polygon([roads.at[mark][::-1] for mark in "pqsr"])), "utf-16"
    )
    words = [
        "route",
        roads.pack,
        "--from",
        "{},{}".format(*roads.at["1"]),
        "--to",
        "{},{}".format(*roads.at["2"]),
        "--format",
        "json",
    ]
    done = commands.run(
        *words,
        "--avoid-ways",
        "1001,5",
        "--avoid-areas",
        tmp_path / "area.json",
        "--exclude",
        "ferry,motorway",
        "--traffic",
        tmp_path / "traffic.csv",
        "--depart-at",
        "2027-03-01T08:00",
        "--heading",
        "90",
    )
    assert '"way_ids": [1000, 1003, 1004, 1003, 1002]' in done.stdout
    assert "1 speeds capped" in done.stderr and "1 unknown way" in done.stderr


@pytest.fixture(scope="module")
def monaco(real_pack):
    return real_pack("monaco.osm.pbf", ("car", "bicycle", "foot"), tuple(EVERY_INDEX))


def test_random_areas_are_missed_by_every_method_alike(monaco):
    router, detours = navcore.Router(monaco), 0
    for ends in junction_pairs(monaco, 60):
        usual = route_or_none(router, *ends)
        if usual:
            area = shapely.Point(usual.geometry[len(usual.geometry) // 2, ::-1]).buffer(
                3e-4, quad_segs=1
            )
            found = [
                route_or_none(router, *ends, avoid_areas=[area], method=method, bidirectional=two)
                for method, two in CHANGING
            ]
            assert len({route and route.cost for route in found}) == 1
            assert not found[0] or not shapely.geometry.shape(found[0]).intersects(
                area.buffer(-1e-7)
            )
            detours += bool(found[0])
    assert detours > 15


@pytest.mark.slow
@pytest.mark.parametrize(
    "indexes", [None, for_release(("separators",)), for_release(("separators", "cells"))]
)
def test_alternatives_are_cheap_enough_and_unlike_each_other(real_pack, indexes):
    path = real_pack("porto.osm.pbf", indexes=indexes)
    router, counts = navcore.Router(path), []
    for ends in junction_pairs(path, 25 if indexes == ("separators",) else 120):
        best = route_or_none(router, *ends)
        if not best or best.distance_m < 5000:
            continue
        routes = router.alternatives(*ends)
        counts.append(len(routes))
        assert routes[0].cost == best.cost and len(routes) <= 3
        for route in routes[1:]:
            assert (
                best.cost <= route.cost <= 1.25 * best.cost
                and route.waypoints[1].location == best.waypoints[1].location
            )
            assert sum(step.distance_m for step in route.steps) == pytest.approx(route.distance_m)
        metres = (1, np.cos(np.radians(ends[0][0])))
        lines = [shapely.LineString(route.geometry * metres) for route in routes]
        for one, other in itertools.permutations(lines, 2):
            assert one.intersection(other).length <= 0.75 * one.length * (1 + FLAT_MAP_ERROR)
    assert len(counts) > 15 and np.mean(np.array(counts) > 1) >= 0.8
