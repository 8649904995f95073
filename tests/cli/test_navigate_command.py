"""`navcore navigate`."""

import functools
import json
import random
import re

import pytest

import navcore
from navcore import Fix
from navcore.io.tracks.settling import settled
from tests.support import commands
from tests.support.drawing import Drawing
from tests.support.harness import IS_WINDOWS, ROOT, cli, shared
from tests.support.receivers import gpx, nmea, sentence
from tools.simulation.drives import Path, fixes, motion


@pytest.fixture(scope="module")
def trip(tmp_path_factory):
    ways = {"abx": "name=A", "bc": "name=Mill Lane"}
    drawing = Drawing("a     b x\n\n\n\n      c", ways).compile(tmp_path_factory.mktemp("trip"))
    route = drawing.route("ac")
    own = [fix for _, fix in fixes(Path(route.geometry), motion(route), random.Random(1), 2)]
    ends = {mark: "{},{}".format(*drawing.at[mark]) for mark in "ac"}
    return functools.partial(cli, "navigate", drawing.pack, "--to", ends["c"]), own, ends["a"]


def is_the_trip(done):
    lines = done.stdout.splitlines()
    return (
        done.returncode == 0
        and "Turn right onto Mill Lane" in lines
        and "have arrived" in lines[-1]
    )


def test_a_simulated_drive(trip):
    navigate, _, start = trip
    assert is_the_trip(navigate("--from", start, "--simulate"))
    lines = navigate(
        "--from", start, "--simulate", "--json", "--language", "nl"
    ).stdout.splitlines()
    first, *_, last = map(json.loads, lines)
    assert (first["status"], last["status"], last["remaining_m"]) == ("on_route", "arrived", 0)
    assert "rechts" in first["next_step"]["instruction"]


@pytest.mark.parametrize(("point", "encoding"), [("trkpt", "utf-8-sig"), ("rtept", "utf-16")])
def test_gpx(trip, tmp_path, point, encoding):
    navigate, own, _ = trip
    (tmp_path / "drive.gpx").write_text(gpx(own, point), encoding)
    assert is_the_trip(navigate("--fixes", tmp_path / "drive.gpx"))


def test_nmea_as_gpspipe_writes_it(trip):
    navigate, own, _ = trip
    head = '{"class":"VERSION","release":"3.22"}\n' + sentence("GPRMC,115959.00,V,,,,,,,251226,,,N")
    lines = [nmea(fix) + sentence("GPGSV,1,1,00") for fix in own]
    lines[5:5] = ["$GPRMC,120005.00,A,5000.0,N,01000.0,E,1,1,251226,,,A*00\n", "\x00ÿ,E,1*\n"]
    done = navigate("--fixes", "-", input=head + "".join(lines))
    assert is_the_trip(done)
    assert "skipped 2 bad sentences and 1 fixes without a position" in done.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no fix"),
        (b"\x89PNG\0\xff" * 9, "no fix"),
        (b"<kml></kml>", "no fix"),
        (b"<html></html>", "not GPX"),
        (None, "not found|cannot find" if IS_WINDOWS else "No such"),
    ],
)
def test_other_files_are_refused(trip, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "fixes").write_bytes(content)
    done = trip[0]("--fixes", tmp_path / "fixes")
    assert done.returncode and "fixes" in done.stderr and re.search(cause, done.stderr)
    assert "Traceback" not in done.stderr


def said(*words):
    done = commands.run("navigate", *words)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def eastwards(path, steps):
    """A file of fixes along the town's High Street, 11 m and a second apart."""
    rows = [f"48,{10.998 + 0.00015 * step},{1_800_000_000 + step},90,11" for step in steps]
    path.write_text("\n".join(["lat,lon,time,heading,speed_ms", *rows]))
    return path


def test_a_lorry_starts_where_it_is_and_hears_of_the_limit(town_pack):
    track = shared("cases/defaults/river-way.gpx")
    lines = said(town_pack, "--to", "48,11.02", "--fixes", track, "--vehicle", "height_m=4")
    assert lines[0] == "River Way has a height limit of 3.5 metres. Head east on River Way"


@pytest.mark.parametrize(
    ("name", "goal", "log", "words"),
    [
        ("tunnel", "47.99,11.025", "tunnel", "Turn right onto South Tunnel"),
        ("main-and-loop", "48,11", "gga-first", "Head east on Main"),
    ],
)
def test_lost_fixes_are_fed_and_the_first_heading_counts(tmp_path, name, goal, log, words):
    folder = shared("cases/defaults")
    navcore.compile_map(folder / f"{name}.osm", tmp_path / "pack")
    lines = said(tmp_path / "pack", "--to", goal, "--fixes", folder / f"{log}.nmea")
    assert words in lines and lines[0].startswith("Head east")


@pytest.mark.parametrize(
    "before",
    [
        [],
        [Fix(None), Fix((48.3, 11), time=99)],  # wild
        [Fix((48.01, 11), time=-5000)],  # old
        [Fix((48.001, 11), accuracy_m=400, time=time) for time in range(95, 100)],  # coarse
        [Fix((48.01, 11), speed_ms=9, time=time) for time in range(95, 100)],  # repeated
        [Fix((1, 1), time=time) for time in range(95, 100)],  # off the map
    ],
)
@pytest.mark.parametrize("count", [3, 9])
def test_the_trip_starts_where_the_fixes_settle(before, count):
    good = [Fix((48, 11 + step / 10_000), time=100 + step) for step in range(count)]
    assert settled(iter(before + good), lambda point: point[0] > 40) == good[:3]


def test_a_single_fix_is_replayed_and_a_walker_sets_out_either_way(town_pack, tmp_path):
    track = eastwards(tmp_path / "one.csv", [30])
    words = ["--to", "48,10.998", "--fixes", track, "--profile", "foot", "--json"]
    (state,) = map(json.loads, said(town_pack, *words))
    assert state["remaining_m"] == pytest.approx(335, abs=15)
    assert (state["segment"]["name"], state["has_signal"]) == ("High Street", True)


def test_with_no_route_it_names_each_road_and_its_limit(tmp_path):
    ways = {
        "ab": "name=A | maxspeed=50",
        "bc": "name=B | maxspeed=30 mph",
        "cd": "name=C | maxspeed=none",
    }
    drawing = Drawing("a     b     c     d", ways).compile(tmp_path)
    route = drawing.route("ad")
    own = [fix for _, fix in fixes(Path(route.geometry), motion(route), random.Random(1), 2)]
    (tmp_path / "log").write_text("".join(map(nmea, own)))
    lines = said(drawing.pack, "--fixes", tmp_path / "log")
    assert lines == ["A, 50 km/h", "B, 30 mph", "C, no speed limit"]


def test_a_tour_is_saved_and_resumed(town_pack, tmp_path):
    tour = eastwards(tmp_path / "tour.csv", range(60))
    saved = tmp_path / "trip.json"
    begun = eastwards(tmp_path / "begun.csv", range(30))
    said(town_pack, "--track", tour, "--fixes", begun, "--save", saved, "--language", "de")
    rest = eastwards(tmp_path / "rest.csv", range(30, 62))
    first, *_, last = map(json.loads, said(town_pack, "--resume", saved, "--fixes", rest, "--json"))
    assert first["remaining_m"] == pytest.approx(324, abs=15)
    assert last["status"] == "arrived" and "Ziel" in last["announcement"]
    with navcore.Router(town_pack) as router:  # the resumed trip was saved again
        assert router.resume(saved.read_text()).update(None).status == "arrived"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--via 48,11", "--via needs a trip"),
        ("--track a --to 48,11", "--to cannot be given with --track"),
        ("--resume a --language en", "--language cannot be given with --resume"),
        ("--to 48,11 --skip-stop", "--skip-stop needs a trip that is under way"),
        ("--resume absent", "absent: No such file"),
        ("--save absent/trip", "does not exist"),
    ],
)
def test_options_that_can_have_no_effect_are_refused(town_pack, tmp_path, words, cause):
    done = commands.run("navigate", town_pack, "--fixes", "-", *words.split(), cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr


def test_the_devices_loop_in_the_docs(town_pack, tmp_path, monkeypatch, capsys):
    (block,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/devices.md").read_text("utf-8"))
    assert len(block.splitlines()) <= 30
    monkeypatch.chdir(tmp_path)
    spoken = []
    device = {"speak": lambda text, interrupt: spoken.append(text), "show": print}
    for goal in ("12 High Street", None):
        track = (
            eastwards(tmp_path / "fixes.csv", range(5)) if goal else to_the_end(town_pack, tmp_path)
        )
        exec(block, device | {"PACK": town_pack, "RECEIVER": track, "ask": lambda goal=goal: goal})
        assert (tmp_path / "trip.json").exists() == bool(goal)
    assert spoken[0].startswith("Head east") and "have arrived" in spoken[-1]
    assert capsys.readouterr().out.startswith("Arrive at 12 High Street")


def to_the_end(pack, folder):
    """A file of fixes along the rest of the trip that is saved in a folder."""
    with navcore.Router(pack) as router:
        state = router.resume((folder / "trip.json").read_text()).update(None)
        path = Path(state.route.geometry)
    alongs = range(int(path.length - state.remaining_m), int(path.length) + 50, 10)
    rows = ["{},{}".format(*path.at(along)) for along in alongs]
    (folder / "rest.csv").write_text("\n".join(["lat,lon", *rows]))
    return folder / "rest.csv"
