"""Matching tracks: drawn cases, files, simulated tracks on real maps, and real drives."""

import json
import pickle
import random
from collections import Counter
from datetime import datetime, timedelta

import gpxpy
import numpy as np
import pandas
import pytest

import navcore
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.drawn_maps import GRID, STREETS, track
from tests.support.harness import ROOT, real_maps, shared
from tests.support.receivers import gpx, nmea
from tests.support.trips import real_routes
from tools.simulation.drives import Path, apart, drive, moved
from tools.simulation.tracks import real_drives, simulated, wrong_length


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return Drawing(GRID, STREETS).compile(tmp_path_factory.mktemp("grid"), ["car", "foot"])


def is_along(route, drawing, marks):
    truth = [drawing.at[one] for one in marks]
    is_as_long = route.distance_m == pytest.approx(Path(truth).length, abs=60)
    return is_as_long and sum(wrong_length(truth, [route.geometry.tolist()])) <= 60


@pytest.mark.parametrize("profile", ["car", "foot"])
@pytest.mark.parametrize("step", [2, 15, 120])
def test_a_roundabout_way_is_followed(grid, step, profile):
    found = grid.router.match(track(grid, "abfgcdh", step), profile=profile)
    (route,) = found.routes
    assert is_along(route, grid, "abfgcdh") and all(found.waypoints) and found.confidence > 0.95
    assert [step.modifier for step in route.steps[1:-1]] == [
        "right",
        "left",
        "left",
        "right",
        "right",
    ]
    assert sum(one.distance_m for one in route.segments) == pytest.approx(route.distance_m)


def test_without_noise_it_costs_what_the_route_does(grid):
    route = grid.route("ah")
    (found,) = grid.router.match(route.geometry).routes
    assert (found.cost, found.duration_s) == pytest.approx((route.cost, route.duration_s))
    assert found.way_ids.tolist() == route.way_ids.tolist()


def test_one_ways_and_bans_are_obeyed(tmp_path):
    ways = {"ab": "oneway=yes", "dc": "oneway=yes", "ac": "", "bd": ""}
    drawing = Drawing("a" + " " * 30 + "b\nc 1" + " " * 26 + "2 d", ways, cell_m=15).compile(
        tmp_path
    )
    (route,) = drawing.router.match(track(drawing, "12", noise=1)).routes
    assert drawing.ids["dc"] not in route.way_ids
    ban = [("abcd", "b", "bf", "restriction=no_right_turn")]
    drawing = Drawing(GRID, STREETS, restrictions=ban).compile(tmp_path)
    for route in drawing.router.match(track(drawing, "abf")).routes:
        assert ("right", "BF Lane") not in [(one.modifier, one.name) for one in route.steps[1:-1]]


def test_outliers_and_standing_still(grid):
    points, chance = track(grid, "abcd"), random.Random(2)
    points[10], points[30], points[31] = grid.at["f"], (0, 0), grid.at["h"]
    points[40:40] = [moved(points[40], chance.gauss(0, 8), chance.gauss(0, 8)) for _ in range(300)]
    found = grid.router.match(points)
    (route,) = found.routes
    assert is_along(route, grid, "abcd")
    assert [place for place, one in enumerate(found.waypoints) if not one] == [10, 30, 31]


@pytest.mark.parametrize("marks", ["a11111111113422", "a134322"])
def test_a_leap_there_and_back_is_not_driven(tmp_path, marks):
    """It could be in the time since the vehicle came to a stand, or by the leap's last fix."""
    road = Drawing("a 1 2" + " " * 50 + "3 4 b", {"ab": "oneway=yes"}).compile(tmp_path)
    points = [road.at[mark] for mark in marks]
    found = road.router.match(points, times=[15 * step for step in range(len(points))])
    assert [round(route.distance_m) for route in found.routes] == [200]
    assert list(found.unmatched) == [fix for fix, mark in enumerate(marks) if mark in "34"]


def test_a_u_turn_in_the_road(tmp_path):
    drawing = Drawing("a 2       1         b", "ab").compile(tmp_path)
    (route,) = drawing.router.match(track(drawing, "a12")).routes
    assert route.distance_m == pytest.approx(900, abs=70)
    assert [one.modifier for one in route.steps[1:-1]] == ["uturn"]


def test_off_the_map_and_after_a_long_gap_it_splits(tmp_path):
    drawing = Drawing("a    b      c    d\n\n\n\n\n\n     1      2", "abcd").compile(tmp_path)
    found = drawing.router.match(track(drawing, "ab12cd"))
    assert [round(one.distance_m, -2) for one in found.routes] in (
        [200, 200],
        [300, 300],
        [200, 300],
        [300, 200],
    )
    assert found.confidence < 0.5
    points = track(drawing, "ab")[:8] + track(drawing, "cd")[-8:]
    assert len(drawing.router.match(points, range(0, 480, 30)).routes) == 1
    assert len(drawing.router.match(points, [*range(8), *range(3600, 3608)]).routes) == 2


def test_a_long_track_needs_little_memory(grid):
    marks = "a" + "bfea" * 150
    small = navcore.Router(grid.pack, memory_limit_mb=2)
    (route,) = small.match(track(grid, marks)).routes
    assert route.distance_m == pytest.approx(150_000, abs=40)


@pytest.mark.filterwarnings("ignore:.*make no route")
def test_nothing_to_match(grid):
    for points in ([], [(0, 0)], [(0, 0), (0, 1)]):
        found = grid.router.match(points)
        assert (found.routes, found.waypoints, found.confidence) == ([], [None] * len(points), 0)
    for name, given in (("times", [1]), ("accuracy_m", -1), ("accuracy_m", [1, 2, 3])):
        with pytest.raises(navcore.InputError, match=name):
            grid.router.match([grid.at["a"], grid.at["b"]], **{name: given})


def test_arrays_frames_and_files(grid, tmp_path):
    points = track(grid, "abfg")
    times = [datetime(2027, 3, 1) + timedelta(seconds=one) for one in range(len(points))]
    frame = pandas.DataFrame(points, columns=["lat", "lon"]).assign(time=times)
    (tmp_path / "t.gpx").write_text(gpx([{"point": one} for one in points]))
    expected = grid.router.match(points, times).routes[0].distance_m
    for given in ((np.array(points), frame.time.to_numpy()), (frame,), (tmp_path / "t.gpx",)):
        assert grid.router.match(*given).routes[0].distance_m == expected
    frame.to_csv(tmp_path / "t.csv", sep=";", decimal=",")
    line = {"type": "LineString", "coordinates": [one[::-1] for one in points]}
    (tmp_path / "t.json").write_text(json.dumps({"type": "Feature", "geometry": line}))
    for name in ("t.gpx", "t.csv", "t.json"):
        done = commands.run("match", grid.pack, tmp_path / name, "--format", "json")
        assert json.loads(done.stdout)["routes"][0]["distance_m"] == pytest.approx(expected)
    assert gpxpy.parse(
        commands.run("match", grid.pack, tmp_path / "t.csv", "--format", "gpx").stdout
    ).tracks


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lat,lon,time\n50,10,1\n50,10,noon\n", "line 3: the time 'noon'"),
        ("lat,lon\n95,10\n", "line 2: the point"),
        ('{"type": "LineString", "coordinates": [[10, 50], [10, 95]]}', "position 2"),
        ('{"type": "Polygon"}', "not GeoJSON"),
        ('{"type":\n', "line 2"),
        ("<gpx><trk>", "line 1: it is cut short"),
    ],
)
def test_a_bad_track_is_named_with_the_place(grid, tmp_path, content, cause):
    (tmp_path / "track").write_text(content)
    done = commands.run("match", grid.pack, tmp_path / "track")
    assert done.returncode == 2 and "track" in done.stderr and cause in done.stderr


@pytest.mark.filterwarnings("ignore:skipped", "ignore:.*make no route")
def test_damaged_tracks_are_matched_or_refused(grid, tmp_path):
    points, chance, path = track(grid, "abf", 60), random.Random(1), tmp_path / "track"
    own = [
        {"point": one, "time": at, "speed_ms": 9, "heading": 90} for at, one in enumerate(points)
    ]
    line = {"type": "LineString", "coordinates": [one[::-1] for one in points]}
    feature = {"geometry": line, "properties": {"coordTimes": list(range(len(points)))}}
    rows = [f"{lat},{lon},08:00:{at:02}" for at, (lat, lon) in enumerate(points)]
    texts = [
        gpx(own),
        "".join(map(nmea, own)),
        json.dumps(feature),
        "\n".join(["lat,lon,time", *rows]),
    ]
    tokens = [
        b"",
        b",",
        b'"',
        b"[",
        b"<",
        b"\n",
        b"\0",
        b"\xff",
        b"-",
        b"nan",
        b"9" * 400,
        b"1e999",
    ]
    matched = Counter()
    for form, text in 200 * list(enumerate(texts)):
        data = bytearray(text.encode())
        at = chance.randrange(len(data))
        data[at : at + chance.choice([0, 1, 5, 9999])] = chance.choice(tokens)
        path.write_bytes(data)
        try:
            routes = grid.router.match(path).routes
        except navcore.InputError as error:
            assert str(error).startswith(str(path)), data
        else:
            assert all(route.steps for route in routes)
            matched[form] += bool(routes)
    # Some damage is harmless in each format, and some is not.
    assert all(10 < matched[form] < 200 for form in range(len(texts))), matched


def test_the_navigator_leads_back_to_the_track(grid):
    (tour,) = grid.router.match(track(grid, "abcdhgfe", noise=0)).routes
    navigator = grid.router.navigate(pickle.loads(pickle.dumps(tour)))
    log = drive(navigator, grid.route("abfg"), random.Random(1), noise_m=2)
    mended = next(state.route for _, state in log if state.status == "rerouted")
    assert min(apart(one, grid.at["d"]) for one in mended.geometry) < 1
    assert mended.steps[-1].location == tour.steps[-1].location
    assert list(drive(navigator, mended, random.Random(1), noise_m=2))[-1][1].status == "arrived"


def test_a_pack_of_format_1():
    router = navcore.Router(ROOT / "formats" / "golden-1.navpack")
    route = router.route((48.0, 10.998), (48.0054, 11.01))
    (found,) = router.match(
        Path(route.geometry).at(one) for one in range(0, int(route.distance_m), 20)
    ).routes
    assert found.distance_m == pytest.approx(route.distance_m, abs=60)


@pytest.mark.slow
@pytest.mark.parametrize("name", real_maps("newport.osm.pbf", "malta.osm.pbf"))
def test_simulated_tracks_on_real_maps(real_pack, name):
    router, chance, wrong, length = navcore.Router(real_pack(name)), random.Random(1), 0, 0
    for route in [
        one for one in real_routes(router, real_pack(name), 30) if one.distance_m < 12_000
    ][:8]:
        for seconds in (1, 10, 30):
            lines = [
                one.geometry.tolist()
                for one in router.match(*simulated(route, seconds, chance)).routes
            ]
            wrong, length = (
                wrong + sum(wrong_length(route.geometry, lines)),
                length + route.distance_m,
            )
    assert wrong < 0.02 * length


@pytest.mark.slow
def test_a_downloaded_tour(real_pack):
    router = navcore.Router(real_pack("andorra-2026.osm.pbf", ("foot",), ()))
    found = router.match(shared("maps/traces/andorra-town.gpx"))
    (planned,) = gpxpy.parse(shared("maps/traces/andorra-town.gpx").read_text()).tracks
    metres = sum(one.distance_m for one in found.routes)
    assert metres == pytest.approx(planned.length_2d(), rel=0.1)  # its chords cut the bends
    assert found.confidence > 0.95


@pytest.mark.slow
def test_real_drives(tmp_path):
    for _, xml, points, times, truth in list(real_drives(shared("maps/traces/kubicka-25.tar.xz")))[
        1:20:6
    ]:
        (tmp_path / "map.osm").write_text(xml)
        navcore.compile_map(tmp_path / "map.osm", tmp_path / "p", indexes=[], places=False)
        found = navcore.Router(tmp_path / "p").match(points, times)
        added, missed = wrong_length(truth, [one.geometry.tolist() for one in found.routes])
        assert added + missed < 0.05 * Path(truth).length
