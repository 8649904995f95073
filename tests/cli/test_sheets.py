"""The commands that read a sheet and write one: bad rows, gaps, and the sheet's own form."""

import codecs
import csv
import io
import json
import re
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import navcore
from navcore.cli import batch, main, moments, places, table
from tests.support.drawing import Drawing
from tests.support.harness import TOWN

DEPOT, MILL, HARBOUR, FIELD = (48, 10.998), (48.0027, 11.004), (48, 11.02), (48.04, 11)
STOPS = "name,lat,lon\nDepot,48,10.998\nHarbour,48,11.02\nMill,48.0027,11.004\n"
PAIRS = "name,from_lat,from_lon,to_lat,to_lon\n"
BAD_ROWS = {
    "Typo,north,11": "'north' is not a number",
    "Comma,48,0,11,0": "5 cells under 3 headers",
    "Short,48": "a number is missing",
    "Sea,10,10": "far from any road",
    "Swapped,11,48": "look swapped",
    "Globe,148,11": "off the globe",
}


@pytest.fixture
def run(town_pack, tmp_path, monkeypatch, capsys):
    """Runs a command on a sheet in this process. Its `rows` are those of its output."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(town_pack, "town")

    def command(name, sheet, *words, pack="town"):
        Path("in.csv").write_bytes(sheet if isinstance(sheet, bytes) else sheet.encode())
        monkeypatch.setattr(sys, "argv", ["navcore", name, str(pack), "in.csv", *words])
        try:
            status = main()
        except SystemExit as end:
            status = end.code
        done = subprocess.CompletedProcess(words, status, *capsys.readouterr())
        done.rows = list(csv.DictReader(io.StringIO(done.stdout)))
        return done

    return command


@pytest.mark.parametrize("closed", [True, False])
def test_a_drivers_sheet_has_the_figures_of_the_trip(run, town, closed):
    words = ["--depart-at", "2027-03-01T08:00", "--closed" if closed else "--open"]
    done = run("trip", f"{STOPS}Field,48.04,11\n", *words)
    trip = town.trip([DEPOT, HARBOUR, MILL, FIELD], closed)
    expected = {
        "arrival_s": [0, *accumulate(leg.duration_s for leg in trip.legs)],
        "distance_m": [0, *accumulate(leg.distance_m for leg in trip.legs)],
        "gap_m": [waypoint.distance_m for waypoint in trip.waypoints],
    }
    for name, values in expected.items():
        assert [row[name] for row in done.rows] == [f"{value:.2f}" for value in values]
    end = datetime(2027, 3, 1, 8) + timedelta(seconds=int(trip.duration_s))
    assert done.rows[-1]["arrival"] == str(end)
    assert done.stderr == "in.csv, line 5: the stop is 3,660 m from its road\n"


@pytest.mark.parametrize(("row", "cause"), BAD_ROWS.items())
def test_a_bad_row_loses_nothing_else(run, row, cause):
    sheet = STOPS.replace("Harbour", f"{row}\nHarbour")
    name = row.partition(",")[0]
    done = {command: run(command, sheet) for command in ("trip", "table", "isochrone")}
    for result in done.values():
        assert result.returncode == 0
        assert "in.csv, line 3: " in result.stderr and cause in result.stderr
        assert "warning" not in result.stderr

    *visits, left_out = done["trip"].rows
    assert visits == run("trip", STOPS).rows
    assert (left_out["name"], left_out["stop"]) == (name, "")
    assert "line 3" in left_out["error"] and cause in left_out["error"]

    pairs = done["table"].rows
    failed = [pair for pair in pairs if name in (pair["origin"], pair["destination"])]
    assert [pair for pair in pairs if pair not in failed] == run("table", STOPS).rows
    assert len(failed) == 7
    assert all(cause in pair["error"] and not pair["duration_s"] for pair in failed)

    assert done["isochrone"].stdout == run("isochrone", STOPS).stdout


def test_a_ragged_row_of_a_batch_keeps_its_text(run):
    done = run("batch", f"{PAIRS}A,48,0,11,0,48,11\nB,48,10.998,48,11.02\n")
    ragged, good = done.rows
    assert (ragged["to_lon"], ragged["duration_s"]) == ("0,48,11", "")
    assert ragged["error"].startswith("line 2: it has 7 cells")
    assert (good["duration_s"], good["error"], done.returncode) == ("163.03", "", 0)


def test_a_stray_quote_never_swallows_a_stop(run):
    done = run("trip", STOPS.replace("Harbour", '"Harbour').replace("Mill", '"Mill"'))
    assert done.returncode == 2 and "line 3: a quote is never closed" in done.stderr
    assert len(run("trip", STOPS.replace("Mill", '"The ""Old""\n\nMill"')).rows) == 4


def test_stops_that_cannot_be_reached_are_listed_last(run, tmp_path):
    towns = Drawing("a   b   c\n\n\n\n\nd   e", "abc de").compile(tmp_path)
    sheet = "name,lat,lon\n" + "".join("{},{},{}\n".format(at, *towns.at[at]) for at in "adcb")
    done = run("trip", sheet, "--radius", "20", pack=towns.pack)
    assert [row["name"] for row in done.rows] == list("abcad")
    assert done.rows[-1]["error"] == "not visited; line 3: no route leads to it from line 2"
    done = run("table", sheet, "--radius", "20", pack=towns.pack)
    assert sum(row["error"] == "no route" for row in done.rows) == 6
    assert done.stderr.startswith("in.csv, line 3: no route leads from it to 3 of 4 destinations")


def test_only_one_stop_with_no_way_on_can_end_an_open_trip(run, tmp_path):
    one_way = "oneway=yes"
    fork = Drawing("a   b   c\n\n\n    d", {"ab": "", "bc": one_way, "bd": one_way}).compile(
        tmp_path
    )
    sheet = "name,lat,lon\n" + "".join("{},{},{}\n".format(at, *fork.at[at]) for at in "acd")
    done = run("trip", sheet, "--open", "--radius", "20", pack=fork.pack)
    assert [row["stop"] for row in done.rows] == ["0", "1", ""]
    assert "no route leads from it" in done.rows[-1]["error"]
    assert run("trip", sheet, "--radius", "20", pack=fork.pack).returncode == 1


def test_an_address_that_is_not_found_is_not_visited(run):
    done = run("trip", "address\n1 High Street\nqwertz\n3 Mill Lane\n", "--open")
    assert [row["stop"] for row in done.rows] == ["0", "1", ""]
    assert "line 3: the stop 'qwertz' is not" in done.rows[-1]["error"]


@pytest.mark.parametrize(
    ("sheet", "words", "cause"),
    [
        (STOPS.replace("48,10.998", "10,10"), [], "line 2: .* the trip starts there"),
        (f"{STOPS}Home,x,1\n", ["--keep-last"], "line 5: .* ends the trip there"),
        ("lat,lon\n48,11\nx,y\n", [], "line 3: .* no other stop"),
    ],
)
def test_a_trip_fails_without_its_ends(run, sheet, words, cause):
    done = run("trip", sheet, *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.search(cause, done.stderr)


def test_too_many_stops_are_refused_before_any_search(run, monkeypatch):
    monkeypatch.setattr(places, "meant", lambda *_, **__: pytest.fail("it searched"))
    done = run("trip", "address\n" + "3 Mill Lane\n" * 1001)
    assert done.returncode == 2 and "from 2 to 1,000 stops" in done.stderr


@pytest.mark.parametrize("command", ["table", "batch", "trip", "isochrone"])
def test_a_sheet_with_all_points_swapped_fails(run, command):
    sheet = f"{PAIRS}A,11,48,11.02,48\n" if command == "batch" else "lat,lon\n11,48\n11.02,48\n"
    done = run(command, sheet)
    assert (done.returncode, done.stdout) == (2, "")
    assert "line 2" in done.stderr and "look swapped" in done.stderr


@pytest.mark.parametrize("command", ["table", "batch"])
def test_a_block_of_swapped_points_loses_nothing_else(run, monkeypatch, command):
    sheet = "lat,lon\n11,48\n48,10.998\n11.02,48\n48,11.02\n"
    if command == "batch":
        sheet = f"{PAIRS}A,11,48,48,11.02\nB,48,10.998,48,11.02\nC,48,11,11,48\n"
    whole = run(command, sheet)
    monkeypatch.setattr(table, "BLOCK_CELLS", 1)
    monkeypatch.setattr(batch, "BLOCK_CELLS", 1)
    done = run(command, sheet)
    assert (done.returncode, done.stdout, done.stderr) == (0, whole.stdout, whole.stderr)
    assert "163.03" in done.stdout and done.stderr.count("look swapped") == 2


def test_gaps_are_given_for_each_pair_and_named_for_a_few(run, town):
    gaps = [f"{town.nearest(point).distance_m:.2f}" for point in (MILL, FIELD)]
    pairs = run("batch", PAIRS + "A,48.0027,11.004,48.04,11\n" * 30)
    matrix = run("table", "lat,lon\n48.0027,11.004\n" + "48.04,11\n" * 30)
    for done in (pairs, matrix):
        assert [done.rows[1]["origin_gap_m"], done.rows[1]["destination_gap_m"]] == gaps
        *named, rest = done.stderr.splitlines()
        assert len(named) == 5 and all("3,660 m from its road" in line for line in named)
        assert "25 more" in rest


@pytest.mark.parametrize("command", ["trip", "table", "batch"])
@pytest.mark.parametrize(("separator", "mark"), [(";", ","), (";", "."), ("\t", ","), ("|", ".")])
def test_a_sheet_comes_back_with_its_separator_and_decimal_mark(run, command, separator, mark):
    def respelt(text):
        return text.translate({ord(","): separator, ord("."): mark})

    sheet = f"{PAIRS}A,48,10.998,48,11.02\n" if command == "batch" else STOPS
    assert run(command, respelt(sheet)).stdout == respelt(run(command, sheet).stdout)


def test_decimal_commas_between_commas_are_quoted(run):
    sheet = 'name,lat,lon\n"A, ""B""","48,0","10,998"\nC,"48,0","11,02"\n'
    row = list(run("table", sheet).rows[1].values())
    assert row == ['A, "B"', "C", "163,03", "1668,25", row[4], "0,00", "0,00", ""]


@pytest.mark.parametrize(
    ("saved_as", "mark"),
    [
        ("utf-8", b"name"),
        ("utf-8-sig", codecs.BOM_UTF8),
        ("utf-16", codecs.BOM_UTF16),
        ("cp1250", codecs.BOM_UTF8),
    ],
)
def test_a_file_comes_back_in_a_form_that_its_spreadsheet_opens(run, saved_as, mark):
    sheet = STOPS.replace("Mill", "Říčany").encode(saved_as)
    printed = run("trip", sheet, "--encoding", "windows-1250").stdout
    assert printed.startswith("name,") and "Říčany" in printed
    run("trip", sheet, "--encoding", "windows-1250", "-o", "out.csv")
    written = Path("out.csv").read_bytes()
    assert written.startswith(mark)
    assert written.decode("utf-16" if saved_as == "utf-16" else "utf-8-sig") == printed


def test_a_legacy_encoding_is_never_guessed_and_spares_unicode_files(run):
    sheet = STOPS.replace("Mill", "Říčany")
    done = run("table", sheet.encode("cp1250"))
    assert done.returncode == 2 and "in.csv, line 4" in done.stderr and "--encoding" in done.stderr
    Path("to.csv").write_text(sheet, "utf-8")
    area = {"type": "Polygon", "name": "Říčany", "coordinates": [[[1, 1], [1, 2], [2, 2]]]}
    Path("area.json").write_text(json.dumps(area, ensure_ascii=False), "utf-8")
    words = ["to.csv", "--avoid-areas", "area.json", "--encoding"]
    last = run("table", sheet.encode("cp1250"), *words, "cp1250").rows[-1]
    assert last["origin"] == last["destination"] == "Říčany"
    assert "'hex' is not known" in run("table", sheet, *words, "hex").stderr


def test_telephone_numbers_stay_text(run):
    done = run("trip", "lat,lon,phone\n+48.0,11,+441633656656\n48,11.02,-12\n", "--open")
    assert [(row["lat"], row["phone"]) for row in done.rows] == [
        ("+48.0", "'+441633656656"),
        ("48", "-12"),
    ]


@pytest.fixture(scope="module")
def auckland(tmp_path_factory):
    """The sample town, on a clock that is far from the machine's."""
    pack = tmp_path_factory.mktemp("zone") / "town.navpack"
    navcore.compile_map(TOWN, pack, timezone="Pacific/Auckland")
    return pack


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("08:00", "03-02 08:00"),
        ("8:15 PM", "03-02 20:15"),
        ("8am", "03-02 08:00"),
        ("8.30", "03-02 08:30"),
        ("Tomorrow at 7h30", "03-03 07:30"),
        ("Mon 08:00", "03-08 08:00"),
        ("NOW", "03-02 09:00"),
        ("01.03.2027 08:00", "03-01 08:00"),
        ("3/14/2027 8:00 AM", "03-14 08:00"),
        ("Mon, 1 March 2027 08:00", "03-01 08:00"),
    ],
)
def test_times_are_read_on_the_maps_clock(auckland, monkeypatch, text, expected):
    class Frozen(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime(2027, 3, 1, 20, tzinfo=ZoneInfo("UTC")).astimezone(zone)

    monkeypatch.setattr(moments, "datetime", Frozen)
    with navcore.Router(auckland) as router:
        assert f"{moments.moment('--depart-at', text, router):%m-%d %H:%M}" == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [("01/03/2027 08:00", "year first"), ("25:00", "not a time"), ("Tue 2027-03-01", "different")],
)
def test_a_doubtful_time_is_refused(run, text, cause):
    done = run("trip", STOPS, "--depart-at", text)
    assert done.returncode == 2 and "--depart-at" in done.stderr and cause in done.stderr


def test_arrivals_follow_a_change_of_the_clocks(run, auckland):
    done = run("trip", STOPS, "--depart-at", "2027-09-26T01:59", pack=auckland)
    assert done.rows[-1]["arrival"].startswith("2027-09-26 03:0")
