"""The shared inputs that were once misread under default settings, and the third set of cases."""

import csv
import io
import json
import runpy

import pytest

import navcore
from tests.support import commands
from tests.support.harness import SHARED, shared

THIRD = SHARED / "cases" / "third" / "cases.json"
ENDS = ["--from", "48,10.998", "--to", "48,11.02"]


def third_cases():
    return json.loads(THIRD.read_text("utf-8")) if THIRD.exists() else [{"name": "absent"}]


def kinds():
    return sorted({case["name"].split("/")[0] for case in third_cases()})


@pytest.mark.parametrize("kind", kinds())
def test_the_third_cases(kind, tmp_path):
    folder = shared("cases/third")
    runner, packs = runpy.run_path(str(folder / "run.py")), {}
    for case in third_cases():
        if case["name"].startswith(f"{kind}/"):
            with navcore.Router(runner["_pack"](case, folder, tmp_path, packs)) as router:
                assert runner["CALLS"][case["call"]](case, router, folder) is None, case["name"]


@pytest.fixture
def defaults(monkeypatch):
    monkeypatch.chdir(shared("cases/defaults"))


def rows_of(done):
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def matched(pack, track):
    done = commands.run("match", pack, track, "--format", "json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["routes"]


def test_a_drivers_sheet_has_seconds(defaults, town_pack):
    rows = rows_of(commands.run("trip", town_pack, "two.csv", "--open"))
    assert (rows[1]["arrival_s"], rows[1]["distance_m"]) == ("163.03", "1668.25")


def test_an_address_in_another_town_is_not_found(defaults, town_pack):
    rows = rows_of(commands.run("trip", town_pack, "stops-with-town.csv"))
    assert [bool(row["error"]) for row in rows if row["town"] == "Cardiff"] == [True]


def test_a_trip_keeps_off_a_road_that_is_closed_then(defaults, town_pack):
    timed = ["--traffic", "rush.csv", "--depart-at", "2027-03-01T08:00"]
    rows = rows_of(commands.run("trip", town_pack, "two.csv", *timed))
    assert float(rows[1]["distance_m"]) == pytest.approx(2900, abs=50)


def test_unknown_columns_of_traffic_do_not_close_a_road_for_ever(defaults, town_pack):
    timed = ["--traffic", "traffic-sunday-night.csv", "--depart-at", "2027-03-01T12:00"]
    done = commands.run("route", town_pack, *ENDS, *timed)
    assert done.stdout.startswith("1.7 km") or (done.returncode == 2 and "day_name" in done.stderr)


def test_an_area_with_swapped_axes_is_refused(defaults, town_pack):
    done = commands.run("route", town_pack, *ENDS, "--avoid-areas", "area-lat-lon.geojson")
    assert done.returncode == 2 and "swapped" in done.stderr


def test_tracks_in_sheets(defaults, town_pack):
    (route,) = matched(town_pack, "newest-first.csv")
    assert [step["name"] for step in route["steps"][:2]] == ["High Street", "Mill Lane"]
    assert len({route["track_id"] for route in matched(town_pack, "two-vehicles.csv")}) == 2
    (route,) = matched(town_pack, "excel-german-times.csv")
    assert route["distance_m"] == pytest.approx(698, abs=1)


def test_two_drives_on_two_days_are_two_routes(defaults, real_pack):
    routes = matched(real_pack("newport.osm.pbf"), "overnight.nmea")
    assert [route["distance_m"] for route in routes] == pytest.approx([875, 823], abs=1)


def test_a_lorry_has_no_route_along_a_street_that_is_too_low(defaults, town_pack):
    done = commands.run("match", town_pack, "river-way.gpx", "--profile", "truck")
    assert (done.returncode, done.stdout) == (1, "") and "River Way" in done.stderr


def test_change_files(defaults, tmp_path):
    both = ["edits-base.osm", "edits-north.osc", "edits-south.osc"]
    assert navcore.compile_map(both, tmp_path / "both").ways == 3
    kept = navcore.compile_map(["edits-base.osm", "edits-if-unused.osc"], tmp_path / "kept")
    assert (kept.ways, kept.missing_nodes) == (1, 0)


def test_a_tile_without_data_hides_no_other(defaults, tmp_path):
    def ascent_m(*tiles):
        navcore.compile_map("slope.osm", tmp_path / "pack", profiles=["bicycle"], elevation=tiles)
        with navcore.Router(tmp_path / "pack") as router:
            return router.route((48, 11.001), (48, 11.099)).ascent_m

    assert ascent_m("slope-west.tif", "slope-east.tif") == pytest.approx(957, abs=2)
    assert ascent_m("slope-whole.tif") == pytest.approx(957, abs=2)
