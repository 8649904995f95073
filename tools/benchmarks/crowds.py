"""A worker's memory, and its time for /health, under slow, large and abandoned requests."""

import contextlib
import gzip
import multiprocessing
import resource
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import psutil

from tools.benchmarks.runs import Data, Setting, road_pairs
from tools.servers import connected, fetched, lon_lat, started

HOLD_S = 3
PROBE_EVERY_S = 0.02

Load = Callable[[str], None]


def _posting(count: int, path: str, body: bytes) -> Load:
    """Clients that all post the same body at once."""

    def load(address: str) -> None:
        def post(_: int) -> int:
            return int(fetched(address, path, "POST", body, content_type="application/json")[0])

        with ThreadPoolExecutor(count) as pool:
            statuses = set(pool.map(post, range(count)))
        assert statuses <= {200, 400, 503}, statuses

    return load


def _sending(count: int, data: bytes) -> Load:
    """Clients that send something, read nothing, and then leave."""

    def load(address: str) -> None:
        with contextlib.ExitStack() as stack:
            for _ in range(count):
                link = stack.enter_context(connected(address))
                link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
                with contextlib.suppress(ConnectionError):
                    link.sendall(data)
            time.sleep(HOLD_S)

    return load


def _loads(points: list[Any]) -> Iterator[tuple[str, Load]]:
    fix = (
        b'<trkpt lat="41.%06d" lon="-8.61"><ele>80.0</ele><time>2027-03-01T08:00:00Z</time></trkpt>'
    )
    fixes = b"".join(fix % step + b" " * 60 for step in range(99_000))
    track = b"<gpx><trk><trkseg>" + fixes + b"</trkseg></trk></gpx>"
    yield "40 uploads of a 15 MB track", _posting(40, "page/open", track)
    rows = b"lat,lon\n" + b"".join(b"1,%d\n" % (step * step % 179) for step in range(2_000_000))
    yield "10 gzipped files of 2 million rows", _posting(10, "page/open", gzip.compress(rows, 1))
    shape = b'{"type":"LineString","coordinates":[' + b"[1,1]," * 133_000 + b"[1,1]]}"
    yield "10 files of GeoJSON, as large as is parsed", _posting(10, "page/open", shape)
    nested = b'{"coordinates":[' + b"[[[]]]," * 2_390_000 + b"0]}"
    yield "10 bodies of 16 MiB of nested lists", _posting(10, "table/v1/car", nested)
    stalled = b"POST /page/open HTTP/1.1\r\nContent-Length: 15000000\r\n\r\n<"
    yield "1,000 POSTs that stall after a byte", _sending(1000, stalled)
    yield "1,000 URLs of 250 kB that never end", _sending(1000, b"GET /" + b"1" * 250_000)
    slow = f"GET /route/v1/car/{lon_lat(*points[:500])}?method=dijkstra HTTP/1.1\r\n\r\n"
    yield "200 slow routes, abandoned", _sending(200, slow.encode())
    table = f"GET /table/v1/car/{lon_lat(*points[:500])} HTTP/1.1\r\n\r\n"
    yield "100 tables of 500 by 500, never read", _sending(100, table.encode())


def _probe(address: str, pid: int, is_over: Any, results: Any) -> None:
    """Watch a server's memory and its time for /health.

    It runs in a process of its own, so that the load's threads do not delay it.
    """
    server = psutil.Process(pid)
    most_bytes = 0
    waits = []
    results.put("ready")
    while not is_over.wait(PROBE_EVERY_S):
        began = time.perf_counter()
        assert fetched(address, "health")[0] == 200
        waits.append(time.perf_counter() - began)
        memory = server.memory_info()
        most_bytes = max(most_bytes, memory.rss - memory.shared)
    results.put({"private_mb": most_bytes / 2**20, "health_ms": 1000 * max(waits, default=0)})


def under_loads(pack: Path) -> Data:
    """What the probe saw of a fresh server under each load."""
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096, hard))
    points = [point for pair in road_pairs(pack, 250) for point in pair]
    rows = {}
    for name, load in _loads(points):
        with started(pack) as server:
            fetched(server.address, "health")
            is_over = multiprocessing.Event()
            results: Any = multiprocessing.Queue()
            arguments = (server.address, server.pid, is_over, results)
            multiprocessing.Process(target=_probe, args=arguments).start()
            results.get()
            load(server.address)
            time.sleep(0.5)
            is_over.set()
            rows[name] = results.get(timeout=60)
    return rows


def crowds(setting: Setting) -> Data:
    return under_loads(setting.work / "porto.navpack")
