"""Damage, interruption, bad arguments, threads and forks."""

import contextlib
import functools
import math
import multiprocessing
import os
import pickle
import random
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import navcore
from navcore.inputs.coordinates import parse_point
from navcore.pack import write
from navcore.runtime import loader
from navcore.runtime.status import PAUSED
from tests.support import commands
from tests.support.harness import IS_WINDOWS, TOWN, cli, linux_only, posix_only, python
from tests.support.packs import with_manifest
from tools.fuzzing import fuzz
from tools.maps.generate_map import generate

A, B = (48.0, 10.998), (48.0054, 11.01)
ENDS = ["--from", "48,10.998", "--to", "48.0054,11.01"]


@pytest.mark.parametrize(
    ("target", "cases", "outcomes"),
    [
        *(("pack", 400, 2), ("pbf", 400, 2), ("dimacs", 300, 2), ("xml", 150, 2)),
        *(("osc", 100, 2), ("patch", 300, 2), ("json", 300, 2), ("o5m", 300, 2)),
        ("geotiff", 300, 2),
        ("track", 600, 2),
    ],
)
def test_a_slice_of_the_fuzzer(tmp_path, target, cases, outcomes):
    case = fuzz.TARGETS[target](tmp_path)
    assert len(Counter(case(random.Random(seed)) for seed in range(cases))) == outcomes


@linux_only("sched_setaffinity")
def test_the_same_input_gives_the_same_bytes_in_one_file(tmp_path, town_pack):
    generate(3000, tmp_path / "map")
    script = (
        "import os, sys, navcore; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); "
        "navcore.compile_map(*sys.argv[1:])"
    )
    python(script, tmp_path / "map", tmp_path / "one-core", PYTHONHASHSEED="7")
    navcore.compile_map(tmp_path / "map", tmp_path / "all-cores")
    navcore.verify(tmp_path / "all-cores")
    assert (tmp_path / "one-core").read_bytes() == (tmp_path / "all-cores").read_bytes()
    assert sorted(os.listdir(tmp_path)) == ["all-cores", "map", "one-core"]


def _rewritten(monkeypatch, path, table, column, change):
    """A pack with sound checksums around one wrong column."""
    add = write.PackWriter.add

    def spoil(self, name, columns):
        add(
            self,
            name,
            {**columns, column: change(columns[column].copy())}
            if name.endswith(table)
            else columns,
        )

    monkeypatch.setattr(write.PackWriter, "add", spoil)
    if table.startswith(("forward", "backward")):
        navcore.compile_graph([0, 1, 2, 2], [1, 2, 0, 3], [5, 6, 7, 8], path, indexes=[])
    elif table.startswith("roads"):  # no index can be built on spoilt roads
        navcore.compile_map(TOWN, path, indexes=[])
    else:
        indexes = ["separators", "regions:count=8", "shortcuts", "cells:size=3,fan=2"]
        navcore.compile_map(TOWN, path, indexes=indexes)
    return path


@pytest.mark.parametrize(
    ("table", "column", "change", "cause"),
    [
        (
            "forward/arc",
            "other",
            lambda values: values + 99,
            "forward/arc has a other out of range",
        ),
        ("backward/arc", "turn", lambda values: values + 1, "disagrees"),
        ("forward/vertex", "first", lambda values: values[::-1], "offsets"),
        ("shortcuts/arc", "weight", lambda values: values + 1, "sum of its halves"),
        ("separators/separator", "step", lambda values: values * 3, "misjudges"),
        ("regions/pair", "cost", lambda values: values * 9, "misjudges"),
        ("cells/cell", "parent", lambda values: values * 0, "not nested"),
        ("cells/matrix", "start", lambda values: values + 9999, "matrix out of range"),
        ("cells/matrix", "start", lambda values: values * 0, "misjudges"),
        ("roads/block", "start", lambda values: values + 1, "roads/tile"),
        ("car/passage", "cost", lambda values: values + 99, "cost out of range"),
    ],
)
def test_verify_checks_more_than_checksums(tmp_path, monkeypatch, table, column, change, cause):
    with pytest.raises(navcore.PackError, match=cause):
        navcore.verify(_rewritten(monkeypatch, tmp_path / "p", table, column, change))


def test_newer_formats_are_refused_and_unknown_indexes_skipped(town_pack, tmp_path):
    with pytest.raises(navcore.PackError, match="format 4.0.*upgrade"):
        navcore.Router(
            with_manifest(
                town_pack, tmp_path / "a", lambda manifest: manifest.update(version=[4, 0])
            )
        )
    later = with_manifest(
        town_pack,
        tmp_path / "b",
        lambda manifest: (
            manifest.update(version=[3, 9]),
            manifest["profiles"]["car"]["indexes"].update(wings={}),
        ),
    )
    assert (
        navcore.Router(later, verify=True).route(A, B).cost
        == navcore.Router(town_pack).route(A, B).cost
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.pop("profiles"),
        lambda m: m["tables"]["roads/box"].update(rows=2**40),
        lambda m: m["tables"].pop("roads/tile"),
        lambda m: m["profiles"]["car"]["indexes"]["separators"].update(site_count=2**30),
        lambda m: m["roads"].update(max_shape_points=-1),
    ],
)
def test_a_manifest_that_lies_is_refused(town_pack, tmp_path, change):
    with pytest.raises(navcore.PackError):
        navcore.Router(with_manifest(town_pack, tmp_path / "p", change)).route(A, B)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (
            ["info", "absent"],
            2,
            "absent: .*(not found|cannot find)" if IS_WINDOWS else "absent: No such file",
        ),
        (["info", "."], 2, "not a file"),
        (["info", "empty"], 3, "empty"),
        (["verify", "cut"], 3, "truncated"),
        (["route", TOWN, *ENDS], 3, "not a navcore pack"),
        (["compile", "pack", "-o", "x"], 2, "a pack already"),
        (["compile", "absent", "-o", "x"], 2, "absent"),
        (["compile", TOWN, "-o", "no/folder/x"], 2, "cannot write"),
        (["compile", "map", "-o", "./map"], 2, "overwrite an input"),
        (["compile", TOWN, "-o", "x", "--profile", "horse"], 2, "horse"),
        (["route", "pack", *ENDS, "--profile", "horse"], 2, "horse"),
        (["route", "pack", *ENDS, "--via", "11,48"], 2, "look swapped"),
        (["route", "pack", *ENDS, "--via", "120,48"], 2, "off the globe; .*swapped"),
        (["route", "pack", *ENDS, "--via", "-33.9,18.4"], 2, "more than 5000 m"),
        (["route", "pack", *ENDS, "--via", "here"], 2, "not a point"),
        (["route", "pack", *ENDS, "--via", "47.9917,11.019", "--exclude", "ferry"], 1, "no route"),
        (["route", "pack", *ENDS, "--memory-limit-mb", "0.001"], 1, "memory_limit_mb"),
        (["path", "pack", "1", "2"], 2, "navcore route"),
        (["route", "pack", *ENDS, "--avoid-areas", "map"], 2, "map: it is not valid JSON"),
    ],
)
def test_each_fault_is_one_line_and_its_exit_status(town_pack, tmp_path, words, status, cause):
    for name, content in {
        "empty": b"",
        "cut": town_pack.read_bytes()[:-4096],
        "pack": town_pack.read_bytes(),
        "map": TOWN.read_bytes(),
    }.items():
        (tmp_path / name).write_bytes(content)
    done = commands.run(*words, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert re.search(cause, done.stderr), done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "-52.5,13.4",
        " -52.5, 13.4 ",
        "(-52.5, 13.4)",
        "[-52.5,13.4]",
        "-52.5 13.4",
        "-52,5; 13,4",
        "-52,5 13,4",
        "-52,5, 13,4",
        "\u221252.5,13.4",
        "geo:-52.5,13.4",
        "GEO:-52.5,13.4,30;u=35",
        "geo:0,0?q=-52.5,13.4(Home)",
        "52.5S 13.4E",
        "52.5° S, 13.4° E",
        "E13.4, S52.5",
        "52°30'S 13°24'00\"E",
    ],
)
def test_points_as_people_type_them(text):
    assert parse_point("--from", text) == pytest.approx((-52.5, 13.4))


def test_an_unquoted_point_with_a_space(town_pack):
    assert (
        commands.run(
            "route", town_pack, "--from", "48,", "10.998", "--to", "48.0054,", "11.01"
        ).stdout
        == commands.run("route", town_pack, *ENDS).stdout
        != ""
    )


@pytest.mark.parametrize(
    "wrong",
    [
        math.nan,
        math.inf,
        "1",
        None,
        [],
        {},
        b"ab",
        1j,
        object(),
        (1, 2, 3),
        (math.nan, 0),
        ("48", "11"),
        (True, True),
        {48.0, 11.0},
        10**400,
    ],
    ids=lambda _: "",
)
def test_wrong_values_raise_input_error(town, town_pack, wrong):
    calls = [
        lambda: town.route(wrong, B),
        lambda: town.route(A, B, via=[wrong]),
        lambda: town.nearest(wrong),
        lambda: town.isochrone(wrong),
        lambda: town.route(A, B).progress(wrong),
    ]
    calls += [
        lambda name=name: town.route(A, B, **{name: wrong})
        for name in ("method", "stop", "tolerance", "radius_m")
    ]
    calls += [
        lambda: town.alternatives(A, B, count=wrong),
        lambda: navcore.Router(town_pack, memory_limit_mb=wrong),
        lambda: navcore.Router(wrong),
        lambda: navcore.verify(wrong),
    ]
    calls += [
        lambda: navcore.compile_map(wrong, town_pack.with_name("x")),
        lambda: navcore.Traffic.read(wrong, town),
        lambda: town.table([wrong]),
    ]
    for call in calls:
        with pytest.raises(navcore.InputError):
            call()


@posix_only("limit on a file's size")
def test_a_full_disk_leaves_the_old_pack_whole(town_pack, tmp_path):
    import resource

    old = shutil.copy(town_pack, tmp_path / "p")
    navcore.compile_map(TOWN, tmp_path / "warm")
    done = cli(
        "compile",
        TOWN,
        "-o",
        old,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (15_000, 15_000)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "cannot write" in done.stderr
    assert old.read_bytes() == town_pack.read_bytes() and sorted(os.listdir(tmp_path)) == [
        "p",
        "warm",
    ]


def _spooled_bytes(process, folder):
    """The size of the files with no name that a process has open in a folder."""
    total = 0
    for link in Path(f"/proc/{process}/fd").iterdir():
        with contextlib.suppress(OSError):
            target = os.readlink(link)
            if target.startswith(str(folder)) and target.endswith("(deleted)"):
                total += link.stat().st_size
    return total


@pytest.mark.slow
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
@linux_only("/proc")
def test_an_interrupted_compile_leaves_the_old_pack_and_no_litter(town_pack, tmp_path, how):
    old = shutil.copy(town_pack, tmp_path / "p")
    generate(60_000, tmp_path / "map")
    command = [sys.executable, "-m", "navcore", "compile", tmp_path / "map", "-o", old]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as compiling:
        while _spooled_bytes(compiling.pid, tmp_path) <= 10**6:
            assert compiling.poll() is None
            time.sleep(0.01)
        navcore.compile_map(
            TOWN, tmp_path / "other"
        )  # it must leave a running compile's file alone
        assert list(tmp_path.glob(".navcore-*"))
        compiling.send_signal(signal.Signals[how])
        assert b"Traceback" not in compiling.stderr.read() and compiling.wait() != 0
    assert old.read_bytes() == town_pack.read_bytes()
    navcore.compile_map(TOWN, old)
    assert sorted(os.listdir(tmp_path)) == ["map", "other", "p"]


@posix_only("openpty")
def test_progress_shows_only_on_a_terminal(tmp_path):
    assert cli("compile", TOWN, "-o", tmp_path / "p").stderr == ""
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "navcore", "compile", TOWN, "-o", tmp_path / "p"]
    with (
        subprocess.Popen(command, stderr=theirs, stdout=subprocess.DEVNULL),
        open(ours, "rb", 0) as terminal,
    ):
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):  # how a terminal says that it has ended
            while chunk := terminal.read(4096):
                shown += chunk
    assert b"Reading roads" in shown and b"car: shortcuts" in shown


def test_a_long_query_returns_to_python_for_signals(tmp_path, monkeypatch):
    count = 1_000_000
    navcore.compile_graph(
        np.arange(count), np.arange(count) + 1, np.ones(count), tmp_path / "g", indexes=[]
    )
    router = navcore.Router(tmp_path / "g", memory_limit_mb=256)
    assert router.shortest_path(0, count, method="dijkstra").cost == count
    load, calls = loader.load, []

    def interrupted(names, address):
        calls.append(load(*names)(address))
        if calls[-1] == PAUSED and calls.count(PAUSED) == 3:
            raise KeyboardInterrupt
        return calls[-1]

    monkeypatch.setattr(loader, "load", lambda *names: functools.partial(interrupted, names))
    with pytest.raises(KeyboardInterrupt):
        router.shortest_path(0, count, method="dijkstra")
    assert router.shortest_path(5, 9, method="dijkstra").cost == 4


def test_replacing_closing_and_threads_are_safe(town_pack, tmp_path):
    path = shutil.copy(town_pack, tmp_path / "p")
    router, outcomes = navcore.Router(path), Counter()
    early, expected = router.route(A, B), navcore.Router(town_pack).route(A, B)

    def query():
        with pytest.raises(navcore.InputError, match="closed"):
            while True:
                outcomes[
                    router.route(A, B, method=random.choice(["auto", "astar", "pcd"])).cost
                ] += 1

    threads = [threading.Thread(target=query) for _ in range(4)]
    for thread in threads:
        thread.start()
    navcore.compile_graph([0], [1], [1], path, indexes=[])
    router.close()
    for thread in threads:
        thread.join()
    assert (
        list(outcomes) == [expected.cost]
        and early.steps == expected.steps
        and early.way_ids.tolist() == expected.way_ids.tolist()
    )


def _in_child(router, results):
    results.put((router.route(A, B), router.route_many([A] * 600, [B] * 600).cost.max()))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("start", [pytest.param("fork", marks=posix_only("fork")), "spawn"])
def test_routers_and_results_cross_processes(town, start):
    town.route_many([A] * 600, [B] * 600)
    context = multiprocessing.get_context(start)
    results = context.Queue()
    context.Process(target=_in_child, args=(town, results)).start()
    route, cost = results.get(timeout=60)
    assert (route.steps, cost) == (
        town.route(A, B).steps,
        pickle.loads(pickle.dumps(town)).route(A, B).cost,
    )


def test_routing_needs_no_numba_and_fits_a_memory_cap(town_pack):
    script = """
import sys
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (96 << 20, 96 << 20))
sys.modules.update(dict.fromkeys(["numba", "llvmlite", "lmdb", "typer", "google"]))
import navcore
router = navcore.Router(sys.argv[1])
for _ in range(1000):
    route = router.route((48.0, 10.998), (48.0054, 11.01))
assert route.steps and not {"numpy", "logging", "navcore.toolchain.entries"} & set(sys.modules)
assert len(route.geometry) and navcore.verify(sys.argv[1]).sampled_pairs
try:
    navcore.compile_map("a", "b")
except navcore.InputError as error:
    print(error)
"""
    assert "pip install" in python(script, town_pack, OPENBLAS_NUM_THREADS="1")


@pytest.mark.parametrize(
    ("module", "words", "extra"),
    [
        ("httptools", ["serve", "pack"], "server"),
        ("orjson", ["serve", "pack"], "server"),
        ("matplotlib", ["route", "pack", *ENDS, "--plot", "a.png"], "plot"),
        ("distributed", ["batch", "pack", "pairs", "--scheduler", "unused"], "dask"),
        ("pymetis", ["compile", TOWN, "-o", "x", "--index", "regions:partition=metis"], "metis"),
    ],
)
def test_a_missing_extra_says_what_to_install(town_pack, tmp_path, module, words, extra):
    shutil.copy(town_pack, tmp_path / "pack")
    (tmp_path / "pairs").write_text("from_lat,from_lon,to_lat,to_lon\n48,11,48,11\n")
    script = (
        f"import sys; sys.modules['{module}'] = None; from navcore.cli "
        "import main; sys.exit(main())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *words],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        timeout=120,
    )
    assert (done.returncode, done.stderr.count("\n")) == (
        2,
        1,
    ) and f"navcore[{extra}]" in done.stderr
