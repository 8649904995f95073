"""No file holds another format than its suffix says. test_every_surface.py reads each format."""

import pytest

from tests.support import commands

ENDS = ["--from", "48,10.998", "--to", "48,11.02"]


@pytest.fixture
def run(option_town, tmp_path):
    def command(name, output, *words):
        given = {"route": ENDS, "round-trip": ENDS[:2], "batch": [option_town / "pairs.csv"]}
        inputs = given.get(name, [option_town / "stops.csv"])
        pack = option_town / "town.navpack"
        return commands.run(name, pack, *inputs, *words, "-o", tmp_path / output)

    return command


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("route", "out.kml"),
        ("round-trip", "out.png"),
        ("trip", "out.xlsx"),
        ("table", "out.json"),
        ("batch", "out.gpx"),
        ("isochrone", "out.csv"),
    ],
)
def test_a_format_that_cannot_be_written_is_refused(run, tmp_path, name, output):
    done = run(name, output)
    assert done.returncode == 2 and output in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "output", "words", "start"),
    [
        ("route", "out.txt", [], b"1.7 km"),
        ("route", "out.xml", ["--format", "gpx"], b"<?xml"),
        ("route", "out.png", [], b"\x89PNG"),
        ("table", "out.tsv", [], b"origin\tdestination"),
        ("trip", "out.csv", [], b"name,lat,lon,stop"),
    ],
)
def test_what_a_file_starts_with(run, tmp_path, name, output, words, start):
    assert run(name, output, *words).returncode == 0
    assert (tmp_path / output).read_bytes().startswith(start)
