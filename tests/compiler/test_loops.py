"""The compiler's loops are built ahead, and give what Numba gives on first use."""

from pathlib import Path

import numpy as np
import pytest

import navcore
from navcore.compiler import jit
from navcore.compiler.indexes.common import components
from navcore.pack.read import Pack
from navcore.runtime.loops import SIGNATURES_FILE
from tests.support.harness import EVERY_INDEX, ROOT, python, shared


@pytest.mark.slow
def test_no_compile_waits_for_numba(tmp_path):
    script = (
        "import sys; from pathlib import Path; from tools.record_signatures import signatures\n"
        "print(*signatures(*map(Path, sys.argv[1:])), sep='\\n')"
    )
    cache = tmp_path / "numba"
    used = python(
        script, shared("maps"), tmp_path, NUMBA_CACHE_DIR=str(cache), PYTHONPATH=str(ROOT)
    )
    assert used == Path(SIGNATURES_FILE).read_text(), "run python -m tools.record_signatures"
    assert not list(cache.rglob("*.nbi"))
    loops = sum(
        path.read_text().count("\n@compiled\n") for path in (ROOT / "navcore").rglob("*.py")
    )
    names = {line.split()[0] for line in used.splitlines() if not line.endswith("callback")}
    assert len(names) == loops


@pytest.mark.release
def test_loops_that_are_compiled_on_first_use_give_the_same_pack(tmp_path, monkeypatch):
    source = shared("maps/osm/monaco.osm.pbf")
    options = {"profiles": ["car", "foot"], "indexes": EVERY_INDEX}
    navcore.compile_map(source, tmp_path / "ahead", **options)
    monkeypatch.setattr(jit, "_built_ahead", lambda *_: None)
    navcore.compile_map(source, tmp_path / "late", **options)
    assert Pack(str(tmp_path / "late")).fingerprint == Pack(str(tmp_path / "ahead")).fingerprint


def test_a_loop_takes_arrays_that_it_was_not_built_for():
    tails = np.array([0, 9, 2, 9], np.int16)[::2]
    parents = np.arange(4, dtype=np.int32)
    components._unite(tails, np.array([1, 3], np.int32), parents)
    assert parents[0] == parents[1] != parents[2] == parents[3]
