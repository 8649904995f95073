"""Compiles within a budget of memory: mosaics of a real map, and the large generated one."""

import contextlib
import subprocess
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import navcore
from navcore.compiler.memory import budget
from navcore.engine.engine import Engine
from navcore.geo import distance_m
from tools.benchmarks import peers
from tools.benchmarks.runs import LARGE_INDEXES, OURS, ROADS_ALONE, Data, Setting, pairs_across
from tools.markdown import table

MB = 2**20
TRAVELLERS = ("--profile", "car", "--profile", "bicycle", "--profile", "foot")
MOSAICS = {10: 500, 20: 1000}  # the budget in MB, by the copies along a side
LARGE_MB = 1500
QUERY_MB = 16
DRIVEN_M_PER_S = 12
REGIONS = {"Germany": 4.5, "Europe": 32}  # GB of PBF, about as Geofabrik gave them in 2025


def _scratch_bytes(process: psutil.Process) -> int:
    """The size of the nameless files that a process has open."""
    files = {}
    for link in Path(f"/proc/{process.pid}/fd").iterdir():
        status = link.stat()
        if status.st_nlink == 0:
            files[status.st_ino] = status.st_size
    return sum(files.values())


def compiled_within(memory_mb: int, pack: Path, source: Path, *words: str) -> Data:
    """Run `navcore compile`, and look every 20 ms at the memory of its own that no file backs."""
    command = [OURS, "-m", "navcore", "compile", source, "-o", pack, "--memory-mb", str(memory_mb)]
    private = scratch = 0
    start = time.perf_counter()
    with psutil.Popen([*command, *words], stdout=subprocess.DEVNULL) as running:
        while running.poll() is None:
            with contextlib.suppress(psutil.Error, OSError):  # it has just ended, or closed a file
                memories = [one.memory_info() for one in (running, *running.children(True))]
                private = max(private, sum(memory.rss - memory.shared for memory in memories))
                scratch = max(scratch, _scratch_bytes(running))
            time.sleep(0.02)
    assert running.returncode == 0, f"{source} did not compile"
    return {
        "budget_mb": memory_mb,
        "seconds": time.perf_counter() - start,
        "private_mb": private / MB,
        "scratch_mb": scratch / MB,
        "source_mb": source.stat().st_size / MB,
        "pack_mb": pack.stat().st_size / MB,
        "junctions": Engine.of(navcore.Router(pack)).pack.road_facts.junctions,
    }


def _crossings(pack: Path) -> Data:
    """Routes across a map in little memory: the median ms of each kind of query, and their km."""
    router = navcore.Router(pack, memory_limit_mb=QUERY_MB)
    times: dict[str, list[float]] = {}

    def timed(name: str, call: Any, *arguments: Any, **options: Any) -> Any:
        start = time.perf_counter()
        result = call(*arguments, **options)
        times.setdefault(name, []).append(1000 * (time.perf_counter() - start))
        return result

    pairs = pairs_across(pack)
    for (start, end), (elsewhere, _) in zip(pairs[:20], pairs[-20:], strict=True):
        route = timed("a route", router.route, start, end)
        steps = timed("its steps", getattr, route, "steps")
        name = next(step.name for step in reversed(steps) if step.name)
        assert timed("a search", router.search, name, near=end), name
        times.setdefault("km", []).append(route.distance_m / 1000)
        navigator = router.navigate(route)
        seconds = 0.0
        with contextlib.suppress(navcore.NoRoute):
            for before, point in pairwise(router.route(start, elsewhere).geometry.tolist()):
                seconds += distance_m(before, point) / DRIVEN_M_PER_S
                if timed("fix", navigator.update, point, time=seconds).status == "rerouted":
                    times.setdefault("a reroute", []).append(times["fix"][-1])
                    break
    del times["fix"]
    assert len(times["a reroute"]) >= 10
    return {name: float(np.median(values)) for name, values in times.items()}


def _mosaic(setting: Setting, side: int) -> Path:
    path = setting.work / f"mosaic-{side}.osm.pbf"
    if not path.exists():
        source = setting.maps / "updates" / "liechtenstein-2026-03-29.osm.pbf"
        maker = setting.maps.parent / "tools" / "mosaic"
        subprocess.run([maker, source, str(side), path], check=True)
    return path


def mosaic(setting: Setting, side: int) -> Data:
    pack = setting.work / f"mosaic-{side}.navpack"
    words = ("--preset", "small", *TRAVELLERS)
    run = compiled_within(MOSAICS[side], pack, _mosaic(setting, side), *words)
    return {**run, "queries": _crossings(pack)}


def valhalla(setting: Setting) -> Data:
    folder = setting.work / "mosaic-valhalla"
    source = _mosaic(setting, min(MOSAICS))
    return peers.build_valhalla(setting.peers_python, source, folder, is_for_cars=False)[1]


def large(setting: Setting) -> Data:
    source = setting.work / f"large-{setting.junctions}.osm.pbf"
    pack = setting.work / "large.navpack"
    return compiled_within(LARGE_MB, pack, source, *ROADS_ALONE, *LARGE_INDEXES)


def _estimate(region: str, smaller: Data, larger: Data) -> list[str]:
    """A row for a region, scaled by its PBF. Time grows as it does between the two mosaics."""
    source_mb = 1024 * REGIONS[region]
    share = source_mb / larger["source_mb"]
    power = np.log(larger["seconds"] / smaller["seconds"]) / np.log(
        larger["source_mb"] / smaller["source_mb"]
    )
    return [
        region,
        f"{REGIONS[region]:g} GB",
        f"{budget.least_mb(source_mb * MB) / 1024:.1f} GB",
        f"{larger['scratch_mb'] * share / 1024:,.0f} GB",
        f"{larger['seconds'] * share ** max(1, power) / 3600:.1f} h",
        f"{larger['pack_mb'] * share / 1024:.1f} GB",
    ]


def report(data: Data) -> Data:
    smaller, larger = (data[f"mosaic-{side}"] for side in MOSAICS)
    runs = {f"{side} by {side} copies, `small`": data[f"mosaic-{side}"] for side in MOSAICS}
    runs["Generated, `fast`, by car, no places"] = data["large-budget"]
    keys = ("source_mb", "junctions", "budget_mb", "private_mb", "scratch_mb", "seconds", "pack_mb")
    queries = dict(larger["queries"])
    peer = data["mosaic-valhalla"]
    return {
        "budgets": table(
            "Map | PBF MB | Junctions | Budget MB | Most taken | Scratch MB | Seconds | Pack MB",
            [[name, *(f"{run[key]:,.0f}" for key in keys)] for name, run in runs.items()],
        ),
        "valhalla_build": f"{peer['seconds']:,.0f} s and {peer['peak_mb']:,.0f} MB",
        "crossing_km": f"{queries.pop('km'):,.0f}",
        "crossings": ", ".join(f"{name} {value:,.1f} ms" for name, value in queries.items()),
        "estimates": table(
            "Estimate | PBF assumed | Least budget | Scratch files | Compile time | Pack",
            [_estimate(region, smaller, larger) for region in REGIONS],
        ),
    }
