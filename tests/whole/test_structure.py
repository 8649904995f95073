"""The house rules: who may import whom, and who may read what.

The layers themselves are contracts of import-linter, in pyproject.toml.
"""

import ast
import functools
import graphlib
import re

from tests.support.harness import ROOT, python

PACKAGE = ROOT / "navcore"
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in sorted(PACKAGE.rglob("*.py"))
}
FEATURES = (
    "areas guidance inspection io isochrones maps matching matrix places tours traffic".split()
)


@functools.cache
def imported_by(name):
    """Those for type checkers and those inside functions too."""
    dotted = []
    for node in ast.walk(SOURCES[name]):
        if isinstance(node, ast.Import):
            dotted += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, name
            dotted += [f"{node.module}.{alias.name}" for alias in node.names]
    found = set()
    for _, *parts in (one.split(".") for one in dotted if one.split(".")[0] == "navcore"):
        options = [parts, [*parts, "__init__"], parts[:-1], [*parts[:-1], "__init__"]]
        found.add(next(one for one in map(".".join, options) if one in SOURCES))
    return found


def is_within(name, place):
    return name == place or name.startswith(f"{place}.")


def test_no_import_circle_joins_any_files():
    graph = {name: imported_by(name) for name in SOURCES}
    assert sum(map(len, graph.values())) > 500
    graphlib.TopologicalSorter(graph).prepare()


def test_the_contracts_of_the_layers_are_kept():
    script = """
import os, sys
from importlinter.cli import lint_imports
os.chdir(sys.argv[1])
sys.stdout = sys.stderr
sys.exit(lint_imports(no_cache=True))
"""
    python(script, ROOT, PYTHONUTF8="1")


def test_a_plain_route_imports_no_kernel_source_feature_or_toolchain():
    script = """
import sys, navcore
route = navcore.Router(sys.argv[1]).route((48.0, 10.998), (48.0054, 11.01))
assert route.distance_m > 0 and len(route.geometry) > 1
print(*(name for name in sys.modules if name.startswith("navcore.")))
"""
    imported = python(script, ROOT / "formats" / "golden-2.navpack").split()
    barred = {*FEATURES, "kernels", "toolchain", "compiler", "server", "cli"}
    assert "navcore.engine.engine" in imported
    assert [name for name in imported if name.split(".")[1] in barred] == []


def imports_in(folder):
    """Yield (file, dotted name) for each import in a folder of the checkout."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def test_no_test_imports_another():
    imports = [(path, name) for path, name in imports_in("tests") if is_within(name, "tests")]
    assert len(imports) > 200
    for path, name in imports:
        assert is_within(name, "tests.support") or is_within(name, "tests.oracles"), (path, name)


def test_no_tool_imports_the_tests():
    imports = list(imports_in("tools"))
    assert len(imports) > 100
    assert [(path, name) for path, name in imports if is_within(name, "tests")] == []


def test_nothing_reads_another_modules_private_names():
    allowed = {"_asdict", "_replace", "_fields", "_fields_", "_is_owned", "_exit", "_getframe"}
    allowed |= {"_ARRAY_API", "_getvalue"}  # how NumPy and Numba are extended
    for name, tree in SOURCES.items():
        nodes = list(ast.walk(tree))
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {
            getattr(node, "attr", None) or node.id
            for node in nodes
            if isinstance(node, ast.Attribute | ast.Name) and isinstance(node.ctx, ast.Store)
        }
        for node in nodes:
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self":
                is_private = node.attr.startswith("_") and not node.attr.endswith("__")
                assert not is_private or node.attr in own | allowed, (name, node.attr)
            if isinstance(node, ast.ImportFrom) and node.module != "navcore":
                assert not any(alias.name.startswith("_") for alias in node.names), name


def test_the_query_side_repeats_and_counts_as_32_bits_allow():
    """`common.arrays` has the functions to use. tools/release/check_arm runs some of this."""
    for name in (name for name in SOURCES if not name.startswith(("compiler", "common.arrays"))):
        assert not re.search(r"np\.(repeat|bincount|take)\(", ast.unparse(SOURCES[name])), name


def test_the_query_side_takes_no_lock_that_a_fork_could_inherit():
    def unguarded(node, is_late):
        if isinstance(node, ast.With) and ast.unparse(node.items[0]) == "importing":
            return
        if is_late and isinstance(node, ast.Import | ast.ImportFrom):
            yield node.lineno
        for child in ast.iter_child_nodes(node):
            yield from unguarded(child, is_late or isinstance(node, ast.FunctionDef))

    places = ["__init__", "common.text", "pack", "runtime.loader", "inputs", "engine", "api"]
    places += FEATURES
    for name in (name for name in SOURCES if any(is_within(name, place) for place in places)):
        assert not list(unguarded(SOURCES[name], False)), name
        assert "cached_property" not in ast.dump(SOURCES[name]), name
