"""What it costs to check a pack as it is used: the same routes with the checks and without.

    python -m tools.benchmarks.checksums PACK

The two take turns, so that a noisy machine slows both alike.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

import navcore
from navcore.format.layout import CHECKSUMS_KEY
from navcore.pack.read import Pack
from navcore.pack.watch import FileWatch
from navcore.runtime.runner import KernelRunner, PackRunner
from tools.benchmarks.runs import Data, Setting, road_pairs
from tools.markdown import table

PAIRS = 500
ROUNDS = 40
STARTS = 60

_FIRST_ROUTE = """
import json, sys, time, navcore
from navcore.runtime.runner import KernelRunner, PackRunner
if sys.argv[3] == "without":
    PackRunner._call = KernelRunner._call
router = navcore.Router(sys.argv[1])
origin, destination = map(tuple, json.loads(sys.argv[2]))
start = time.perf_counter()
router.route(origin, destination)
print(time.perf_counter() - start)
"""


def _routed(pack: Path) -> list[Any]:
    """Pairs of points between which there is a route."""
    pairs = [tuple(map(tuple, pair)) for pair in road_pairs(pack, PAIRS)]
    costs = navcore.Router(pack).route_many(*zip(*pairs, strict=True)).cost
    return [pair for pair, cost in zip(pairs, costs, strict=True) if cost < float("inf")]


def _mean_s(router: navcore.Router, pairs: list[Any]) -> float:
    start = time.perf_counter()
    for origin, destination in pairs:
        router.route(origin, destination)
    return (time.perf_counter() - start) / len(pairs)


def _nothing(_: FileWatch) -> None:
    """What stands in for each look at the file."""


def _warm(pack: Path, pairs: list[Any]) -> Data:
    router = navcore.Router(pack)
    _mean_s(router, pairs)
    seconds: Data = {"with": [], "unwatched": [], "without": []}
    for _ in range(ROUNDS):
        seconds["with"].append(_mean_s(router, pairs))
        with mock.patch.multiple(FileWatch, before=_nothing, after=_nothing):
            seconds["unwatched"].append(_mean_s(router, pairs))
        with mock.patch.object(PackRunner, "_call", KernelRunner._call):
            seconds["without"].append(_mean_s(router, pairs))
    return {name: median(rounds) for name, rounds in seconds.items()}


def _first(pack: Path, pairs: list[Any]) -> Data:
    seconds: Data = {"with": [], "without": []}
    for pair in pairs[:STARTS]:
        for name, starts in seconds.items():
            command = [sys.executable, "-c", _FIRST_ROUTE, pack, json.dumps(pair), name]
            starts.append(float(subprocess.check_output(command)))
    return {name: median(starts) for name, starts in seconds.items()}


def measured(pack: Path) -> Data:
    pairs = _routed(pack)
    size = pack.stat().st_size
    sums = Pack(str(pack)).values[CHECKSUMS_KEY][1]
    return {
        "warm": _warm(pack, pairs),
        "first": _first(pack, pairs),
        "bytes": {"with": size, "without": size - sums},
    }


def city(setting: Setting) -> Data:
    return measured(setting.work / "porto.navpack")


def report(data: Data) -> str:
    """The table for the page."""
    rows = []
    for title, name, checks, scale in (
        ("A warm route, checksums alone, µs", "warm", "unwatched", 1e6),
        ("A warm route, with the watch on the file, µs", "warm", "with", 1e6),
        ("A process's first route, with both, µs", "first", "with", 1e6),
        ("The pack, kB", "bytes", "with", 1e-3),
    ):
        checked = data[name][checks]
        plain = data[name]["without"]
        sizes = [f"{scale * value:,.1f}" for value in (plain, checked)]
        rows.append([title, *sizes, f"{checked / plain - 1:+.1%}"])
    return table("Porto | Without checks | With them | Difference", rows)


if __name__ == "__main__":
    print(report(measured(Path(sys.argv[1]))))
