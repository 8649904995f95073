"""The web app in Chromium: its download, its start, its calls beside native ones, and its heap."""

import contextlib
import gzip
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import navcore
from navcore.app.site import write_app
from navcore.maps.windows import on_map
from tools.app_hosts import Probe, hosting_folder
from tools.benchmarks import browser_work
from tools.benchmarks.runs import Data, Setting, road_pairs
from tools.markdown import table
from tools.simulation.drives import Path as Line

ROUNDS = 5
_FIRST_ROUTE = """
from navcore.app.worker import Worker
worker = Worker()
worker.open(PACK)
len(worker.served.router.route(*{ends}).steps)
"""
# All that the page asks on a trip across the map: its plan, its tiles, searches, and a drive.
_A_DAY = """
import json
from pyodide.ffi import to_js
def ask(target, body={{}}):
    status, reply = worker.answer(target, to_js(json.dumps(body).encode()))
    assert status == 200 and b'"problem"' not in reply[:20], reply
    return reply
cases = {cases}
for ends in cases["pairs"][:10]:
    trip = {{"stops": ends, "profile": "car", "alternatives": True}}
    for call in ("plan", "reach", "drive"):
        ask("/page/" + call, {{"trip": trip, "simulate": {{"seconds": 60}}}})
    ask("/page/plan", {{"trip": trip | {{"exclude": ["motorway"]}}}})
for text in cases["texts"]:
    ask("/page/suggestions", {{"text": text}})
for z, x, y in cases["tiles"]:
    for out in range(z - 5):
        ask(f"/tiles/{{z - out}}/{{x >> out}}/{{y >> out}}")
heap_bytes() / 2**20
"""


def _cases(pack: Path) -> dict[str, Any]:
    router = navcore.Router(pack)
    pairs = np.reshape(road_pairs(pack, 220), (-1, 2, 2))
    pairs = pairs[np.isfinite(router.route_many(pairs[:, 0], pairs[:, 1]).cost)].tolist()
    line = Line(router.route(*pairs[0]).geometry)
    places = filter(None, (router.reverse(start) for start, _ in pairs[:50]))
    return {
        "pairs": pairs,
        "texts": [f"{place.street or place.name} {place.town}" for place in places],
        "tiles": [[14, *(int(axis) >> 12 for axis in on_map(start))] for start, _ in pairs[:20]],
        "fixes": [
            list(map(float, line.at(metres)))
            for metres in range(0, int(min(line.length, 5000)), 12)
        ],
    }


@contextlib.contextmanager
def _probing(pack: Path, folder: Path) -> Iterator[Probe]:
    write_app([pack], folder, print)
    with hosting_folder(folder) as host, sync_playwright() as playwright:
        # A profile of its own, as without one a browser keeps its files in memory.
        shutil.rmtree(profile := folder.with_name("chromium"), ignore_errors=True)
        with playwright.chromium.launch_persistent_context(
            profile, executable_path=shutil.which("chromium"), args=["--no-proxy-server"]
        ) as context:
            yield Probe(context.new_page(), host.address)


def _processor_seconds() -> dict[int, float]:
    """The time of each thread of the browser's pages, by its id."""
    processes = psutil.Process().children(recursive=True)
    renderers = [one for one in processes if "--type=renderer" in " ".join(one.cmdline())]
    threads = [thread for renderer in renderers for thread in renderer.threads()]
    return {thread.id: thread.user_time + thread.system_time for thread in threads}


def _start_seconds(probe: Probe, ends: Any) -> tuple[float, float]:
    """The processor time for a first route: that of the worker's thread, and of all."""
    probe.restart()
    before = _processor_seconds()
    probe.run(_FIRST_ROUTE.format(ends=ends))
    spent = {thread: own - before.get(thread, 0) for thread, own in _processor_seconds().items()}
    names = {thread: Path(f"/proc/{thread}/comm").read_text() for thread in spent}
    in_worker = sum(own for thread, own in spent.items() if "DedicatedWorker" in names[thread])
    return in_worker, sum(spent.values())


def browser(setting: Setting) -> Data:
    """It uses the pack of the run `mosaic-10`."""
    folder = setting.work / "app"
    pack = setting.work / "malta-app.navpack"
    source = setting.maps / "osm" / "malta.osm.pbf"
    navcore.compile_map(source, pack, profiles=["car", "bicycle", "foot"])
    cases = _cases(pack)
    with _probing(pack, folder) as probe:
        files = [path for path in folder.rglob("*.*") if path.parent.name != "packs"]
        found: Data = {"download": sum(len(gzip.compress(own.read_bytes(), 6)) for own in files)}
        starts = [_start_seconds(probe, cases["pairs"][0]) for _ in range(ROUNDS)]
        found["start_s"] = np.median(starts, axis=0).tolist()
        probe.run(Path(browser_work.__file__).read_text())
        rounds = [
            (browser_work.timed(str(pack), cases), probe.run(f"timed(PACK, {cases})"))
            for _ in range(ROUNDS)
        ]
    native, in_browser = ([json.loads(one) for one in side] for side in zip(*rounds, strict=True))
    found["calls"] = {
        name: [min(one[name] for one in side) for side in (native, in_browser)]
        for name in native[0]
    }
    pack = setting.work / "mosaic-10.navpack"
    cases = _cases(pack)
    with _probing(pack, folder) as probe:
        probe.run(_FIRST_ROUTE.format(ends=cases["pairs"][0]))
        return found | {"heap_mib": probe.run(_A_DAY.format(cases=cases))}


def report(data: Data) -> Data:
    """The page's figures."""
    own = data["browser"]
    rows = [
        [name, f"{native:,.0f}", f"{in_browser:,.0f}", f"{in_browser / native:.1f}"]
        for name, (native, in_browser) in own["calls"].items()
    ]
    return {
        "app_calls": table("On Malta, µs | Native | In the browser | Ratio", rows),
        "app_download": f"{own['download'] / 1e6:.1f} MB",
        "app_start": f"{own['start_s'][0]:.2f} s",
        "app_start_in_all": f"{own['start_s'][1]:.2f} s",
        "app_heap": f"{own['heap_mib']:.0f} MiB",
    }
