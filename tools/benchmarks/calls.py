"""Every public call, small and at ten times the size, beside the peers that have it.

    python -m tools.benchmarks.calls MAPS WORK PEERS [WORD ...]

That prints the rows whose names have one of the words, and keeps its builds in WORK.
"""

import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import navcore
from tools.benchmarks import peers
from tools.benchmarks.processes import ENVIRONMENT, Worker
from tools.benchmarks.runs import OURS, Data, Setting, road_pairs
from tools.markdown import table
from tools.servers import lon_lat, osrm_serving, started
from tools.simulation.drives import Path as Line
from tools.simulation.drives import moved

# A grid city, and a country of mountain roads with the tile of its heights.
MAPS = {"portland-west": None, "andorra-2026": "N42E001.hgt.zip"}
SCRIPT = Path(__file__).with_name("call_worker.py")
INPUTS = 24  # for each row
TURN = 4
ROUNDS = 2  # after one that warms up
LONGEST_ROW_S = 4  # after which a row has had inputs enough
COMMAND_REPEATS = 7
FIX_EVERY_M = 30
NOISE_M = 4

Point = tuple[float, float]
Input = tuple[list[Point], Any]


class Inputs:
    """Seeded inputs on one map. Their points can all be reached from each other."""

    def __init__(self, pack: Path) -> None:
        self.router = navcore.Router(pack)
        points = [tuple(point) for pair in road_pairs(pack, 1000) for point in pair]
        there = self.router.table(points[:20], points).duration_s
        back = self.router.table(points, points[:20]).duration_s.T
        is_joined = np.isfinite(there + back)
        best = is_joined[is_joined.sum(axis=1).argmax()]
        self._points = [point for point, is_kept in zip(points, best, strict=True) if is_kept]
        self.chance = random.Random(1)

    def points(self, count: int) -> list[Point]:
        return self.chance.choices(self._points, k=count)

    def track(self, count: int) -> list[Point]:
        """Noisy fixes along a drive."""
        places: list[Point] = []
        start = self.points(1)[0]
        while len(places) < count:
            line = Line(self.router.route(start, *self.points(1)).geometry)
            places += map(line.at, range(0, int(line.length), FIX_EVERY_M))
            start = line.points[-1]
        gauss = self.chance.gauss
        return [moved(place, gauss(0, NOISE_M), gauss(0, NOISE_M)) for place in places[:count]]

    def closure(self) -> Input:
        """A route's ends and its middle, and the way there."""
        ends = self.points(2)
        line = Line(self.router.route(*ends).geometry)
        middle = line.at(line.length / 2)
        return [*ends, middle], self.router.nearest(middle).way_id

    def street(self) -> Input:
        """A point, and the name of a street somewhere else."""
        name = ""
        while not name:
            name = self.router.nearest(*self.points(1)).name
        return self.points(1), name

    def tile(self, zoom: int) -> tuple[int, int, int]:
        ((lat, lon),) = self.points(1)
        north = np.arcsinh(np.tan(np.radians(lat))) / np.pi
        return int((lon / 360 + 0.5) * 2**zoom), int((1 - north) / 2 * 2**zoom), zoom


class Row(NamedTuple):
    """One call at one size. `tenth` names the row that does a tenth of its work."""

    name: str
    call: str
    make: Callable[[Inputs], Input]
    tenth: str = ""


def _sized(title: str, call: str, make: Callable[[Inputs, int], Input], *sizes: int) -> list[Row]:
    """The rows of a call at two sizes, of which the second is ten times the work."""
    small, large = (title.format(size) for size in sizes)
    return [
        Row(small, call, lambda inputs: make(inputs, sizes[0])),
        Row(large, call, lambda inputs: make(inputs, sizes[1]), small),
    ]


def _points(inputs: Inputs, count: int) -> Input:
    return inputs.points(count), 0


def _legs(inputs: Inputs, count: int) -> Input:
    return inputs.points(count + 1), 0


def _around(inputs: Inputs, amount: int) -> Input:
    return inputs.points(1), amount


PYTHON = [
    Row("`nearest`", "nearest", lambda inputs: _points(inputs, 1)),
    *_sized("`route` with its line, legs: {}", "route", _legs, 1, 10),
    *_sized("`route` with steps, legs: {}", "steps", _legs, 1, 10),
    *_sized("`route` with segments, legs: {}", "segments", _legs, 1, 10),
    *_sized("`route` with heights, legs: {}", "heights", _legs, 1, 10),
    *_sized("`progress`, legs: {}", "progress", _legs, 2, 20),
    *_sized("`navigate` and a fix, legs: {}", "navigate", _legs, 1, 10),
    Row("`route` round a closed way", "closed", Inputs.closure),
    Row("`alternatives`", "alternatives", lambda inputs: _points(inputs, 2)),
    *_sized("`table` of {}", "table", _points, 10, 32),
    *_sized("`table` of {}", "table", _points, 100, 316),
    *_sized("`route_many` of {}", "route_many", lambda inputs, n: _points(inputs, 2 * n), 30, 300),
    *_sized("`trip` of {}", "trip", _points, 10, 100),
    *_sized("`trip` of {}", "trip", _points, 30, 300),
    *_sized("`round_trip` of {} m", "round_trip", _around, 2000, 20_000),
    *_sized("`isochrone` of {} s", "isochrone", _around, 190, 600),
    *_sized("`match` of {}", "match", lambda inputs, n: (inputs.track(n), 0), 50, 500),
    Row("`weighting` with a top speed", "weighting", lambda i: ([], i.chance.randint(20, 40))),
    Row("`search`", "search", Inputs.street),
    Row("`reverse`", "reverse", lambda inputs: _points(inputs, 1)),
]


def _get(service: str, query: str, points: Callable[[Inputs, int], list[Point]]) -> Any:
    def make(inputs: Inputs, count: int) -> Input:
        given = points(inputs, count)
        filled = query.format(count=count, others=";" * (len(given) - 1))
        return [], f"/{service}/v1/car/{lon_lat(*given)}?{filled}".removesuffix("?")

    return make


def _ends(inputs: Inputs, legs: int) -> list[Point]:
    return inputs.points(legs + 1)


def _tile(template: str) -> Callable[[Inputs], Input]:
    return lambda inputs: ([], template.format(*inputs.tile(14)))


_ONE = _get("nearest", "number={count}", lambda inputs, _: inputs.points(1))
_BEARING = _get("table", "bearings=90,180{others}", Inputs.points)
HTTP = [
    Row("/nearest", "get", lambda inputs: _ONE(inputs, 1)),
    *_sized("/nearest, number: {}", "get", _ONE, 10, 100),
    *_sized("/route, legs: {}", "get", _get("route", "", _ends), 1, 10),
    *_sized("/route with steps, legs: {}", "get", _get("route", "steps=true", _ends), 1, 10),
    *_sized("/table of {}", "get", _get("table", "", Inputs.points), 48, 150),
    Row("/table of 150 with a bearing", "get", lambda inputs: _BEARING(inputs, 150)),
    *_sized("/trip of {}", "get", _get("trip", "", Inputs.points), 10, 100),
    *_sized("/match with steps of {}", "get", _get("match", "steps=true", Inputs.track), 100, 1000),
    Row("/tile", "get", _tile("/tile/v1/car/tile({},{},{}).mvt")),
]


def _medians(row: Row, inputs: Inputs, workers: dict[str, Worker]) -> dict[str, float]:
    """Each engine's median seconds, over the inputs that all of them answer. They take turns."""
    inputs.chance.seed(row.name)
    seconds: dict[str, list[float]] = {name: [] for name in workers}
    deadline = time.monotonic() + LONGEST_ROW_S
    for _ in range(INPUTS // TURN):
        request = {"call": row.call, "inputs": [row.make(inputs) for _ in range(TURN)]}
        rounds = [[worker.ask(request) for worker in workers.values()] for _ in range(ROUNDS + 1)]
        for name, times in zip(workers, np.array(rounds[1:], float).min(axis=0), strict=True):
            seconds[name] += times.tolist()
        if time.monotonic() > deadline:
            break
    times = np.array(list(seconds.values()))
    answered = times[:, ~np.isnan(times).any(axis=0)]
    assert answered.size, f"{row.name}: no input is answered by all of {', '.join(workers)}"
    return dict(zip(workers, np.median(answered, axis=1).tolist(), strict=True))


def _commands(pack: Path, inputs: Inputs, folder: Path) -> Iterator[tuple[str, str, list[Any]]]:
    """The rows of the command line: each one's name, that of its tenth, and its words."""

    def sheet(name: str, header: str, rows: list[Any]) -> Path:
        path = folder / f"{name}.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return path

    def pairs(count: int) -> list[Any]:
        return [(*a, *b) for a, b in zip(inputs.points(count), inputs.points(count), strict=True)]

    start, end = ("{},{}".format(*point) for point in inputs.points(2))
    yield "navcore route", "", ["route", pack, "--from", start, "--to", end]
    yield "navcore isochrone", "", ["isochrone", pack, "--from", start, "--seconds", 600]
    yield "navcore search", "", ["search", pack, inputs.street()[1]]
    for command, header, make, sizes in (
        ("table", "lat,lon", inputs.points, (100, 316)),
        ("batch", "from_lat,from_lon,to_lat,to_lon", pairs, (1000, 10_000)),
        ("trip", "lat,lon", inputs.points, (30, 300)),
        ("match", "lat,lon", inputs.track, (500, 5000)),
    ):
        tenth = ""
        for size in sizes:
            name = f"navcore {command} of {size}"
            yield name, tenth, [command, pack, sheet(name, header, make(size))]
            tenth = name


def _process_seconds(words: list[Any]) -> dict[str, float]:
    """The median seconds of a whole command, and of Python doing nothing, in turns."""
    jobs = {"navcore": ["-m", "navcore", *map(str, words)], "python": ["-c", "pass"]}
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(COMMAND_REPEATS):
        for name, job in jobs.items():
            start = time.perf_counter()
            subprocess.run([OURS, *job], capture_output=True, check=True, env=ENVIRONMENT)
            seconds[name].append(time.perf_counter() - start)
    return {name: float(np.median(times)) for name, times in seconds.items()}


def _builds(setting: Setting, name: str) -> tuple[Path, Path, Path]:
    """The map as navcore, OSRM and Valhalla hold it. The peers' builds are kept."""
    (source,) = setting.maps.glob(f"*/{name}.osm.pbf")
    pack = setting.work / f"{name}-calls.navpack"
    tile = MAPS.get(name)
    navcore.compile_map(source, pack, elevation=tile and setting.maps / "elevation" / tile)
    osrm = setting.work / f"{name}-osrm" / "map.osrm"
    valhalla = setting.work / f"{name}-valhalla" / "config.json"
    if not valhalla.with_name("tiles.tar").exists():
        peers.build_osrm(setting.peers_python, source, osrm.parent)
        peers.build_valhalla(setting.peers_python, source, valhalla.parent)
    return pack, osrm, valhalla


def _rows_of(setting: Setting, name: str, is_wanted: Callable[[str], bool]) -> Iterator[Data]:
    """The rows of one map, with each engine's seconds."""
    pack, osrm, valhalla = _builds(setting, name)
    inputs = Inputs(pack)
    python = setting.peers_python
    workers = {
        "navcore": Worker(OURS, "navcore", pack, script=SCRIPT),
        "osrm": Worker(python, "osrm", osrm, script=SCRIPT),
        "valhalla": Worker(python, "valhalla", valhalla, script=SCRIPT),
    }
    for row in PYTHON:
        if is_wanted(row.name) and (row.call != "heights" or MAPS.get(name)):
            able = {key: worker for key, worker in workers.items() if row.call in worker.ask({})}
            yield {"name": row.name, "tenth": row.tenth, "seconds": _medians(row, inputs, able)}
    if rows := [row for row in HTTP if is_wanted(row.name)]:
        (programs,) = python.parent.parent.glob("lib/python3.??/site-packages/osrm/bin")
        limits = "--max-table-size 1000 --max-matching-size 5000 --max-nearest-size 100".split()
        with (
            started(pack, *limits) as ours,
            osrm_serving(programs, osrm, "-t", "1", *limits) as peer,
        ):
            clients = {
                key: Worker(OURS, "http", server.address, script=SCRIPT)
                for key, server in (("navcore", ours), ("osrm", peer))
            }
            for row in rows:
                seconds = _medians(row, inputs, clients)
                yield {"name": row.name, "tenth": row.tenth, "seconds": seconds}
    inputs.chance.seed(1)
    for title, tenth, words in _commands(pack, inputs, setting.work):
        if is_wanted(title):
            yield {"name": title, "tenth": tenth, "seconds": _process_seconds(words)}


def every_call(setting: Setting) -> Data:
    """The rows of each map."""
    return {name: list(_rows_of(setting, name, lambda _: True)) for name in MAPS}


def _cells(row: Data, tenths: dict[str, Data]) -> list[str]:
    """A row's time, its speed beside the best peer's, and its time over that of its tenth."""
    seconds = dict(row["seconds"])
    ours = seconds.pop("navcore")
    seconds.pop("python", None)
    speed = ""
    if seconds:
        peer = min(seconds, key=seconds.__getitem__)
        ratio = seconds[peer] / ours
        speed = f"{ratio:.1f}" if ratio >= 1 else f"**{ratio:.2f}**"
        speed += " (V)" if peer == "valhalla" else ""
    growth = f"{ours / tenths[row['tenth']]['seconds']['navcore']:.1f}" if row["tenth"] else ""
    return [f"{1000 * ours:,.3f}" if ours < 1e-3 else f"{1000 * ours:,.1f}", speed, growth]


def report(data: Data) -> str:
    """The table of every call, with the maps side by side."""
    by_map = [{row["name"]: row for row in data[name]} for name in MAPS]
    rows = [
        [name, *(cell for rows in by_map for cell in _cells(rows[name], rows))]
        if name in by_map[0]
        else [name, "", "", "", *_cells(by_map[1][name], by_map[1])]
        for name in by_map[1]
    ]
    return table("Call | Portland, ms | Speed | Growth | Andorra, ms | Speed | Growth", rows)


def main(maps: str, work: str, peers_folder: str, *words: str) -> None:
    """Print some rows. A word that is a map's name picks that map, and any other picks rows."""
    Path(work).mkdir(parents=True, exist_ok=True)
    setting = Setting(Path(maps), Path(work), peers.install(Path(peers_folder)), 0)
    names = [word for word in words if any(Path(maps).glob(f"*/{word}.osm.pbf"))]
    parts = [word for word in words if word not in names] or [""]
    for name in names or MAPS:
        for row in _rows_of(setting, name, lambda title: any(part in title for part in parts)):
            ours = row["seconds"].pop("navcore")
            others = (f"{peer} {time / ours:.2f}x" for peer, time in row["seconds"].items())
            print(f"{name:13} {row['name']:36} {1e6 * ours:12,.0f} µs ", *others, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
