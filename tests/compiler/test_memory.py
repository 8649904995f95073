"""A compile's budget of memory: the allocator, its scratch files, and what is refused."""

import contextlib
import errno
import os
import random
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import navcore
from navcore.common.progress import Progress
from navcore.common.threads import in_parallel, using_threads
from navcore.compiler import pipeline
from navcore.compiler.memory import budget, spilling
from navcore.pack.read import Pack
from tests.support.harness import TOWN, cli, eventually, linux_only, posix_only, python, shared

MB = 1 << 20


def is_spilt(array):
    """Whether a file backs an array."""
    for line in Path("/proc/self/maps").read_text().splitlines():
        start, stop = (int(end, 16) for end in line.split()[0].split("-"))
        if start <= array.ctypes.data < stop:
            return line.endswith("(deleted)")


@linux_only("/proc")
def test_arrays_spill_only_beyond_what_is_allowed_and_on_every_thread(tmp_path):
    with using_threads(2), spilling.spilling(5 * MB, tmp_path):
        kept = [np.ones(2 * MB, np.uint8) for _ in range(4)]
        assert list(map(is_spilt, kept)) == [False, False, True, True]
        assert not is_spilt(np.ones(100))
        assert all(in_parallel(lambda _: is_spilt(np.ones(2 * MB, np.uint8)), range(4)))
        del kept[0]
        assert not is_spilt(np.ones(2 * MB, np.uint8))
    assert not is_spilt(np.ones(20 * MB, np.uint8))
    assert kept[-1].sum() == 2 * MB  # it outlives the block


def test_arrays_keep_their_values_through_random_allocations(tmp_path):
    chance = random.Random(1)
    with spilling.spilling(3 * MB, tmp_path) as scratch:
        earlier_bytes = scratch.bytes
        arrays = {}
        for number in range(1, 1500):
            size = chance.choice([10, 20_000, 100_000, chance.randrange(1, 900_000)])
            arrays[number] = np.zeros(size, np.int32)
            assert not arrays[number].any()
            arrays[number][:] = number
            other = chance.choice(list(arrays))
            if chance.random() < 0.2:
                old = len(arrays[other])
                arrays[other].resize(chance.randrange(1, 900_000), refcheck=False)
                arrays[other][old:] = other
            assert (arrays[other] == other).all()
            if len(arrays) > 40:
                del arrays[other]
        assert 0 < scratch.bytes <= earlier_bytes + 128 * MB  # room is used again
        arrays.clear()
    assert scratch.bytes <= earlier_bytes


def test_an_array_may_be_freed_while_an_error_is_raised_or_python_ends(tmp_path):
    script = (
        "import sys, numpy as np\n"
        "from navcore.compiler.memory.spilling import spilling\n"
        "with spilling(0, sys.argv[1]):\n"
        "    np.kept = np.ones(10**6)\n"
        "    try: np.ones(10**6) + {}['key']\n"
        "    except KeyError: print('caught')"
    )
    assert python(script, tmp_path) == "caught\n"


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["fast", "small"])
def test_a_pack_is_the_same_whatever_the_budget(tmp_path, monkeypatch, preset):
    source = shared("maps/osm/andorra-2026.osm.pbf")
    options = {"preset": preset, "elevation": shared("maps/elevation/N42E001.hgt.zip")}
    sizes = []
    reserve = spilling.reserve
    monkeypatch.setattr(spilling, "reserve", lambda *call: sizes.append(call[2]) or reserve(*call))
    navcore.compile_map(source, tmp_path / "ample", memory_mb=8000, **options)
    assert not sizes
    navcore.compile_map(source, tmp_path / "tight", memory_mb=budget.FIXED_MB + 5, **options)
    assert sizes
    assert Pack(str(tmp_path / "tight")).fingerprint == Pack(str(tmp_path / "ample")).fingerprint
    assert sorted(os.listdir(tmp_path)) == ["ample", "tight"]


@pytest.mark.parametrize("value", [0, -1, "500", True, float("nan")])
def test_a_budget_must_be_a_number(tmp_path, value):
    with pytest.raises(navcore.InputError, match="memory_mb must be a number of megabytes"):
        navcore.compile_map(TOWN, tmp_path / "p", memory_mb=value)


def test_too_little_memory_or_disk_is_refused_before_reading(tmp_path, monkeypatch):
    huge = tmp_path / "huge.osm.pbf"
    shutil.copy(shared("maps/osm/monaco.osm.pbf"), huge)
    os.truncate(huge, 200 * MB)  # reading it would find damage
    with pytest.raises(navcore.InputError, match=r"huge.osm.pbf: .* and the budget is 260 MB"):
        navcore.compile_map(huge, tmp_path / "p", memory_mb=260)
    usage = shutil.disk_usage(tmp_path)._replace(free=50 * MB)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(navcore.InputError, match=r"for scratch files in .* has 50 MB free"):
        navcore.compile_map(huge, tmp_path / "p", memory_mb=500)
    assert os.listdir(tmp_path) == [huge.name]


@posix_only("containers")
@pytest.mark.parametrize(
    ("groups", "file"),
    [
        ("0::/", "memory.max"),
        ("0::/user.slice/job", "user.slice/memory.max"),
        ("5:cpu:/\n4:memory:/docker/1f", "memory/memory.limit_in_bytes"),
    ],
)
def test_the_default_is_half_of_what_the_container_has(tmp_path, monkeypatch, groups, file):
    limit = tmp_path / file
    limit.parent.mkdir(exist_ok=True)
    (tmp_path / "own").write_text(groups)
    monkeypatch.setattr(budget, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(budget, "_GROUPS", tmp_path)
    limit.write_text("max\n")
    assert budget.machine_mb() == pytest.approx(psutil.virtual_memory().total / MB, rel=0.01)
    limit.write_text(f"{900 * MB}\n")
    assert budget.allowed_bytes(None) == budget.allowed_bytes(450) > 0
    limit.write_text(f"{200 * MB}\n")
    with pytest.raises(navcore.InputError, match="this machine has 200 MB"):
        navcore.compile_map(TOWN, tmp_path / "p")


@pytest.mark.parametrize(
    ("raised", "seen", "words"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), navcore.InputError, "No space left"),
        (KeyboardInterrupt(), KeyboardInterrupt, None),
    ],
)
def test_what_keeps_a_scratch_file_from_being_made_ends_the_compile(
    tmp_path, monkeypatch, capsys, raised, seen, words
):
    def fail(*_):
        raise type(raised)(*raised.args)  # threads must not share one, with its traceback

    monkeypatch.setattr(spilling, "_idle", [])
    monkeypatch.setattr(spilling, "reserve", fail)
    source = shared("maps/osm/andorra-2026.osm.pbf")
    with pytest.raises(seen, match=words):
        navcore.compile_map(source, tmp_path / "p", memory_mb=budget.FIXED_MB + 5)
    assert not os.listdir(tmp_path) and not capsys.readouterr().err


@pytest.mark.slow
@linux_only("/proc")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_compile_that_is_stopped_leaves_no_scratch_file(tmp_path, stop):
    words = [
        "compile",
        shared("maps/osm/porto.osm.pbf"),
        "-o",
        tmp_path / "p",
        "--memory-mb",
        "260",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "navcore", *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        eventually(lambda: str(tmp_path) in Path(f"/proc/{running.pid}/maps").read_text())
        running.send_signal(getattr(signal, stop))
        assert b"Traceback" not in running.stderr.read()
    assert running.returncode
    if stop == "SIGKILL":
        cli("compile", TOWN, "-o", tmp_path / "q")
        (tmp_path / "q").unlink()
    assert not os.listdir(tmp_path)


@posix_only("terminals")
def test_a_terminal_is_shown_the_whole_compile_with_its_time(tmp_path):
    import pty

    screen, terminal = pty.openpty()
    words = [sys.executable, "-m", "navcore", "compile", TOWN, "-o", tmp_path / "p"]
    shown = b""
    with subprocess.Popen(words, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with contextlib.suppress(OSError):  # how Linux tells the end
            while piece := os.read(screen, 1 << 16):
                shown += piece
    os.close(screen)
    text = re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", shown.decode())
    assert re.search(r"In all +\S+ +100% \d:\d\d:\d\d", text)


def test_every_stage_that_is_expected_comes(tmp_path, monkeypatch):
    expected = {}
    came = []
    stage = Progress.stage
    monkeypatch.setattr(Progress, "expect", lambda _, weights: expected.update(weights))
    monkeypatch.setattr(Progress, "stage", lambda *call: came.append(call[1]) or stage(*call))
    heights = shared("maps/elevation/N43E007.hgt.zip")
    source = shared("maps/osm/monaco.osm.pbf")
    navcore.compile_map(source, tmp_path / "p", profiles=["car", "truck"], elevation=heights)
    assert sorted(came) == sorted(expected)


@pytest.mark.parametrize("fails", [False, True])
def test_the_disk_is_given_back_when_a_compile_ends(tmp_path, monkeypatch, fails):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(spilling, "_idle", [])
    if fails:
        monkeypatch.setattr(pipeline, "write_profile", interrupt)
    source = shared("maps/osm/andorra-2026.osm.pbf")
    with pytest.raises(KeyboardInterrupt) if fails else contextlib.nullcontext() as kept:
        navcore.compile_map(source, tmp_path / "p", preset="small", memory_mb=budget.FIXED_MB + 5)
    assert bool(kept) == fails
    assert [scratch.bytes for scratch in spilling._idle] == [0]
