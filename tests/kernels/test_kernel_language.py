"""The checked build, what an edit rebuilds, and what adding to the kernels takes."""

import ctypes
import os
import shutil
import subprocess
import sys

import pytest

import navcore
from navcore.format import schema
from navcore.kernels.language.buffers import Borrowed, Buffer, Column, View
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.primitives import load_signed
from navcore.kernels.language.status import DONE, FULL, OUT_OF_BOUNDS
from navcore.kernels.language.structs import Struct
from navcore.pack.read import Pack
from navcore.runtime import loader
from navcore.runtime.binding import bind
from navcore.runtime.platforms import PLATFORMS, tag_for
from navcore.runtime.structs import OVERRUN
from navcore.toolchain import library, linkers
from navcore.toolchain.objects import Target
from tests.support.harness import ROOT, missing, python

GOLDEN = ROOT / "formats" / "golden-1.navpack"
ROOM = 4


class Careless(Struct):
    index: int
    scratch: Buffer[int]
    given: Borrowed[int]
    text: Column

    @inlined
    def store(self) -> None:
        self.scratch[self.index] = 7

    @kernel
    def store_apart(self) -> None:
        self.store()

    @entry
    def write(self) -> int:
        if not self.scratch.fit(ROOM):
            return FULL
        self.store_apart()
        return DONE

    @entry
    def read(self) -> int:
        return self.given[self.index]

    @entry
    def load(self) -> int:
        return load_signed(self.text, self.index, 1)


@pytest.fixture(scope="module")
def careless(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("only a forked build knows this module's struct")
    folder, platform = tmp_path_factory.mktemp("careless"), PLATFORMS[tag_for()]
    target = Target(platform.triple, "checked", platform.processors["baseline"])
    linker = linkers.system_linker() or missing("there is no linker")
    library.link(library.entries_of([Careless]), {target: folder / "a.so"}, linker, folder / "kept")
    code, memory = ctypes.CDLL(str(folder / "a.so")), (ctypes.c_int64 * 100)()

    def call(name, index):
        state, start = Careless(index=index), ctypes.addressof(memory)
        state.scratch.address = state.given.address = state.text.address = start
        state.scratch.capacity, state.given.granted, state.text.last = 100, ROOM, 9
        ctypes.memset(memory, 0, ctypes.sizeof(memory))
        return code[loader.symbol_name(Careless, name)](ctypes.byref(state)), state, list(memory)

    return call


def test_the_checked_build_stops_at_room_that_was_not_asked_for(careless):
    status, _, memory = careless("write", ROOM - 1)
    assert (status, memory[ROOM - 1]) == (DONE, 7)
    for index in (ROOM, -1):  # the first lies within the capacity, so only the check can tell
        status, state, memory = careless("write", index)
        assert (status, state.scratch.granted, any(memory)) == (OUT_OF_BOUNDS, OVERRUN, False)


@pytest.mark.parametrize(("name", "last"), [("read", ROOM - 1), ("load", 130)])
def test_the_checked_build_guards_lent_arrays_and_the_pack(careless, name, last):
    statuses = [careless(name, index)[0] for index in (-1, 0, last, last + 1)]
    assert statuses == [OUT_OF_BOUNDS, 0, 0, OUT_OF_BOUNDS]


def test_ci_runs_on_the_checked_build():
    if not loader.is_checked():
        missing("NAVCORE_KERNELS is not checked; tools/test sets it")


@pytest.fixture
def copy(tmp_path):
    """The package, with the code that its last build kept, and a way to edit and rebuild it."""
    shutil.copytree(ROOT / "navcore", tmp_path / "navcore", ignore=shutil.ignore_patterns("*.nb?"))
    kept = tmp_path / "navcore" / "runtime" / "lib" / "objects"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}

    class Copy:
        root = tmp_path / "navcore"

        def edit(self, name, old, new):
            text = (self.root / name).read_text()
            assert old in text
            (self.root / name).write_text(text.replace(old, new, 1))

        def run(self, *words):
            command = [sys.executable, *map(str, words)]
            return subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, text=True
            )

        def rebuilt(self):
            before = set(kept.glob("*.json"))
            done = self.run("-m", "navcore.toolchain.build", "--checked", "--if-stale")
            assert done.returncode == 0, done.stderr
            return len(set(kept.glob("*.json")) - before)

    return Copy()


ROUTE = f"import navcore; print(navcore.Router({str(GOLDEN)!r}).route((48, 10.998), (48, 11.02)))"


@pytest.mark.release
def test_an_edit_rebuilds_only_what_it_changes_and_an_overrun_fails(copy):
    copy.rebuilt()
    copy.edit("kernels/state/heap.py", "4-ary heap", "heap with four children to a node")
    assert copy.rebuilt() == 0
    copy.edit("kernels/snap/snap.py", "NETWORK_REACH_M = 500.0", "NETWORK_REACH_M = 400.0")
    assert copy.rebuilt() == 1 and "1,668 m" in copy.run("-c", ROUTE).stdout
    copy.edit("kernels/queries/trace.py", "self.shape.prepare() and ", "")
    assert copy.rebuilt() == 1
    failure = copy.run(
        "-c", f"import os; os.environ['NAVCORE_KERNELS'] = 'checked'; {ROUTE}"
    ).stderr
    assert "AssertionError: a kernel reached outside RouteQuery" in failure
    assert failure.endswith(".tracer.shape.points\n")


@pytest.mark.release
def test_a_bound_with_an_index_of_its_own_takes_two_files_and_three_tables(copy, tmp_path):
    copy.edit(
        "format/schema.py", "_INDEXES = (", '_INDEXES = (_group("ones", _table("one", "value")),'
    )
    copy.edit(
        "compiler/indexes/spec.py",
        "BUILDERS = {",
        "from navcore.compiler.indexes.bounds import ones\n"
        'BUILDERS = {"ones": IndexBuilder(ones.build, ones.PARAMETERS),',
    )
    copy.edit(
        "kernels/registry.py",
        "METHODS: dict[str, list[Any]] = {",
        'from navcore.kernels.bounds.ones import OneBound\nMETHODS = {"one": [AStar[OneBound]],',
    )
    copy.edit("kernels/registry.py", "BOUNDS = [", "BOUNDS = [OneBound,")
    (copy.root / "compiler" / "indexes" / "bounds" / "ones.py").write_text("""
import numpy as np
from navcore.compiler.indexes.common.graph import BuiltIndex
PARAMETERS = {}
def build(inputs, parameters, tick):
    return BuiltIndex({"one": {"value": np.ones(1, int)}}, {})
""")
    (copy.root / "kernels" / "bounds" / "ones.py").write_text("""
from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.language.buffers import Column, View
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.structs import Link
class Ones(View):
    INDEX = "ones"
    one_value: Column
class OneBound(Bound):
    BALANCED = False
    index: Link[Ones]
    goal: int
    @inlined
    def aim(self, near: Seeds, far: Seeds) -> bool:
        self.goal = far[0].vertex
        return True
    @inlined
    def estimate(self, vertex: int, region: int) -> int:
        return self.index.one_value[0] * (vertex != self.goal)
""")
    copy.rebuilt()
    script = """
import navcore
navcore.compile_graph([0, 1], [1, 2], [5, 7], "g", indexes=["ones"])
router = navcore.Router("g", verify=True)
print(router.shortest_path(0, 2, method="one").cost, router.lower_bound(0, 2, method="one"))
"""
    done = copy.run("-c", script)
    assert done.stdout == "12 1\n", done.stderr


def test_every_source_of_the_library_counts_in_its_name(tmp_path, monkeypatch):
    script = """
import sys, types
sys.modules["navcore"] = package = types.ModuleType("navcore")
package.__path__ = [sys.argv[1]]
from navcore.toolchain import build, layouts, library
print(*(name for name in sys.modules if name.startswith("navcore.")))
"""
    modules = [name.split(".")[1:] for name in python(script, ROOT / "navcore").split()]
    used = {ROOT.joinpath("navcore", *parts).with_suffix(".py") for parts in modules}
    roots = [ROOT / "navcore" / folder for folder in loader.KERNEL_FOLDERS]
    outside = [path for path in used if path.exists() and not set(roots) & set(path.parents)]
    # These serve only the loader's errors, and the writing of files.
    assert {path.relative_to(ROOT).parts[1] for path in outside} == {"errors.py", "common"}
    for name in loader.KERNEL_FOLDERS:
        skipped = shutil.ignore_patterns("lib")
        shutil.copytree(ROOT / "navcore" / name, tmp_path / name, ignore=skipped)
    monkeypatch.setattr(loader, "PACKAGE_FOLDER", str(tmp_path))
    digests = {loader.source_digest.__wrapped__()}
    sources = list(tmp_path.rglob("*.py"))
    for path in sources:
        path.write_bytes(path.read_bytes() + b"#")
        digests.add(loader.source_digest.__wrapped__())
    assert len(digests) == len(sources) + 1 > 40


def test_an_older_pack_opens_without_an_optional_column(monkeypatch):
    class Later(View):
        vertex_weight: Column
        vertex_climb: Column

    vertex = schema.GRAPH.tables["vertex"]

    def add(column):
        table = vertex._replace(columns=(*vertex.columns, column))
        monkeypatch.setitem(schema.GRAPH.tables, "vertex", table)

    add(schema.ColumnSpec("climb", default=3))
    climb = bind(Pack(str(GOLDEN)), Later, "car").vertex_climb
    assert (climb.mask, climb.base) == (0, 3) and navcore.verify(GOLDEN).sampled_pairs
    assert Pack(str(GOLDEN)).column("profiles/car/vertex", "climb").between(0, 2).tolist() == [3, 3]
    add(schema.ColumnSpec("climb"))
    with pytest.raises(navcore.PackError, match="has no climb"):
        navcore.verify(GOLDEN)
