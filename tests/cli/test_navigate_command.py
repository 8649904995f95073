"""`navcore navigate`."""

import functools
import json
import random

import pytest

from tests.support.drawing import Drawing
from tests.support.harness import cli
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
        (None, "No such"),
    ],
)
def test_other_files_are_refused(trip, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "fixes").write_bytes(content)
    done = trip[0]("--fixes", tmp_path / "fixes")
    assert done.returncode and "fixes" in done.stderr and cause in done.stderr
    assert "Traceback" not in done.stderr
