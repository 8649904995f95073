"""What later versions must keep: the pack format, the public names and the wheel."""

import dataclasses
import inspect
import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
import typer.main

import navcore
from navcore.api.results import RouteInternals
from navcore.cli.app import app_for
from navcore.engine.engine import Engine
from navcore.engine.routes.bounds import lower_bound
from tests.oracles.graphs import true_costs
from tests.oracles.spec_reader import SpecPack
from tests.support.harness import ROOT, TOWN, cli

GOLDEN = ROOT / "formats" / "golden-1.navpack"
RECORDED = json.loads((ROOT / "formats" / "golden-1.json").read_text())


def test_the_golden_pack_gives_its_recorded_routes():
    router = navcore.Router(GOLDEN, verify=True)
    for recorded in RECORDED:
        for method in (
            "auto",
            "shortcuts",
            "astar",
            "hsh",
            "fsh",
            "r2r",
            "pcd",
            "alt",
            "alp",
            "dijkstra",
        ):
            route = router.route(
                recorded["from"], recorded["to"], profile=recorded["profile"], method=method
            )
            assert (route.way_ids.tolist(), route.geometry.tolist()) == (
                recorded["way_ids"],
                recorded["geometry"],
            )
            assert [route.cost, route.duration_s, route.distance_m] == pytest.approx(
                recorded["totals"], abs=1e-6
            )


def test_each_recorded_route_is_the_only_best_one():
    pack, router = SpecPack(GOLDEN), navcore.Router(GOLDEN)
    for recorded in RECORDED:
        arcs, count = pack.arcs(recorded["profile"])
        route = router.route(recorded["from"], recorded["to"], profile=recorded["profile"])
        path_edges = RouteInternals(route).road_path.path_edges
        source, target = path_edges[0].vertex, path_edges[-1].vertex
        costs, roads = (
            true_costs(arcs, count),
            pack.table(f"profiles/{recorded['profile']}/vertex")["segment"] >= 0,
        )
        on_a_best_path = np.flatnonzero(
            (costs[source] + costs[:, target] == costs[source, target]) & roads
        )
        assert sorted(path_edge.vertex for path_edge in path_edges) == on_a_best_path.tolist()


def test_the_specification_is_enough_to_read_cells(tmp_path):
    navcore.compile_map(TOWN, tmp_path / "p", indexes=["cells:size=3,fan=2"])
    pack = SpecPack(tmp_path / "p")
    (arcs, count), lowest = pack.arcs("car"), pack.lowest_cells("car")
    checked = []
    for inside, matrix in pack.cell_matrices("car"):
        costs = true_costs({arc: cost for arc, cost in arcs.items() if set(arc) <= inside}, count)
        for start, source, end, value in matrix:
            ways_out = [
                costs[start, tail] + cost
                for (tail, head), cost in arcs.items()
                if head == end and lowest[tail] == source
            ]
            assert min(ways_out, default=np.inf) == (value if value >= 0 else np.inf)
            checked.append(value)
    assert len(checked) > 200 and min(checked) == -1


@pytest.mark.parametrize("fresh", [False, True])
def test_the_specification_is_enough_to_read_a_pack(town_pack, fresh):
    path = town_pack if fresh else GOLDEN
    pack, engine = SpecPack(path), Engine.of(navcore.Router(path))
    segments, names = pack.roads[1], pack.table("roads/label")["name"]
    assert {pack.text(names[one.label]) for one in segments.values() if one.way == 104} == {
        "Coast Road"
    }
    bent = [pack.shape(index) for index, one in segments.items() if one.way == 117]
    assert bent == [
        [
            (480_054_000, 110_000_000),
            (480_037_800, 109_981_100),
            (480_019_800, 109_964_900),
            (480_000_000, 109_959_500),
        ]
    ]
    for profile in ("car", "foot"):
        (arcs, count), checked = pack.arcs(profile), 0
        costs = true_costs(arcs, count)
        for source, target in np.random.default_rng(1).integers(0, count, (25, 2)).tolist():
            if np.isfinite(costs[source, target]):
                cost, vertices = pack.hierarchy_path(profile, source, target)
                assert (
                    cost
                    == costs[source, target]
                    == sum(arcs[arc] for arc in zip([source, *vertices], vertices, strict=False))
                )
                for method, bound in pack.bounds(profile, source, target).items():
                    ends = (pack.graph(profile).ids[one] for one in (source, target))
                    assert (
                        bound
                        == lower_bound(engine, engine.profiles[profile], method, *ends)
                        <= cost
                    ), method
                checked += 1
        assert checked > 15


def public_surface():
    def members(kind):
        names = (
            {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
            if dataclasses.is_dataclass(kind)
            else set(dir(kind))
        )
        return sorted(
            name
            for name in names - set(dir(tuple)) - set(dir(Exception)) | {"count"} & set(vars(kind))
            if not name.startswith("_")
        )

    def signature(function):
        parameters = [
            one.replace(annotation=one.empty)
            for one in inspect.signature(function).parameters.values()
        ]
        return str(inspect.Signature(parameters))

    lines = []
    for item in (getattr(navcore, name) for name in navcore.__all__):
        is_called = inspect.isfunction(item) or item in (navcore.Router, navcore.Cluster)
        lines.append(item.__name__ + (signature(item) if is_called else ""))
        for name in members(item) if inspect.isclass(item) else ():
            member = getattr(item, name, None)
            lines.append(f"{item.__name__}.{name}{signature(member) if callable(member) else ''}")
    for name, command in typer.main.get_command(app_for([])).commands.items():
        lines += [
            f"navcore {name} {option}"
            for parameter in command.params
            for option in (*parameter.opts, *parameter.secondary_opts)
        ]
    return lines


def test_the_public_names_and_signatures_are_pinned():
    assert (
        public_surface()
        == (ROOT / "tests" / "data" / "public_surface.txt").read_text().splitlines()
    )


def test_every_library_gives_the_same_answers():
    def answers(kernels):
        command = [sys.executable, ROOT / "tools" / "release" / "answers.py", GOLDEN]
        return subprocess.run(
            command,
            capture_output=True,
            text=True,
            env={**os.environ, "NAVCORE_KERNELS": kernels},
            check=True,
        )

    baseline = answers("baseline")
    assert "native (baseline)" in baseline.stderr and baseline.stdout == answers("").stdout != ""
    assert answers("checked").stdout == baseline.stdout


def test_a_type_checker_knows_the_results(tmp_path):
    (tmp_path / "user.py").write_text("""
import navcore
router = navcore.Router("map.navpack", threads=2)
route: navcore.Route = router.route((48, 11), (48.1, 11.1))
step: navcore.Step = route.steps[0]
start: navcore.Waypoint = route.legs[0].waypoints[0]
now: navcore.RouteProgress = route.progress(start.location)
costs: navcore.Costs = router.table([(48, 11)])
path: navcore.Path = router.shortest_path(1, 2)
report: navcore.Report = navcore.verify("map.navpack")
summary: navcore.CompileSummary = navcore.compile_map("map.osm", "map.navpack", threads=1)
metres: float = route.distance_m + now.remaining_m + step.distance_m + costs.cost[0, 0]
route.distance
navcore.Routes
""")
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent"]
    done = subprocess.run(
        [*command, tmp_path / "user.py"], cwd=ROOT, capture_output=True, text=True
    )
    assert re.findall(r"user.py:(\d+): error", done.stdout) == ["13", "14"], done.stdout


@pytest.mark.release
def test_a_native_build_that_fails_fails_the_wheel(tmp_path):
    command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, ROOT]
    done = subprocess.run(
        command, env={**os.environ, "CC": "false"}, capture_output=True, text=True
    )
    assert done.returncode and "the native kernels failed to build" in done.stderr
    assert not list(tmp_path.glob("*.whl"))


@pytest.mark.release
def test_a_wheel_routes_natively_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("navcore-*-py3-none-manylinux_2_*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel], check=True)
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    options["env"].pop("NAVCORE_KERNELS", None)
    assert "First run" not in cli("compile", TOWN, "-o", "p", **options).stdout
    assert not list((tmp_path / "site").rglob("*.nbi"))  # Numba has compiled nothing
    assert json.loads(cli("info", "p", "--json", **options).stdout)["kernels"].startswith("native")
    assert (
        "High Street"
        in cli("route", "p", "--from", "48,10.998", "--to", "48,11.01", **options).stdout
    )
    assert (tmp_path / "site" / "navcore" / "server" / "page" / "static" / "main.js").exists()
    shipped = os.listdir(tmp_path / "site" / "navcore" / "runtime" / "lib")
    assert any("guarded" in name for name in shipped)
    assert shipped and all(name.endswith(".so") and "checked" not in name for name in shipped)
