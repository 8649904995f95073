"""The server as a process: bad and slow clients, workers, a new pack, its log and its end."""

import contextlib
import json
import math
import os
import random
import re
import shutil
import signal
import ssl
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import httpx
import psutil
import pytest

import navcore
from navcore.server import running
from tests.support import commands
from tests.support.harness import TOWN, cli, eventually, missing
from tests.support.servers import AB, posted, serving
from tests.support.trips import junction_pairs, route_or_none
from tools.servers import connected, fetched, lon_lat, started

ROUTE = f"route/v1/car/{AB}"
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")


@pytest.fixture(scope="module")
def address(town_pack):
    with serving(town_pack) as address:
        yield address


def exchanged(address, data):
    """All that comes back until the server closes."""
    with connected(address) as link:
        link.sendall(data)
        return link.makefile("rb").read()


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"\x16\x03\x01 hello\r\n\r\n", "InvalidUrl"),
        (b"GET /a b HTTP/1.1\r\n\r\n", "InvalidUrl"),
        (b"GET /%ff/v1/car/1,2 HTTP/1.0\r\n\r\n", "InvalidService"),
        (b"GET /page/../app.py HTTP/1.0\r\n\r\n", "InvalidUrl"),
        (b"GET /" + b"1" * 400_000 + b" HTTP/1.1\r\n\r\n", "TooBig"),
        (b"GET / HTTP/1.1\r\nA: " + b"1" * 900_000, "TooBig"),
        (b"POST /route/v1/car HTTP/1.1\r\nContent-Length: 99999999\r\n\r\n", "TooBig"),
        (b"DELETE /health HTTP/1.0\r\n\r\n", "InvalidMethod"),
        (b"CONNECT 127.0.0.1:1 HTTP/1.1\r\n\r\nmore", "InvalidMethod"),
        (b"CONNECT 127.0.0.1:1 HTTP/1.1\r\nUpgrade: h2c\r\n\r\nmore", "InvalidMethod"),
    ],
    ids=range(10),
)
def test_what_is_no_proper_request_gets_json(address, data, code):
    head, _, body = exchanged(address, data).partition(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 40") and json.loads(body)["code"] == code


def test_no_mangled_request_is_a_server_error(address):
    chance, statuses = random.Random(1), set()
    options = {
        "route": "steps=true annotations=true waypoints=0;1 alternatives=2 method=hsh language=de "
        "depart_at=2027-01-01T08:00 arrive_by=0001-01-01 continue_straight=true overview=by_legs",
        "table": "sources=0 fallback_speed=2 scale_factor=3 annotations=distance",
        "match": "timestamps=1;99 waypoints=0;1 gaps=ignore steps=true annotations=true",
        "trip": "roundtrip=false destination=last source=first steps=true",
        "nearest": "number=3",
        "isochrone": "seconds=60",
    }
    general = "radiuses=9;9 bearings=9,9;9,9 approaches=curb;opposite snapping=any exclude=toll "
    general += "avoid_ways=102 vehicle=height_m:3 avoid_areas=11,48;11.1,48;11,48.1"
    tokens = [
        *"-;,.0e&=|(?",
        "",
        "9" * 30,
        "9" * 5000,
        "1e99",
        "nan",
        "%00",
        "%ff",
        "%ed%a0%80",
        "%c2%b2",
    ]
    for _ in range(1200):
        name = chance.choice(list(options))
        chosen = chance.sample(f"{options[name]} {general}".split(), chance.randint(1, 3))
        points = chance.choice([AB, AB, "11,48", "11,48;11,48"])
        path = f"{name}/v1/{chance.choice(['car', 'foot'])}/{points}?{'&'.join(chosen)}"
        at = chance.randrange(len(name), 2 * len(path))
        path = (
            path[:at] + chance.choice(tokens) * (at < len(path)) + path[at + chance.randrange(3) :]
        )
        status, reply = fetched(address, path)
        assert status in (200, 400) and (status == 200) == (reply["code"] == "Ok"), path[:300]
        statuses.add(reply["code"])
    assert len(statuses) >= 8
    for value in (None, 5, [], [[]], [[[[1]]]], {"a": 1}, "\ud800", [[1e400, 2]] * 2):
        for body in ({"coordinates": value}, {"coordinates": [[11, 48]] * 2, "bearings": value}):
            assert posted(address, "route/v1/car", body)[0] == 400, body


def test_a_repeated_annotation_and_a_large_body_are_answered(address):
    points = [[10.998, 48], [11.02, 48]] * 100
    body = {"coordinates": points, "annotations": ["distance"] * 100_000}
    status, reply = posted(address, "table/v1/car", body)
    assert status == 200 and len(reply["distances"]) == 200


def test_pipelined_requests_are_answered_in_order(address):
    paths = [f"table/v1/car/{AB}", "health", ROUTE] * 30
    data = (
        "".join(f"GET /{path} HTTP/1.1\r\n\r\n" for path in paths) + "HEAD /health HTTP/1.0\r\n\r\n"
    )
    bodies = [
        one.partition(b"\r\n\r\n")[2]
        for one in exchanged(address, data.encode()).split(b"HTTP/1.1 200")
    ]
    assert [list(json.loads(one))[1] for one in bodies[1:-1]] == [
        "durations",
        "pack",
        "routes",
    ] * 30
    assert bodies[-1] == b""


@pytest.mark.parametrize("piece", [1, 50, 1 << 20])
def test_an_offer_of_another_protocol_is_passed_over(address, piece):
    offer = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA\r\n"
    body = json.dumps({"coordinates": [[10.998, 48], [11.02, 48]]})
    post = f"POST /table/v1/car HTTP/1.1\r\nContent-Type: application/json\r\n{offer}"
    chunks = f"{len(body):x}\r\n{body}\r\n0\r\n\r\n"
    data = (
        f"{post}Content-Length: {len(body)}\r\n\r\n{body}GET /{ROUTE} HTTP/1.1\r\n{offer}\r\n"
        f"{post}Transfer-Encoding: chunked\r\n\r\n{chunks}GET /health HTTP/1.0\r\n{offer}\r\n"
    ).encode()
    with connected(address) as link:
        for start in range(0, len(data), piece):
            link.sendall(data[start : start + piece])
            time.sleep(0.001)
        replies = link.makefile("rb").read().split(b"HTTP/1.1 200")[1:]
    keys = [list(json.loads(one.partition(b"\r\n\r\n")[2]))[1] for one in replies]
    assert keys == ["durations", "routes", "durations", "pack"]


def test_a_browsers_preflight(address, town_pack):
    asked = {
        "Origin": "http://localhost",
        "Access-Control-Request-Headers": "x-client, content-type",
    }
    reply = httpx.options(f"{address}/{ROUTE}", headers=asked, trust_env=False)
    assert (reply.status_code, reply.headers.get("access-control-allow-origin")) == (403, None)
    with serving(town_pack, "--allow-origin", "*") as open_address:
        reply = httpx.options(f"{open_address}/{ROUTE}", headers=asked, trust_env=False)
    assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (204, "*")
    assert reply.headers["access-control-allow-headers"] == "x-client, content-type"


def test_a_head_that_comes_in_pieces_outlasts_an_earlier_request(address):
    with connected(address) as link:
        link.sendall(b"GET /health HTTP/1.1\r\n\r\nGET /health HTTP/1.0\r\n")
        assert link.recv(12) == b"HTTP/1.1 200"
        link.sendall(b"\r\n")
        assert link.makefile("rb").read().count(b'"code":"Ok"') == 2


@pytest.mark.parametrize(
    ("rest", "statuses"),
    [
        (b"nonsense\r\n\r\n", [b"200"]),
        (b"GET /health HTTP/1.1\r\n\r\n" * 2000 + b"GET / HTTP/1.0\r\n\r\n", [b"200"] * 2002),
        (b"GET /health HTTP/1.0\r\n" + b"A: b\r\n" * 300 + b"\r\n", [b"200"]),
    ],
    ids=["nonsense", "a long pipeline", "many headers"],
)
def test_a_request_is_answered_whatever_follows_it(address, rest, statuses):
    replies = exchanged(address, f"GET /table/v1/car/{AB} HTTP/1.1\r\n\r\n".encode() + rest)
    assert re.findall(rb"HTTP/1.1 (\d+)", replies) == statuses


def test_a_broken_chunk_is_refused(address):
    head = b"POST /route/v1/car HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
    reply = exchanged(address, head + b"1\r\n{\r\nxyz\r\n")
    assert reply.startswith(b"HTTP/1.1 400") and reply.count(b"HTTP/1.1") == 1


def test_a_url_may_be_longer_than_uvicorn_takes(address):
    status, reply = fetched(address, f"table/v1/car/{';'.join([AB] * 4000)}?sources=0")
    assert (status, len(reply["durations"][0])) == (200, 8000)


@pytest.mark.parametrize("headers", [{}, {"connection": "close"}])
def test_a_client_that_is_still_sending_gets_its_refusal(address, headers):
    status, reply = fetched(address, "route/v1/car", "POST", b" " * 15_000_000, **headers)
    assert (status, reply["code"]) == (400, "TooBig")


@pytest.fixture
def room_for_files():
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))


@pytest.mark.parametrize(
    ("start", "count"),
    [
        (b"POST /page/open HTTP/1.1\r\nContent-Length: 15000000\r\n\r\n<", 1100),
        (b"GET /" + b"1" * 250_000, 300),
    ],
    ids=["bodies", "heads"],
)
def test_stalled_requests_keep_no_newcomer_out(address, room_for_files, start, count):
    with contextlib.ExitStack() as stack:
        links = []
        for _ in range(count):
            links.append(stack.enter_context(connected(address)))
            links[-1].sendall(start)
        assert fetched(address, "health")[0] == 200
        assert posted(address, "route/v1/car", {"coordinates": [[11, 48], [11.01, 48]]})[0] == 200
        links[0].settimeout(5)  # so it is not for its silence that it has been dropped
        with contextlib.suppress(ConnectionError):
            assert links[0].recv(1) == b""


@pytest.mark.slow
def test_connections_that_stall_are_closed(address):
    with contextlib.ExitStack() as stack:
        silent, dripping, deaf = (stack.enter_context(connected(address)) for _ in range(3))
        deaf.sendall(f"GET /table/v1/car/{';'.join([AB] * 200)} HTTP/1.1\r\n\r\n".encode() * 20)
        dripping.sendall(b"GET / HTTP/1.1\r\nA: ")
        with pytest.raises(ConnectionError):
            eventually(lambda: dripping.sendall(b"a"))
        assert silent.recv(1) == b""
        with pytest.raises(ConnectionError):
            eventually(lambda: deaf.sendall(b"\r\n"))


@pytest.fixture(scope="module")
def slow(real_pack):
    """A pack, a request that takes it many seconds, and two quick ones."""
    pack = real_pack("malta.osm.pbf")
    router = navcore.Router(pack)
    found = (route_or_none(router, *pair) for pair in junction_pairs(pack, 50))
    ends = max(filter(None, found), key=lambda one: one.distance_m).geometry[[0, -1]]
    angles = [math.tau * corner / 999 for corner in range(999)]
    ring = lon_lat(
        *((35.87 + 0.01 * math.sin(one), 14.45 + 0.01 * math.cos(one)) for one in angles)
    )
    path = f"route/v1/car/{lon_lat(*[*ends] * 250)}?method=dijkstra&avoid_areas={ring}"
    return pack, path, [f"{name}/v1/car/{lon_lat(*ends)}" for name in ("route", "table")]


def workers_of(server):
    children = psutil.Process(server.pid).children()
    return [child for child in children if "spawn_main" in str(child.cmdline())]


def busy_with(server, path, count):
    links = [connected(server.address) for _ in range(count)]
    for link in links:
        link.sendall(f"GET /{path} HTTP/1.1\r\n\r\n".encode())
    time.sleep(1)
    return links


@pytest.mark.slow
def test_slow_requests_hold_up_no_other_and_end_with_their_clients(slow, tmp_path):
    pack, path, quick = slow
    with started(pack, "--threads", 1, "--time-limit", 900, "--log", tmp_path / "log") as server:
        links, process = busy_with(server, path, 40), psutil.Process(server.pid)
        assert [fetched(server.address, one)[0] for one in quick] == [200, 200]
        assert len((tmp_path / "log").read_text().splitlines()) <= 3  # so they went ahead
        for link in links:
            link.close()
        assert eventually(lambda: (tmp_path / "log").read_text().count(" 499 0 ") >= 39)
        assert eventually(lambda: process.cpu_percent(0.5) < 5)


@pytest.mark.slow
def test_the_time_limit(slow):
    with serving(slow[0], "--time-limit", 0.5) as address:
        status, reply = fetched(address, slow[1])
    assert (status, reply["code"]) == (400, "TooBig") and "0.5 s" in reply["message"]


@pytest.mark.slow
@needs_signals
@pytest.mark.parametrize("workers", [1, 2])
def test_sigterm_stops_it_whatever_is_running(slow, workers):
    with started(slow[0], "--time-limit", 900, "--workers", workers) as server:
        assert fetched(server.address, "health")[0] == 200
        links = busy_with(server, slow[1], 30)
        server.terminate()
        assert (server.wait(30), server.stderr.read()) == (0, "")
        assert sum(link.recv(12) == b"HTTP/1.1 503" for link in links) >= 20


@pytest.mark.slow
@needs_signals
def test_a_worker_that_dies_is_replaced_and_none_outlives_the_server(town_pack):
    with started(town_pack, "--workers", 2) as server:
        assert fetched(server.address, ROUTE)[0] == 200
        assert eventually(lambda: len(workers_of(server)) == 2)
        for one in workers_of(server):
            one.kill()
        assert "starting another" in server.stderr.readline()
        assert fetched(server.address, ROUTE)[0] == 200
        server.send_signal(signal.SIGKILL)
        assert "Traceback" not in server.stderr.read()  # which ends when the last worker does


@pytest.mark.slow
@needs_signals
def test_workers_that_start_beside_a_bad_pack_answer_503_until_it_is_mended(town_pack, tmp_path):
    live = shutil.copy(town_pack, tmp_path / "live")
    with started(live, "--workers", 2) as server:
        assert fetched(server.address, ROUTE)[0] == 200
        assert eventually(lambda: len(workers_of(server)) == 2)
        (tmp_path / "bad").write_bytes(town_pack.read_bytes()[:9000])
        os.replace(tmp_path / "bad", live)
        for worker in workers_of(server):
            worker.kill()
        for path in (ROUTE, "health"):
            status, reply = fetched(server.address, path)
            assert (status, reply["code"]) == (503, "Unavailable")
        assert str(live) in next(line for line in server.stderr if "status 503" in line)
        os.replace(shutil.copy(town_pack, tmp_path / "good"), live)
        assert eventually(lambda: fetched(server.address, ROUTE)[0] == 200)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows may refuse to replace an open file")
def test_a_pack_renamed_into_place_is_picked_up_under_load(town_pack, tmp_path):
    live, new, is_over = tmp_path / "live", tmp_path / "new", threading.Event()
    shutil.copy(town_pack, live)
    (tmp_path / "map.osm").write_text(TOWN.read_text().replace("High Street", "New Street"))

    def names(path):
        found = []
        while not is_over.is_set():
            reply = fetched(server.address, path)[1]
            found.append(reply.get("waypoints", reply.get("sources"))[0]["name"])
        return found

    with started(live, "--avoid-ways", 104) as server, ThreadPoolExecutor() as pool:
        loads = [pool.submit(names, path) for path in (ROUTE, f"table/v1/car/{AB}")]
        try:
            before = fetched(server.address, "health")[1]["pack"]
            new.write_bytes(town_pack.read_bytes()[:9000])
            os.replace(new, live)
            assert "still serving the old pack" in server.stderr.readline()
            navcore.compile_map(tmp_path / "map.osm", live)
            assert "Now serving" in server.stderr.readline()
            assert fetched(server.address, "health")[1]["pack"] != before
            time.sleep(0.5)
        finally:
            is_over.set()
        for load in loads:
            assert list(dict.fromkeys(load.result())) == ["High Street", "New Street"]


def test_the_log_has_one_line_for_each_request_and_limits_are_flags(town_pack, tmp_path):
    flags = "--max-viaroute-size 2 --max-table-size 1 --max-trip-size 1 --max-matching-size 1"
    with serving(town_pack, "--log", tmp_path / "log", *flags.split()) as address:
        assert fetched(address, ROUTE)[0] == 200
        for path in (
            f"{ROUTE};11,48",
            *(ROUTE.replace("route", one) for one in ("table", "trip", "match")),
        ):
            assert fetched(address, path)[1]["code"] == "TooBig"
        fetched(address, "a%0A%1B[2Jb%20c")
        fetched(address, "health")
    lines = [line.split(" ") for line in (tmp_path / "log").read_text().splitlines()]
    assert lines[0][1:5] == ["127.0.0.1", "GET", f"/{ROUTE}", "200"] and {
        len(one) for one in lines
    } == {7}
    assert lines[5][3:5] == ["/a%0A%1B%5B2Jb%20c", "400"]
    for words in (
        ["--log", town_pack],
        ["--log", tmp_path / "no" / "log"],
        ["--certificate", TOWN],
    ):
        done = cli("serve", town_pack, "--port", 0, *words)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1) and words[1].name in done.stderr


def test_https(town_pack, tmp_path):
    words = "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=van".split()
    program = shutil.which("openssl") or missing("openssl is absent")
    subprocess.run(
        [program, *words, "-addext", "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True
    )
    with serving(
        town_pack, "--certificate", tmp_path / "cert", "--key", tmp_path / "key"
    ) as address:
        with contextlib.suppress(ConnectionError):
            assert b"HTTP" not in exchanged(address, b"GET /health HTTP/1.0\r\n\r\n")
        trust = ssl.create_default_context(cafile=tmp_path / "cert")
        assert httpx.get(f"{address}/{ROUTE}", verify=trust, trust_env=False).json()["code"] == "Ok"


def test_host_names_are_checked_only_on_loopback_and_flags_open_it_up(address, town_pack):
    page = {"origin": "https://maps.example"}
    assert fetched(address, "health", host="van.test")[0] == 403
    assert fetched(address, "health", **page)[0] == 403
    with serving(town_pack, "--allow-host", "van.test", "--allow-origin", page["origin"]) as opened:
        assert fetched(opened, "health", host="van.test", **page)[0] == 200
        assert fetched(opened, "health", host="other.test")[0] == 403
    settings = []
    with mock.patch.object(running, "run", lambda given, *_: settings.append(given)):
        commands.run("serve", town_pack, "--host", "0.0.0.0")
    assert (settings[0].access.hosts, settings[0].access.origins) == ({"*"}, set())


@needs_signals
def test_ctrl_c_stops_the_workers_quietly_as_soon_as_they_are_announced(town_pack):
    command = [sys.executable, "-m", "navcore", "serve", town_pack, "--port", "0", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0) as server:
        announcement = server.stderr.readline()
        time.sleep(0.1)  # by when workers that were not waited for would be amid their imports
        os.killpg(server.pid, signal.SIGINT)
        assert announcement.startswith("Serving on")
        assert (server.communicate(timeout=60)[1], server.wait()) == ("", 0)
