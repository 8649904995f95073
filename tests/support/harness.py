"""What most tests need: paths, the lists of indexes and searches, marks, and child processes."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
TOWN = ROOT / "sample_maps" / "town.osm"
EMPTY_STREETS = ROOT / "tests" / "data" / "empty_streets.toml"
EVERY_INDEX = [
    "separators",
    "flat-separators",
    "regions",
    "landmarks:count=4",
    "dual-landmarks",
    "shortcuts",
    "cells:size=6,fan=3",
]
FIRST_METHODS = "auto shortcuts astar hsh fsh r2r pcd alt alp dijkstra".split()
METHODS = [*FIRST_METHODS, "cells"]
# Each method, in each direction that it offers.
SEARCHES = [(m, two) for m in METHODS for two in (True, False) if (m, two) != ("shortcuts", False)]
IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
windows_only = pytest.mark.skipif(
    not IS_WINDOWS, reason="for Windows; tools/release/check_windows runs it"
)


# `tools/test --release` runs the tests with this mark, and `tools/test` all the others.
release = pytest.mark.release
# Each check of real maps runs on some smaller ones every time, and on these for a release.
LARGE_MAPS = {
    "andorra-2026.osm.pbf",
    "heidelberg.osm.pbf",
    "malta.osm.pbf",
    "north-bayreuth.osm.gz",
    "porto.osm.pbf",
    "queens-village.osm.pbf",
}


def for_release(*values):
    """A case of a parametrised test that only `tools/test --release` runs."""
    return pytest.param(*values, marks=release)


def real_maps(*names):
    """The cases of a test over the named maps, or over all. The large ones are for a release."""
    names = names or shared_names("maps/osm")
    assert not LARGE_MAPS.issuperset(names), "some map must be tested every time"
    return [for_release(name) if name in LARGE_MAPS else name for name in names]


def posix_only(feature):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {feature}")


def linux_only(feature):
    return pytest.mark.skipif(sys.platform != "linux", reason=f"it needs Linux's {feature}")


def interrupt_main_thread():
    """Interrupt the main thread, as Ctrl-C does."""
    if IS_WINDOWS:
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def eventually(is_true, tries=600):
    """Whether a condition comes true, asked ten times a second."""
    for _ in range(tries):
        if is_true():
            return True
        time.sleep(0.1)


def missing(reason):
    """Skip on a developer's machine; in CI nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(relative):
    """The path of a file in ../shared. The test is skipped if it is absent."""
    if not (SHARED / relative).exists():
        missing(f"../shared/{relative} is absent")
    return SHARED / relative


def shared_names(folder):
    """The names in a folder of ../shared, or one that makes a test skip if there are none."""
    return sorted(path.name for path in (SHARED / folder).glob("*")) or ["absent"]


def cli(*words, **options):
    """Run `navcore WORDS` as a process. `commands.run` is quicker, where that will do."""
    command = [sys.executable, "-m", "navcore", *map(str, words)]
    return subprocess.run(command, capture_output=True, **{"text": True, "timeout": 300, **options})


def python(script, *words, **environment):
    """Run a script in a new Python, which must succeed, and return what it printed."""
    command = [sys.executable, "-c", script, *map(str, words)]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, **environment}, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
