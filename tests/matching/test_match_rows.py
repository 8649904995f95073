"""Matching rows as fleets export them, and what a match tells of those that do not fit."""

import io
import json
import random
import sys
import warnings
from datetime import datetime, timedelta
from itertools import pairwise

import distributed
import gpxpy
import pandas
import pytest

import navcore
from navcore.cli import main
from tests.support.drawing import Drawing
from tests.support.harness import shared
from tests.support.servers import client_of, local_cluster, serving
from tools.servers import fetched
from tools.simulation import track_writer as writer
from tools.simulation.drives import Path, apart, moved

START = datetime(2027, 3, 1, 23, 59, 40)
HIGH_STREET = [(48.0, 10.998 + step / 2000) for step in range(10)]
NORTH_ROAD = [(48.0054, 11.001 + step / 2500) for step in range(10)]
RIVER_WAY = [(47.9973, 11.0082 + step / 4000) for step in range(30)]
TIMES = [START + timedelta(seconds=5 * step) for step in range(10)]


def drive(points=HIGH_STREET, **columns):
    return pandas.DataFrame(points, columns=["lat", "lon"]).assign(**columns)


def fleet(column="vehicle", ids=("A", "B")):
    """Two vehicles' rows in turn."""
    drives = [
        drive(points, time=TIMES, **{column: name})
        for points, name in zip((HIGH_STREET, NORTH_ROAD), ids, strict=True)
    ]
    return pandas.concat(drives).sort_values("time", kind="stable").reset_index(drop=True)


def as_file(frame):
    return io.StringIO(frame.to_csv(index=False))


def lengths(found):
    return [round(route.distance_m) for route in found.routes]


@pytest.fixture
def command(town_pack, tmp_path, capsys, monkeypatch):
    def run(content, *options, name="match"):
        path = tmp_path / "track"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        words = [name, town_pack, *options, path]
        monkeypatch.setattr(sys, "argv", ["navcore", *map(str, words)])
        try:
            status = main()
        except SystemExit as ending:
            status = ending.code
        return status, *capsys.readouterr()

    return run


SPELLINGS = {
    "datetimes": lambda time: time,
    "ISO": datetime.isoformat,
    "German": lambda time: f"{time:%d.%m.%Y %H:%M:%S}",
    "times of day": lambda time: f"{time:%H:%M:%S}",
    "milliseconds": lambda time: 1000 * (time - datetime(1970, 1, 1)).total_seconds(),
    "serial days": lambda time: (time - datetime(1899, 12, 30)) / timedelta(days=1),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("order", [range(10), range(9, -1, -1), [3, 8, 0, 5, 9, 1, 7, 2, 6, 4]])
def test_rows_are_put_in_order_of_time_across_midnight(town, spelling, order):
    frame = drive(time=list(map(SPELLINGS[spelling], TIMES))).iloc[list(order)]
    rows = [HIGH_STREET[row] for row in order]
    for given in ((frame,), (frame.set_index("time"),), (as_file(frame),), (rows, frame.time)):
        found = town.match(*given)
        (route,) = found.routes
        assert route.geometry[[0, -1], 1].tolist() == pytest.approx([10.998, 11.0025])
        assert [place.location for place in found.waypoints] == list(map(pytest.approx, rows))
    assert [fix.point for fix in navcore.read_fixes(as_file(frame))] == HIGH_STREET


@pytest.mark.parametrize("header", ["event_time", "Datum/Uhrzeit", "Logged"])
@pytest.mark.parametrize("spelling", [str, datetime.timestamp, lambda time: time])
def test_a_column_of_times_is_found_under_any_header(town, header, spelling):
    others = {"record_id": range(1_800_000_000, 1_800_000_010), "exported": "2027-03-02 09:00"}
    rows = drive(**others, **{header: list(map(spelling, TIMES))})[::-1]
    rows["record_id"] = rows["record_id"].values[::-1]
    for given in (rows, as_file(rows)):
        (route,) = town.match(given).routes
        assert route.geometry[[0, -1], 1] == pytest.approx([10.998, 11.0025])


def test_a_date_and_a_time_in_two_columns(town):
    days = [datetime(2027, 3, 3)] * 5 + [datetime(2027, 3, 1)] * 5
    frame = drive(HIGH_STREET[5:] + HIGH_STREET[:5], date=days)
    frame["time"] = [f"08:00:0{second}" for second in range(5)] * 2
    for given in (frame, as_file(frame)):
        (route,) = town.match(given).routes
        assert route.geometry[[0, -1], 1].tolist() == pytest.approx([10.998, 11.0025])


def test_rows_of_one_minute_turn_round_with_the_rest(town):
    frame = drive(time=[f"{time:%d.%m.%Y %H:%M}" for time in TIMES])[::-1]
    assert [fix.point for fix in navcore.read_fixes(as_file(frame))] == HIGH_STREET


@pytest.mark.parametrize(
    "times",
    [
        [3575, 3585, 3595, 3605, 3615, 3570, 3580, 3590, 3600, 3610],
        [100, 105, 110, 1e9, 120, 125, 130, 135, 140, 145],
        [86_375, 86_380, 86_385, 86_390, 86_395, 0, 5, 10, 15, 20],
    ],
)
def test_a_clock_that_is_put_back_or_slips_does_not_shuffle_a_drive(town, times):
    assert lengths(town.match(drive(time=times))) == [335]


@pytest.mark.parametrize("column", ["vehicle", "Trip ID", "device_id", "id", "track", "Wagen"])
def test_each_vehicle_gets_its_own_route(town, column):
    frame = fleet(column)
    for make in (lambda: frame, lambda: as_file(frame)):
        whole = town.match(make())
        assert lengths(whole) == [335, 268]
        assert [place.name for place in whole.waypoints] == ["High Street", "North Road"] * 10
        for by in (None, column):
            matches = town.match_many(make(), by=by)
            assert {key: lengths(found) for key, found in matches.items()} == {
                "A": [335],
                "B": [268],
            }
            assert matches["B"].waypoints == whole.waypoints[1::2]
    fixes = list(navcore.read_fixes(as_file(frame)))
    assert lengths(town.match(fixes)) == [335, 268]
    assert list(town.match_many(fixes)) == ["A", "B"]


def test_ids(town):
    assert list(town.match_many(fleet(ids=(7, 3)))) == [7, 3]
    assert list(town.match_many(fleet().assign(trip=1))) == [("A", 1), ("B", 1)]
    assert list(town.match_many(fleet().assign(trip=1), by="vehicle")) == ["A", "B"]
    assert lengths(town.match(drive(id=range(10), name=list("aaaaabbbbb")))) == [335]
    assert lengths(town.match(drive(track=[89, 90] * 5))) == [335]  # gpsd's word for a heading
    assert list(town.match_many(drive(track=[1] * 5 + [2] * 5))) == [1, 2]
    for frame, by, cause in (
        (fleet(), "vehicel", "did you mean 'vehicle'"),
        (drive(), None, "no column of vehicle or trip ids"),
        (fleet().drop(columns="vehicle"), None, "several vehicles"),
    ):
        with pytest.raises(navcore.InputError, match=cause):
            town.match_many(frame, by=by)


def test_a_cluster_matches_as_the_router_does(town):
    with local_cluster(workers=1) as local, distributed.Client(local) as client:
        matches = navcore.Cluster(town, client, tile=1).match_many(fleet(), language="de")
    expected = town.match_many(fleet(), language="de")
    assert list(matches) == ["A", "B"]
    for key, found in matches.items():
        assert found.waypoints == expected[key].waypoints
        assert found.routes[0].steps == expected[key].routes[0].steps


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [("lat", "n/a", "not a number"), ("lon", 311, "off the globe"), ("time", "noon", "'noon'")],
)
def test_a_bad_row_is_named_and_loses_nothing_else(town, command, column, cell, cause):
    frame = drive(time=[time.isoformat() for time in TIMES]).astype(object)
    frame.loc[4, column] = cell
    frame.loc[6, ["lat", "lon"]] = None  # a lost fix is no fault
    for given, place in ((frame, "row 4"), (as_file(frame), "line 6")):
        with pytest.warns(UserWarning, match=f"{place}: .*{cause}"):
            found = town.match(given)
        assert (lengths(found), found.confidence, found.unmatched) == ([335], 1, {})
        assert [row for row, place in enumerate(found.waypoints) if not place] == [4, 6]
    status, output, errors = command(frame.to_csv(index=False))
    assert (status, output[:5]) == (0, "335 m")
    assert "line 6: " in errors and "skipped 1 bad rows and 1 fixes without" in errors


def test_every_format_says_whose_a_route_is_and_what_was_not_matched(town, command):
    frame = fleet()
    frame.loc[9, "lat"] = 48.02
    stray = [48.02, NORTH_ROAD[4][1]]
    expected = town.match_many(frame)
    assert (expected["B"].unmatched, expected["B"].confidence) == ({4: tuple(stray)}, 0.9)

    def output(kind):
        return command(frame.to_csv(index=False), "--format", kind)[1]

    reply = json.loads(output("json"))
    facts = [(route["track_id"], route["confidence"]) for route in reply["routes"]]
    assert facts == [("A", 1), ("B", 0.9)]
    assert reply["confidence"] == pytest.approx(0.95)
    assert reply["unmatched"] == [{"track_id": "B", "index": 4, "location": stray}]
    assert reply["tracks"][1]["cause"] == expected["B"].cause
    reply = json.loads(output("geojson"))
    assert [feature["properties"]["track_id"] for feature in reply["features"]] == ["A", "B"]
    assert reply["unmatched"][0]["location"] == stray[::-1]
    document = gpxpy.parse(output("gpx"))
    assert [track.name[:8] for track in document.tracks] == ["A: 335 m", "B: 268 m"]
    assert "confidence 0.90" in document.tracks[1].description
    assert [(mark.name, mark.latitude) for mark in document.waypoints] == [("B point 5", 48.02)]
    text = output("text")
    assert "B: 268 m" in text and "9 of 10 points in 1 route; confidence 0.90; not point 5" in text


def test_the_commands_take_a_column_and_an_encoding(command):
    content = fleet("Wagen", ("Říčany", "B")).assign(trip=1).to_csv(index=False).encode("cp1250")
    status, output, _ = command(content, "--by", "wagen", "--encoding", "cp1250")
    assert (status, output[:13]) == (0, "Říčany: 335 m")
    status, _, errors = command(fleet().to_csv(), "--to", "48,11.02", "--fixes", name="navigate")
    assert status == 2 and "2 vehicles" in errors


@pytest.mark.parametrize(
    ("points", "profile", "cause"),
    [
        (
            RIVER_WAY,
            "truck",
            "River Way (way 114), which is closed to truck: its height limit is 3.5",
        ),
        ([(lat + 3, lon) for lat, lon in HIGH_STREET], "car", "far from this map"),
        ([point[::-1] for point in HIGH_STREET], "car", "look swapped"),
        ([(48.02, lon) for _, lon in HIGH_STREET], "car", "more than 70 m from any road for car"),
        (HIGH_STREET[1:2] * 5, "car", "stand still on High Street"),
        (HIGH_STREET[:1], "car", "one point alone"),
    ],
)
def test_a_track_that_makes_no_route_is_told_why(town, command, points, profile, cause):
    with pytest.warns(UserWarning, match="make no route") as caught:
        found = town.match(points, profile=profile)
    assert (found.routes, found.confidence, list(found.unmatched.values())) == ([], 0, points)
    assert cause in found.cause and cause in str(caught[0].message)
    assert caught[0].filename == __file__
    status, output, errors = command(drive(points).to_csv(), "--profile", profile)
    assert (status, output) == (1, "") and cause in errors


def test_noise_on_a_closed_road_makes_no_scraps_of_the_roads_that_it_crosses(town):
    chance = random.Random(1)
    for _ in range(30):
        points = [moved(point, chance.gauss(0, 5), chance.gauss(0, 5)) for point in RIVER_WAY]
        with pytest.warns(UserWarning, match="closed to truck"):
            assert town.match(points, profile="truck").routes == []
        assert lengths(town.match(points, profile="car")) == [pytest.approx(540, abs=20)]


def test_against_a_one_way(tmp_path):
    drawing = Drawing("a          b", {"ab": "oneway=yes"}).compile(tmp_path)
    line = Path([drawing.at["b"], drawing.at["a"]])
    points = [line.at(along) for along in range(0, int(line.length), 30)]
    with pytest.warns(UserWarning, match="one-way"):
        assert drawing.router.match(points).routes == []
    assert len(drawing.router.match(points[::-1]).routes) == 1


def test_the_page_keeps_tracks_apart_and_tells_the_cause(town_pack):
    client = client_of(navcore.asgi_app(town_pack))

    def plan(profile, *drives):
        content = writer.WRITERS["kmz"](*([(point, 0) for point in line] for line in drives))
        opened = client.post("/page/open?name=drives.kmz", content=content).json()
        return client.post("/page/plan", json={"trip": opened | {"profile": profile}}).json()

    routes = plan("car", HIGH_STREET, NORTH_ROAD)["routes"]
    assert [round(route["metres"]) for route in routes] == [335, 268]
    assert "height limit is 3.5 m" in plan("truck", RIVER_WAY)["problem"]


def test_the_match_service_tells_the_cause(town_pack):
    coordinates = ";".join(f"{lon},{lat}" for lat, lon in RIVER_WAY)
    with serving(town_pack) as address:
        status, reply = fetched(address, f"match/v1/truck/{coordinates}")
    assert (status, reply["code"]) == (400, "NoMatch")
    assert "height limit is 3.5 m" in reply["message"]


def test_the_line_of_a_wanderer_is_as_long_as_the_route(town):
    line = Path(town.route((48.0, 10.998), (48.0054, 11.01), profile="foot").geometry)
    chance = random.Random(1)
    for _ in range(50):
        along = 300
        step = chance.choice([2, 10])
        points = []
        for _ in range(100):
            step *= -1 if chance.random() < 0.05 else 1
            along = min(max(along + step, 0), line.length)
            points.append(moved(line.at(along), chance.gauss(0, 20), chance.gauss(0, 20)))
        with warnings.catch_warnings(action="ignore"):
            routes = town.match(points, profile="foot").routes
        for route in routes:
            drawn = sum(apart(a, b) for a, b in pairwise(route.geometry))
            assert route.distance_m == pytest.approx(drawn, abs=0.3, rel=1e-4)
            assert sum(step.distance_m for step in route.steps) == pytest.approx(route.distance_m)


@pytest.mark.slow
def test_a_real_log_that_pauses_overnight(real_pack):
    router = navcore.Router(real_pack("newport.osm.pbf"))
    found = router.match(shared("cases/defaults/overnight.nmea"))
    assert lengths(found) == [pytest.approx(875, abs=5), pytest.approx(823, abs=5)]
