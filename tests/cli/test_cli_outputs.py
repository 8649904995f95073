"""What the commands write, where, and what they leave when something goes wrong."""

import bz2
import contextlib
import csv
import gzip
import io
import json
import lzma
import os
import re
import shutil
import signal
import stat
import subprocess
import sys
import tarfile
import time
import tracemalloc
import warnings
import zipfile

import pytest

import navcore
from navcore.cli import batch, main, table
from navcore.common.files import replacing
from tests.support.drawing import Drawing
from tests.support.harness import TOWN, cli, for_release, posix_only
from tools.maps.generate_map import generate

ENDS = ["--from", "48,10.998", "--to", "48.0054,11.01"]
POINTS = "name,lat,lon\nMill,48.0027,11.0032\nHarbour,47.9970,11.0162\nSea,10,10\n"
PAIRS = "from_lat,from_lon,to_lat,to_lon\n"
HANGUP = getattr(signal, "SIGHUP", None)
NAVCORE = [sys.executable, "-m", "navcore"]


@pytest.fixture
def run(town_pack, tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in a folder that has `pack`, `points` and `pairs`."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(town_pack, "pack")
    (tmp_path / "points").write_text(POINTS)
    (tmp_path / "pairs").write_text(f"{PAIRS}48,11,48.005,11.01\n")

    def command(*words):
        monkeypatch.setattr(sys, "argv", ["navcore", *map(str, words)])
        try:
            status = main()
        except SystemExit as end:
            status = end.code
        return subprocess.CompletedProcess(words, status, *capsys.readouterr())

    return command


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README", "A map")
        archive.writestr("town", content)
    return file.getvalue()


def tarred(path):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.add(path, "maps/town")
    return file.getvalue()


MAPS = {
    "xml": TOWN.read_bytes(),
    "utf-16": "<!-- <a> -->\n<osm version='0.6'/>".encode("utf-16"),
    "change file": b"<?xml version='1.0'?><osmChange>",
    "pbf": b"\0\0\0\x0d\x0a\x09OSMHeader\x18",
    "o5m": b"\xff\xe0\x04o5m2",
    "opl": b"n1 v1 dV c1 x11 y48",
    "json": b'{"version": 0.6, "generator": "Overpass API", "elements": []}',
    "gzip": gzip.compress(TOWN.read_bytes()),
    "cut gzip": gzip.compress(TOWN.read_bytes())[:-300],
    "bzip2": bz2.compress(TOWN.read_bytes()),
    "xz": lzma.compress(TOWN.read_bytes()),
    "zstd": b"\x28\xb5\x2f\xfd\0",
    "zip": zipped(TOWN.read_bytes()),
    "tar": tarred(TOWN),
    "dimacs": b"c a graph\r\n\r\np sp 2 1\r\na 1 2 5\r\n",
    "coordinates": gzip.compress(b"p aux sp co 1\nv 1 0 0\n"),
}
WRITERS = {
    "compile": ["compile", TOWN, "--index", "none", "-o"],
    "route": ["route", "pack", *ENDS, "-o"],
    "plot": ["route", "pack", *ENDS, "--plot"],
    "table": ["table", "pack", "points", "-o"],
    "batch": ["batch", "pack", "pairs", "-o"],
    "isochrone": ["isochrone", "pack", "points", "--seconds", "20", "-o"],
}


@pytest.mark.parametrize("content", MAPS.values(), ids=MAPS)
@pytest.mark.parametrize("name", ["compile", "route"])
def test_no_output_replaces_a_map_whatever_its_name(run, tmp_path, name, content):
    (tmp_path / "a").write_bytes(content)
    done = run(*WRITERS[name], "a")
    assert done.returncode == 2
    assert re.search("a: the output would overwrite (a map|an archive)", done.stderr)
    assert (tmp_path / "a").read_bytes() == content


@pytest.mark.parametrize("content", MAPS.values(), ids=MAPS)
def test_a_pack_from_the_api_never_replaces_a_map(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(navcore.InputError, match="a: the output would overwrite (a map|an arch)"):
        navcore.compile_map(TOWN, tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == content


def test_a_pack_from_the_api_never_replaces_a_profile(tmp_path):
    (tmp_path / "van.toml").write_text('extends = "car"')
    with pytest.raises(navcore.InputError, match="overwrite a file that is not a pack"):
        navcore.compile_graph([0], [1], [1], tmp_path / "van.toml")
    assert (tmp_path / "van.toml").read_text() == 'extends = "car"'


@pytest.mark.parametrize("name", ["new.osm", "NEW.OSM.PBF", "new.gr.gz", "new.osc"])
def test_a_result_cannot_have_the_suffix_of_a_map(run, name):
    done = run(*WRITERS["table"], name)
    assert done.returncode == 2 and "suffix of a map" in done.stderr and not os.path.exists(name)


@pytest.mark.parametrize("content", [b"a note\n", b"c\n", b"<html><osm>", b"{}", b"\x89PNG\0"])
def test_a_result_replaces_other_files(run, tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    assert run(*WRITERS["table"], "a").returncode == 0
    assert len(rows_of((tmp_path / "a").read_text())) == 10


@pytest.mark.parametrize("name", ["customers.csv", "van.toml", "notes.navpack"])
def test_packs_and_patches_replace_only_their_own_kind(run, tmp_path, name):
    (tmp_path / name).write_text(POINTS)
    for _ in range(2):
        assert run("diff", "pack", "pack", "-o", "changes").returncode == 0
    for words, kind in (
        (WRITERS["compile"], "pack"),
        (["patch", "pack", "changes", "-o"], "pack"),
        (["diff", "pack", "pack", "-o"], "patch"),
    ):
        done = run(*words, name)
        assert done.returncode == 2 and f"a file that is not a {kind}" in done.stderr
        assert (tmp_path / name).read_text() == POINTS


def test_a_pack_replaces_damaged_packs_and_empty_files(town_pack, tmp_path):
    pack = town_pack.read_bytes()
    olds = [("a", content) for content in (pack, pack[:100], bytes(64) + pack[64:], b"")]
    for name, content in (*olds, ("a.navpack", bytes(len(pack)))):
        (tmp_path / name).write_bytes(content)
        navcore.compile_graph([0], [1], [7], tmp_path / name, indexes=[])
        assert navcore.Router(tmp_path / name).cost(0, 1) == 7


@pytest.mark.parametrize("name", [*WRITERS, "diff", "patch"])
@posix_only("syncing a folder")
def test_the_file_is_synced_before_its_rename_and_the_folder_after(run, monkeypatch, name):
    run("diff", "pack", "pack", "-o", "changes")
    commands = WRITERS | {
        "diff": ["diff", "pack", "pack", "-o"],
        "patch": ["patch", "pack", "changes", "-o"],
    }
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda file: synced.append((os.fstat(file), os.path.exists("out.svg")))
    )
    assert run(*commands[name], "out.svg").returncode == 0
    assert [(status.st_ino, status.st_size, is_there) for status, is_there in synced] == [
        (os.stat("out.svg").st_ino, os.path.getsize("out.svg"), False),
        (os.stat(".").st_ino, os.path.getsize("."), True),
    ]


@pytest.mark.parametrize("name", WRITERS)
def test_no_command_destroys_a_map_or_another_pack(run, tmp_path, name):
    for precious in [TOWN] if name == "compile" else [TOWN, tmp_path / "pack"]:
        old = shutil.copy(precious, tmp_path / "out.svg")
        done = run(*WRITERS[name], old)
        assert done.returncode == 2 and "would overwrite a" in done.stderr
        assert old.read_bytes() == precious.read_bytes()


@pytest.mark.parametrize("name", WRITERS)
@posix_only("owners or modes")
def test_a_replaced_output_keeps_its_permissions(run, tmp_path, name):
    (old := tmp_path / "out.svg").touch()
    usual = stat.S_IMODE(old.stat().st_mode)
    with contextlib.suppress(PermissionError):
        os.chown(old, 1234, 5678)
    for mode in (0o600, 0o664):
        old.chmod(mode)
        before = old.stat()
        assert run(*WRITERS[name], old).returncode == 0 and old.stat().st_ino != before.st_ino
        after = old.stat()
        assert after.st_size > 0
        assert (after.st_mode, after.st_uid, after.st_gid) == (
            before.st_mode,
            before.st_uid,
            before.st_gid,
        )
    assert run(*WRITERS[name], "new.svg").returncode == 0
    assert stat.S_IMODE(os.stat("new.svg").st_mode) == usual


@posix_only("modes")
def test_the_temporary_file_is_private_and_links_are_followed(tmp_path):
    (tmp_path / "real").touch(0o640)
    (tmp_path / "link").symlink_to("real")
    with replacing(tmp_path / "link") as file:
        assert stat.S_IMODE(os.stat(file.name).st_mode) == 0o600
        file.write(b"new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_bytes() == b"new"


def test_an_image_without_a_suffix_is_a_png(run, tmp_path):
    assert run(*WRITERS["plot"], "picture").returncode == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    assert "not supported" in run(*WRITERS["plot"], "a.doc").stderr and not os.path.exists("a.doc")


def test_isochrone_keeps_the_good_rows_and_names_the_others(run, tmp_path):
    (tmp_path / "points").write_text(f"{POINTS}Typo,north,11\nComma,48,0,11,0\n,48,11\n")
    done = run("isochrone", "pack", "points", "--seconds", "20,30")
    names = [area["properties"]["origin"] for area in json.loads(done.stdout)["features"]]
    assert (done.returncode, names) == (0, ["Mill", "Mill", "Harbour", "Harbour", "6", "6"])
    far, typo, comma, total = done.stderr.splitlines()
    assert far.startswith("points, line 4: ") and "from any road" in far
    assert "line 5" in typo and "'north'" in typo and "line 6" in comma and "3 of 6" in total


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--seconds", "-1"], "seconds"),
        (["--profile", "horse"], "horse"),
        (["--radius", "-1"], "radius"),
    ],
)
def test_a_wrong_option_is_not_blamed_on_the_rows(run, words, cause):
    done = run("isochrone", "pack", "points", *words)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


def test_isochrone_without_a_usable_row_keeps_the_old_file(run, tmp_path):
    (tmp_path / "points").write_text("lat,lon\n10,10\n")
    (tmp_path / "out").write_text("old")
    assert run("isochrone", "pack", "points", "-o", "out").returncode == 2
    assert (tmp_path / "out").read_text() == "old"


def test_batch_gives_each_failed_row_its_reason(run, tmp_path):
    towns = Drawing("a   b\n\n\n\n\nc   d", "ab cd").compile(tmp_path)
    a, b, c = (",".join(map(str, towns.at[mark])) for mark in "abc")
    (tmp_path / "pairs").write_text(f"{PAIRS}x,1,{a}\n{a},{b}\n{a},{c}\n1,1,{a}\n{a},1,1\n")
    done = run("batch", towns.pack, "pairs", "--radius", "20")
    assert [(bool(row[4]), row[7]) for row in rows_of(done.stdout)[1:]] == [
        (False, "line 2: the origin: 'x' is not a number"),
        (True, ""),
        (False, "no route"),
        (False, "the origin is far from any road"),
        (False, "the destination is far from any road"),
    ]
    assert done.returncode == 0 and "4 of 5 rows" in done.stderr


@pytest.mark.parametrize("name", ["table", "batch"])
def test_the_search_limit_does_not_look_like_no_route(run, tmp_path, name):
    done = run(*WRITERS[name], "out", "--memory-limit-mb", "0.001")
    assert done.returncode == 1 and "--memory-limit-mb" in done.stderr
    rows = rows_of((tmp_path / "out").read_text())
    assert len(rows) == {"table": 10, "batch": 2}[name]
    assert (rows[2][2:5] if name == "table" else rows[1][4:7]) == ["search limit"] * 3


@pytest.mark.parametrize("cells", [1, 2, 7])
def test_blocks_are_bounded_and_change_nothing(run, tmp_path, monkeypatch, cells):
    (tmp_path / "pairs").write_text(PAIRS + "48,11,48.005,11.01\nx,,,\n48,11,9,9\n" * 2)
    commands = ["table", "pack", "points"], ["batch", "pack", "pairs"]
    whole, sizes, usual = [run(*words).stdout for words in commands], [], navcore.Router.table

    def watched(self, origins, destinations, **options):
        sizes.append(len(origins) * len(destinations))
        return usual(self, origins, destinations, **options)

    monkeypatch.setattr(navcore.Router, "table", watched)
    monkeypatch.setattr(table, "BLOCK_CELLS", cells)
    monkeypatch.setattr(batch, "BLOCK_CELLS", 4 * cells)
    assert [run(*words).stdout for words in commands] == whole
    assert max(sizes) <= cells and sum(sizes) == 9


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table", "batch"])
def test_the_output_is_never_whole_in_memory(run, tmp_path, monkeypatch, name):
    run(*WRITERS[name], "out")  # so that imports are not counted
    (tmp_path / "points").write_text("name,lat,lon\n" + f"{'n' * 500},48,11\n" * 150)
    (tmp_path / "pairs").write_text(f"note,{PAIRS}" + f"{'n' * 4000},48,11,48,11\n" * 5000)
    monkeypatch.setattr(batch, "BLOCK_CELLS", 500)
    tracemalloc.start()
    try:
        assert run(*WRITERS[name], "out").returncode == 0
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < os.path.getsize("out") / 4


def test_a_warning_is_one_plain_line(run, monkeypatch):
    usual = navcore.Router.table

    def warning(self, origins, *others, **options):
        warnings.warn(f"{origins[0]} looks\nodd", stacklevel=2)
        return usual(self, origins, *others, **options)

    monkeypatch.setattr(navcore.Router, "table", warning)
    monkeypatch.setattr(table, "BLOCK_CELLS", 3)
    with warnings.catch_warnings(action="always"):
        lines = run("table", "pack", "points").stderr.splitlines()
    assert [line for line in lines if "odd" in line] == [
        "navcore: warning: (48.0027, 11.0032) looks odd"
    ]


@posix_only("/dev/stdin")
def test_points_may_come_through_a_pipe(town_pack):
    assert len(rows_of(cli("table", town_pack, "/dev/stdin", input=POINTS).stdout)) == 10


def on_a_terminal(*words, cwd):
    ours, theirs = os.openpty()
    with (
        subprocess.Popen([*NAVCORE, *words], stdout=theirs, stderr=theirs, cwd=cwd),
        open(ours, "rb", 0) as terminal,
    ):
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):  # how a terminal says that it has ended
            while chunk := terminal.read(4096):
                shown += chunk
    return shown.decode()


@pytest.mark.slow
@posix_only("openpty")
def test_escapes_reach_files_and_pipes_but_no_terminal(run, tmp_path):
    name = "Mill\x1b]0;title\x07\x9b2J\u202e"
    (tmp_path / "points").write_text(POINTS.replace("Mill", name), "utf-8")
    (tmp_path / "pairs").write_text(f"{name},{PAIRS}{name},48,11,48,11\n", "utf-8")
    (tmp_path / f"{name}.csv").write_text("way_id,speed_kmh\n9,5\n")
    (tmp_path / "van.toml").write_text('extends = "car"\nname = "Mill\\u009b2J"')
    for words in (["table", "pack", "points"], ["batch", "pack", "pairs"]):
        assert name in run(*words).stdout
        assert run(*words, "-o", "out").returncode == 0
        assert name in (tmp_path / "out").read_text("utf-8")
    for words in (
        ["table", "pack", "points"],
        ["table", "pack", "points", "-o", "/dev/stdout"],
        ["batch", "pack", "pairs"],
        ["isochrone", "pack", "points", "--seconds", "5"],
        ["route", "pack", *ENDS, "--traffic", f"{name}.csv"],
        ["compile", TOWN, "-o", name, "--profile", "van.toml", "--index", "none"],
        ["verify", name],
        ["info", name],
        ["info", "pack", name],
    ):
        shown = on_a_terminal(*words, cwd=tmp_path)
        assert "Mill" in shown, words
        assert not any(part in shown for part in ("\x1b]", "\x07", "\x9b", "\u202e")), words
    assert "binary" in on_a_terminal("route", "pack", *ENDS, "--format", "pb", cwd=tmp_path)


@contextlib.contextmanager
def midway(words, folder, hangup=signal.SIG_DFL):
    with subprocess.Popen(
        [*NAVCORE, *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, hangup),
    ) as process:
        try:
            while not any(path.stat().st_size for path in folder.glob(".navcore-*")):
                assert process.poll() is None
                time.sleep(0.005)
            yield process
        finally:
            process.kill()


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGTERM, for_release(HANGUP)])
@pytest.mark.parametrize("name", ["compile", "table", "batch", "isochrone"])
@posix_only("SIGHUP")
def test_a_signal_leaves_the_old_file_and_no_other(run, tmp_path, name, how):
    (tmp_path / "points").write_text("lat,lon\n" + "48,11\n" * 3000)
    (tmp_path / "pairs").write_text(PAIRS + "48,11,48.005,11.01\n" * 100_000)
    old = (tmp_path / "pack").read_bytes() if name == "compile" else b"old"
    (tmp_path / "out").write_bytes(old)
    words = WRITERS[name]
    if name == "compile":
        generate(20_000, tmp_path / "map")
        words = ["compile", "map", "-o"]
    before = sorted(os.listdir())
    with midway([*words, "out"], tmp_path) as process:
        process.send_signal(how)
        assert (process.stderr.read(), process.wait()) == (b"", -how)
    assert sorted(os.listdir()) == before and (tmp_path / "out").read_bytes() == old


@pytest.mark.slow
@posix_only("SIGHUP")
def test_nohup_is_respected(run, tmp_path):
    (tmp_path / "points").write_text("lat,lon\n" + "48,11\n" * 500)
    with midway([*WRITERS["table"], "out"], tmp_path, signal.SIG_IGN) as process:
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 0
    assert (tmp_path / "out").read_text().count("\n") == 500 * 500 + 1


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGTERM, HANGUP])
@posix_only("SIGHUP")
def test_the_server_stops_quietly(town_pack, how):
    with subprocess.Popen(
        [*NAVCORE, "serve", town_pack, "--port", "0"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as server:
        assert b"Serving" in server.stderr.readline()
        server.send_signal(how)
        assert server.stderr.read() == b"" and server.wait() in (0, -how)
