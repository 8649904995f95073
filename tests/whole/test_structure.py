"""The house rules: who may import whom, and who may read what."""

import ast
import functools
import graphlib

import pytest

from tests.support.harness import ROOT

PACKAGE = ROOT / "navcore"
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in sorted(PACKAGE.rglob("*.py"))
}
MAY_IMPORT = {
    "pack": "",
    "kernels": "",
    "readers": "",
    "profiles": "",
    "indexes": "kernels",
    "compiler": "pack kernels readers profiles indexes",
    "query": "pack kernels",
    "server": (
        "__init__ query.support query.map_view query.graph_view query.osrm_view query.inputs "
        "query.guidance.details query.guidance.intersections"
    ),
    "cli": "__init__ query.support query.inputs server compiler.packs.summary",
}
# Inside a folder, a part may import those in the layers before its own. `*` is any other part.
LAYERS = {
    "pack": ["layout flags", "schema", "manifest", "*"],
    "kernels": [
        "language",
        "data",
        "bounds locate",
        "search",
        "answers",
        "registry",
        "entries",
        "native",
    ],
    "readers": ["source", "*"],
    "server": [
        *("messages vector_tiles crowd osm_keys", "access bodies", "settings", "served scheduler"),
        *("osrm", "*", "dispatch", "asgi uvicorn_protocol", "running"),
    ],
    "indexes": ["common", "bounds hierarchy", "cells", "spec"],
    "compiler": ["network", "turns places", "packs", "*"],
    "query": [
        *(
            "inputs",
            "engine",
            "roads",
            "costs",
            "routes",
            "bulk places",
            "guidance",
            "export inspect",
        ),
        *("results", "navigator match", "cluster router", "support map_view graph_view osrm_view"),
    ],
}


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


@pytest.mark.parametrize("name", [one for one in SOURCES if not one.startswith("__")])
def test_imports_point_down(name):
    top, part = (*name.split("."), "")[:2]

    def layer(part):
        layers = [one.split() for one in LAYERS[top]]
        return next(n for own in (part, "*") for n, one in enumerate(layers) if own in one)

    for other in imported_by(name):
        if other.startswith("_") and not other.startswith("__"):
            continue  # these serve all
        if not is_within(other, top):
            assert any(is_within(other, one) for one in MAY_IMPORT.get(top, "").split()), other
        elif top in LAYERS and (theirs := other.split(".")[1]) != part:
            assert layer(theirs) < layer(part) or LAYERS[top][layer(part)] == "*", other


def test_nothing_reads_another_modules_private_names():
    allowed = {"_asdict", "_replace", "_fields", "_fields_", "_is_owned", "_exit", "_getframe"}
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


def test_the_query_side_takes_no_lock_that_a_fork_could_inherit():
    def unguarded(node, is_late):
        if isinstance(node, ast.With) and ast.unparse(node.items[0]) == "importing":
            return
        if is_late and isinstance(node, ast.Import | ast.ImportFrom):
            yield node.lineno
        for child in ast.iter_child_nodes(node):
            yield from unguarded(child, is_late or isinstance(node, ast.FunctionDef))

    places = ("query", "pack", "runtime.loader", "_text", "__init__")
    for name in (one for one in SOURCES if any(is_within(one, place) for place in places)):
        assert not list(unguarded(SOURCES[name], False)), name
        assert "cached_property" not in ast.dump(SOURCES[name]), name
