"""Servers on loopback: navcore's, OSRM's own, and Dask's."""

import contextlib
import http.client
import json
import re
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

from conftest import missing

PEERS = Path(sys.prefix) / "peers"  # tools/install_peers fills it


@contextlib.contextmanager
def started(pack, *options):
    """The process, with its `address`."""
    command = [sys.executable, "-m", "navcore", "serve", pack, "--port", "0", *map(str, options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            server.address = re.search(r"https?://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            yield server
        finally:
            server.terminate()


@contextlib.contextmanager
def serving(pack, *options):
    with started(pack, *options) as server:
        yield server.address
        server.terminate()
        assert "Traceback" not in server.stderr.read()


def connected(address):
    return socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])), timeout=60)


def fetched(address, path, method="GET", body=None, **headers):
    """The status and the content, parsed if it is JSON. The path is sent as it is."""
    link = http.client.HTTPConnection(address.partition("//")[2], timeout=120)
    with contextlib.closing(link):
        link.request(method, f"/{path}", body, {k.replace("_", "-"): v for k, v in headers.items()})
        reply = link.getresponse()
        content = reply.read()
    is_json = content and "json" in reply.getheader("content-type", "")
    return reply.status, json.loads(content) if is_json else content


def posted(address, path, value):
    return fetched(address, path, "POST", json.dumps(value), content_type="application/json")


def client_of(application):
    """A client of an ASGI application in this process, as if that listened on loopback."""
    from starlette.testclient import TestClient

    return TestClient(application, base_url="http://127.0.0.1:5000")


@contextlib.contextmanager
def hosting(application):
    """The address of an ASGI application on plain uvicorn, in a thread."""
    import uvicorn

    server = uvicorn.Server(uvicorn.Config(application, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def lon_lat(*points):
    return ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)


def local_cluster(workers, processes=True):
    import distributed  # slow to import, and few tests need it

    return distributed.LocalCluster(
        n_workers=workers,
        processes=processes,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},  # a free port
        host="127.0.0.1",
        protocol="tcp://",
        silence_logs=50,
    )


def peer(name):
    if not (PEERS / name).exists():
        missing(f"{name} is absent; run tools/install_peers")
    return PEERS / name


@contextlib.contextmanager
def osrm_serving(data, *options, programs=None):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [(programs or peer("osrm/bin")) / "osrm-routed", "-i", "127.0.0.1", "-p", str(port)]
    with subprocess.Popen([*command, "-l", "NONE", *options, data]) as server:
        try:
            server.address = f"http://127.0.0.1:{port}"
            while server.poll() is None:
                with contextlib.suppress(ConnectionError), connected(server.address):
                    break
                time.sleep(0.05)
            yield server
        finally:
            server.kill()


def osrm_built(source, folder):
    own = folder / f"map.{source.name.partition('.')[2]}"
    own.symlink_to(source)
    for program, *words in (
        ("osrm-extract", "-p", peer("osrm/share/profiles/car.lua"), own),
        ("osrm-contract", folder / "map.osrm"),
    ):
        subprocess.run([peer("osrm/bin") / program, *words], check=True, capture_output=True)
    return folder / "map.osrm"
