"""What differs between systems: file names, encodings, open files and Ctrl-C."""

import errno
import gc
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from datetime import UTC, datetime

import pytest

import navcore
from navcore.common import files as _files
from navcore.common import threads as _threads
from tests.support.harness import ROOT, TOWN, cli, interrupt_main_thread, windows_only
from tools.maps.generate_map import generate
from tools.servers import fetched

A, B = (48.0, 10.998), (48.0054, 11.01)
ENDS = ["--from", "48,10.998", "--to", "48.0054,11.01"]
STREET = "Łódź Straße 東"


def litter(folder):
    return list(folder.glob(".navcore-*"))


@pytest.fixture
def renamed_town(tmp_path):
    path = tmp_path / "renamed.osm"
    path.write_bytes(TOWN.read_bytes().replace(b"High Street", STREET.encode()))
    return path


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_accents_in_paths_and_names_survive_a_narrow_encoding(tmp_path, renamed_town, encoding):
    (folder := tmp_path / "cartes d'été 地図").mkdir()
    pack, environment = folder / "ma ville.navpack", {"PYTHONIOENCODING": encoding}

    def run(*words):
        done = cli(*words, text=False, env={**os.environ, **environment, "PYTHONUTF8": "0"})
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("compile", shutil.copy(renamed_town, folder / "é.osm"), "-o", pack)
    run("verify", pack)
    assert STREET in str(json.loads(run("route", pack, *ENDS, "--format", "json")))
    assert STREET in run("route", pack, *ENDS, "--format", "gpx").decode()
    assert "Straße" in run("search", pack, STREET).decode(encoding)


def test_an_open_pack_is_replaced_and_its_router_keeps_the_old_one(tmp_path, renamed_town):
    pack, new, changes = (tmp_path / name for name in ("pack", "new", "changes"))

    def names(router):
        return {step.name for step in router.route(A, B).steps}

    navcore.compile_map(TOWN, pack)
    navcore.compile_map(renamed_town, new, previous=pack)
    navcore.diff(pack, new, changes)
    first = navcore.Router(pack)
    navcore.patch(pack, changes, pack)
    second = navcore.Router(pack, verify=True)
    navcore.compile_map(TOWN, pack, previous=pack)
    with first, second, navcore.Router(pack, verify=True) as third:
        assert STREET in names(second) and "High Street" in names(first) & names(third)
    gc.collect()
    _files.remove_litter(beside=pack)
    assert not litter(tmp_path)


@windows_only
def test_a_pack_that_another_program_holds_is_kept_and_named(town_pack, tmp_path):
    pack = shutil.copy(town_pack, tmp_path / "pack")
    with open(pack, "rb"), pytest.raises(navcore.InputError, match="pack: .*another program has"):
        navcore.compile_map(TOWN, pack)
    assert pack.read_bytes() == town_pack.read_bytes()


@pytest.mark.parametrize(
    ("failing", "error", "content"),
    [
        (0, None, b"new"),
        (1, PermissionError(errno.EACCES, "in use"), b"old"),
        (2, OSError(errno.EIO, "broken"), b"old"),
        (2, KeyboardInterrupt(), b"old"),
    ],
)
def test_moving_aside_always_leaves_one_whole_file(tmp_path, monkeypatch, failing, error, content):
    (new := tmp_path / "new").write_bytes(b"new")
    (target := tmp_path / "target").write_bytes(b"old")
    rename, calls = os.rename, []

    def unreliable(*paths):
        calls.append(paths)
        if len(calls) == failing:
            raise error
        rename(*paths)

    monkeypatch.setattr(os, "rename", unreliable)
    if error:
        with pytest.raises(type(error), match="another program" if failing == 1 else None):
            _files._replace_open_file(str(new), str(target))
    else:
        _files._replace_open_file(str(new), str(target))
    assert target.read_bytes() == content and not litter(tmp_path)


def test_litter_is_removed_but_not_live_work(tmp_path):
    (dead := tmp_path / f".navcore-{'0' * 16}.partial").write_bytes(b"left")
    with _files.replacing(tmp_path / "out") as file:
        file.write(b"new")
        file.flush()
        _files.remove_litter(beside=tmp_path / "out")
        assert not dead.exists() and len(litter(tmp_path)) == 1
    assert (tmp_path / "out").read_bytes() == b"new"


def test_a_time_in_another_zone_is_put_on_the_maps_clock(tmp_path):
    navcore.compile_map(TOWN, tmp_path / "p", timezone="Europe/Lisbon")
    summer = datetime(2026, 7, 1, 11, tzinfo=UTC)
    with navcore.Router(tmp_path / "p") as router:
        assert router.route((48, 11), (48, 11.01), depart_at=summer).arrive_at.hour == 12


def pressing_ctrl_c(once_written, *words, **options):
    command = [sys.executable, ROOT / "tests" / "support" / "console.py", once_written]
    return subprocess.Popen(
        [*command, sys.executable, "-m", "navcore", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        creationflags=subprocess.CREATE_NO_WINDOW,
        **options,
    )


@windows_only
@pytest.mark.parametrize("command", ["compile", "table"])
def test_ctrl_c_stops_a_command_and_leaves_the_old_file(town_pack, tmp_path, command):
    if command == "compile":
        generate(20_000, tmp_path / "input")
    else:
        (tmp_path / "input").write_text("lat,lon\n" + "48,11\n" * 3000)
    old = town_pack.read_bytes() if command == "compile" else b"old"
    (tmp_path / "out").write_bytes(old)
    words = [command, *([town_pack] if command == "table" else []), "input", "-o", "out"]
    with pressing_ctrl_c(".navcore-*", *words, cwd=tmp_path) as process:
        assert (process.communicate(timeout=300)[1], process.wait()) == (b"", 130)
    assert sorted(os.listdir(tmp_path)) == ["input", "out"]
    assert (tmp_path / "out").read_bytes() == old


@windows_only
def test_ctrl_break_leaves_no_partial_file(tmp_path):
    script = """
import signal
from navcore.common.files import replacing
from navcore.cli.signals import leaving_no_partial_files
with leaving_no_partial_files(), replacing("out"):
    signal.raise_signal(signal.SIGBREAK)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=tmp_path)
    assert done.returncode and not done.stderr and not os.listdir(tmp_path)


def test_ctrl_c_is_heard_while_other_threads_work():
    released, finished = threading.Event(), threading.Event()

    def work(_):
        time.sleep(0.2)  # until the main thread waits
        interrupt_main_thread()
        released.wait(10)
        finished.set()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with _threads.using_threads(2), pytest.raises(KeyboardInterrupt):
            list(_threads.in_parallel(work, [0]))
        assert not finished.is_set()
    finally:
        released.set()
        signal.signal(signal.SIGINT, previous)


@windows_only
@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_server_takes_a_new_pack_and_stops_at_ctrl_c(tmp_path, renamed_town, workers):
    navcore.compile_map(TOWN, pack := tmp_path / "ma ville é.navpack")
    words = ["serve", pack, "--port", "0", "--workers", workers]
    with pressing_ctrl_c("stop", *words, cwd=tmp_path, text=True) as server:
        try:
            address = re.search(r"http://[\d.:]+", server.stderr.readline())[0]

            def directions():
                status, reply = fetched(address, "route/v1/car/10.998,48;11.01,48.0054?steps=true")
                assert status == 200
                return str(reply)

            assert all("High Street" in directions() for _ in range(50))
            navcore.compile_map(renamed_town, pack)
            deadline = time.monotonic() + 60
            while not all(STREET in directions() for _ in range(50)):
                assert time.monotonic() < deadline
        finally:
            (tmp_path / "stop").write_text("now")
        # The pipe ends only once every worker has.
        assert "Traceback" not in server.communicate(timeout=60)[1] and server.wait() == 0
