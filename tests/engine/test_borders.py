"""Trips across borders: their clocks, and keeping off borders."""

import json
import random
import re
from datetime import UTC, datetime, timedelta
from itertools import groupby, product
from zoneinfo import ZoneInfo

import pytest

import navcore
from tests.oracles.spec_reader import SpecPack
from tests.support import commands
from tests.support.borders import country, two_countries
from tests.support.drawing import Drawing
from tests.support.harness import ROOT, shared

LISBON, MADRID = ZoneInfo("Europe/Lisbon"), ZoneInfo("Europe/Madrid")
PICTURE = """
    a b c d e f g
      p q   r s
"""


@pytest.fixture
def iberia(tmp_path):
    """Portugal up to d, and then Spain. In each, a road is shut from 8 to 9 and on holidays."""
    shut = "access:conditional=no @ (08:00-09:00; PH)"
    ways = dict.fromkeys(["ab", "cd", "de", "fg", "bpqc", "ersf"], "") | {"bc": shut, "ef": shut}
    drawing = Drawing(PICTURE, ways)
    return two_countries(drawing, drawing.at["d"][1]).compile(tmp_path)


@pytest.mark.parametrize(
    ("ends", "depart_at", "detours"),
    [
        ("ag", datetime(2027, 1, 12, 7, 30), {"ersf"}),
        ("ag", datetime(2027, 1, 12, 8, 30), {"bpqc"}),
        ("ga", datetime(2027, 1, 12, 8, 30), {"ersf"}),
        ("ga", datetime(2027, 1, 12, 9, 30), {"bpqc"}),
        ("ga", datetime(2027, 7, 13, 7, 30, tzinfo=UTC), {"bpqc"}),
        ("ag", datetime(2027, 1, 6, 12), {"ersf"}),  # Epiphany
        ("ag", datetime(2027, 6, 10, 12), {"bpqc"}),  # Portugal's day
        ("ag", datetime(2027, 6, 15, 12), set()),
    ],
)
def test_each_road_goes_by_its_own_clock_and_holidays(iberia, ends, depart_at, detours):
    assert set(iberia.taken(ends, depart_at=depart_at).split()) & {"bpqc", "ersf"} == detours


def test_traffic_goes_by_each_road_s_clock(iberia, tmp_path):
    rows = [f"{iberia.ids[way]},2,12:00,13:00" for way in ("ab", "fg")]
    (tmp_path / "jam.csv").write_text("\n".join(["way_id,speed_kmh,from,to", *rows]))
    traffic = navcore.Traffic.read(tmp_path / "jam.csv", iberia.router)
    for hour, jammed in ((11, "fg"), (12, "ab")):
        route = iberia.route("ag", traffic=traffic, depart_at=datetime(2027, 1, 12, hour, 30))
        assert [s.way_id for s in route.segments if s.duration_s > 100] == [iberia.ids[jammed]]


def test_times_are_given_and_told_on_the_clocks_of_their_places(iberia):
    noon = datetime(2027, 1, 12, 12)
    route = iberia.route("aeg", depart_at=noon)
    took = timedelta(seconds=route.duration_s)
    assert (route.depart_at, route.arrive_at.tzinfo) == (noon, MADRID)
    assert route.arrive_at == noon.replace(tzinfo=LISBON) + took
    first, second = route.legs
    assert second.depart_at == first.arrive_at.replace(tzinfo=None) and second.depart_at.hour == 13
    back = iberia.route("ag", arrive_by=noon)
    assert back.depart_at + timedelta(seconds=back.duration_s) == datetime(2027, 1, 12, 11)
    assert back.arrive_at == noon.replace(tzinfo=MADRID)
    assert iberia.route("ag").arrive_at is None

    resumed = iberia.router.resume(iberia.router.navigate(route).save()).update(None).route
    assert (resumed.depart_at, resumed.arrive_at) == (noon, route.arrive_at)
    ends = ["--from", "{},{}".format(*iberia.at["a"]), "--to", "{},{}".format(*iberia.at["g"])]
    done = commands.run("route", iberia.pack, *ends, "--depart-at", str(noon), "--format", "json")
    assert json.loads(done.stdout)["arrive_at"].startswith("2027-01-12T13:0")
    told = commands.run("route", iberia.pack, *ends, "--depart-at", str(noon)).stdout.splitlines()
    assert re.fullmatch(r"2027-01-12 12:00:00 -> 2027-01-12 13:0\d:\d\d\+01:00", told[1])
    assert "country: ES, PT" in commands.run("info", iberia.pack).stdout


def test_a_driver_s_sheet_has_each_stop_s_local_time(iberia, tmp_path):
    stops = "\n".join(["lat,lon", *("{},{}".format(*iberia.at[mark]) for mark in "ag")])
    (tmp_path / "stops.csv").write_text(stops)
    done = commands.run(
        "trip", iberia.pack, tmp_path / "stops.csv", "--depart-at", "2027-01-12 12:00"
    )
    assert [line.split(",")[5][11:13] for line in done.stdout.splitlines()[1:]] == [
        "12",
        "13",
        "12",
    ]


@pytest.mark.parametrize(
    ("depart_at", "arrives", "is_shut"),
    [
        (datetime(2027, 3, 28, 1, 30), "03:3", True),  # the clocks go forward at 2
        (datetime(2027, 3, 21, 1, 30), "02:3", False),
        (datetime(2027, 10, 31, 2, 30), "02:3", False),  # and back at 3
        (datetime(2027, 10, 31, 2, 30, fold=1), "03:3", True),
    ],
)
def test_the_clocks_may_change_on_the_way(tmp_path, depart_at, arrives, is_shut):
    ways = {
        "ab": "route=ferry | duration=01:00",
        "bc": "access:conditional=no @ (03:00-04:00)",
        "bpqc": "",
        "cd": "",
    }
    drawing = Drawing("a b c d\n  p q", ways).compile(tmp_path)
    route = drawing.route("ad", depart_at=depart_at)
    assert f"{route.arrive_at:%H:%M}".startswith(arrives)
    assert (drawing.ids["bc"] not in route.way_ids) == is_shut


@pytest.mark.parametrize("profile", ["car", "foot"])
def test_keeping_off_borders_is_like_closing_every_foreign_road(tmp_path, profile):
    """A grid whose middle is an enclave."""
    rows = ["ABCDEFG", "HIJKLMN", "OPQRSTU", "VWXYZab", "cdefghi"]
    lines = [*rows, *map("".join, zip(*rows, strict=True))]
    chance = random.Random(1)
    ways = {
        line[n : n + 2]: f"maxspeed={chance.choice((10, 30, 70))}"
        for line in lines
        for n in range(len(line) - 1)
    }
    drawing = Drawing("\n\n".join(map(" ".join, rows)), ways)
    (north, west), (south, east) = drawing.at["J"], drawing.at["Z"]
    drawing.more = country("CH", west - 1e-4, east + 1e-4, "", south - 1e-4, north + 1e-4)
    drawing.compile(tmp_path, [profile], ["shortcuts", "separators", "cells:size=4,fan=2"])
    foreign = [drawing.ids[way] for way in ways if set(way) <= set("JKLQRSXYZ")]
    differ = 0
    for ends in map("".join, product("HOVD", "MTaf")):
        expected = drawing.route(ends, avoid_ways=foreign, method="dijkstra")
        differ += expected.cost > drawing.route(ends).cost
        for method in ("auto", "dijkstra", "cells", "astar"):
            route = drawing.route(ends, exclude=["border"], method=method)
            assert route.cost == pytest.approx(expected.cost, abs=0.02), (ends, method)
            assert {segment.country for segment in route.segments} == {"DE"}
    assert differ


def test_a_trip_abroad_has_no_route_that_keeps_off_borders(iberia):
    with pytest.raises(navcore.NoRoute, match=r"\) that crosses no border$"):
        iberia.route("ag", exclude=["border"])
    assert iberia.taken("eg", exclude=["border"]) == "ersf fg"
    weighting = iberia.router.weighting("car", exclude=["border"])
    costs = iberia.router.table([iberia.at["a"]], [iberia.at[m] for m in "cg"], weighting=weighting)
    assert (costs.duration_s < 1000).tolist() == [[True, False]]
    saved = iberia.router.navigate(iberia.route("ac", exclude=["border", "toll"])).save()
    assert '"exclude": ["toll", "border"]' in saved


def test_an_older_pack_refuses_to_keep_off_borders():
    router = navcore.Router(ROOT / "formats" / "golden-2.navpack")
    with pytest.raises(navcore.InputError, match="knows no borders"):
        router.route((48, 11), (48, 11.01), exclude=["border"])


CROSSINGS = [
    ("gibraltar", (36.1408, -5.3536), (36.1575, -5.3495), ["GI", "ES"], "Europe/Madrid", 0),
    ("timor", (-8.99, 124.91), (-8.93, 124.99), ["ID", "TL"], "Asia/Dili", 1),
    ("imperial", (32.79, -115.56), (32.663, -115.495), ["US", "MX"], "America/Tijuana", 0),
    ("imperial", (32.79, -115.56), (32.725, -114.62), ["US"], "America/Phoenix", 1),
    ("melilla", (35.292, -2.938), (35.2683, -2.9338), ["ES", "MA"], "Africa/Casablanca", None),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "start", "end", "codes", "zone", "hours"), CROSSINGS)
def test_real_crossings(tmp_path, name, start, end, codes, zone, hours):
    source = shared(f"maps/borders/{name}.osm.pbf")
    navcore.compile_map(source, tmp_path / "p", profiles=["car"], preset="small", places=False)
    router = navcore.Router(tmp_path / "p")
    noon = datetime(2027, 1, 12, 12)
    route = router.route(start, end, depart_at=noon)
    assert [code for code, _ in groupby(segment.country for segment in route.segments)] == codes
    assert route.arrive_at.tzinfo == ZoneInfo(zone)
    gained = route.arrive_at.replace(tzinfo=None) - noon - timedelta(seconds=route.duration_s)
    assert hours is None or gained == timedelta(hours=hours)  # Morocco's rules keep changing
    if len(codes) > 1:
        with pytest.raises(navcore.NoRoute):
            router.route(start, end, exclude=["border"])


def test_the_format_s_page_is_enough_to_read_territories_and_borders(iberia):
    navcore.verify(iberia.pack)
    pack = SpecPack(iberia.pack)
    junctions, segments = pack.roads
    territories = pack.rows("roads/territory")
    kinds = pack.rows("roads/kind")
    found = {one.way: territories[kinds[one.kind].territory] for one in segments.values()}
    for way, expected in (("cd", ["PT", "Europe/Lisbon"]), ("de", ["ES", "Europe/Madrid"])):
        territory = found[iberia.ids[way]]
        assert [pack.text(territory.country), pack.text(territory.zone)] == expected
    (border,) = pack.rows("roads/border")
    assert [units / 1e7 for units in junctions[border.junction].place] == pytest.approx(
        iberia.at["d"]
    )


def test_a_departure_in_an_hour_that_comes_twice_says_which_it_is(iberia):
    ends = ["--from", "{},{}".format(*iberia.at["e"]), "--to", "{},{}".format(*iberia.at["g"])]
    done = commands.run("route", iberia.pack, *ends, "--arrive-by", "2027-10-31T03:00")
    assert re.fullmatch(r"Leave by 2027-10-31 02:59:\d\d\+01:00\n", done.stderr)


def test_a_timed_trip_with_no_route_blames_no_closures(tmp_path):
    drawing = Drawing("a b c", {"ab": "", "bc": "oneway=yes"}).compile(tmp_path, indexes=["cells"])
    with pytest.raises(navcore.NoRoute, match=r"\)$"):
        drawing.route("ca", depart_at=datetime(2027, 1, 12), radius_m=10)
