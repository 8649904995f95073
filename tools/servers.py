"""Starts navcore's server or OSRM's on loopback, and asks it, for the benchmarks and the tests."""

import contextlib
import http.client
import json
import re
import socket
import subprocess
import sys
import time


@contextlib.contextmanager
def started(pack, *options):
    """Run `navcore serve` on a free port. Yields the process, with its `address`."""
    command = [sys.executable, "-m", "navcore", "serve", pack, "--port", "0", *map(str, options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            server.address = re.search(r"https?://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            yield server
        finally:
            server.terminate()


def connected(address):
    """A raw connection to a server on loopback."""
    return socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])), timeout=60)


def fetched(address, path, method="GET", body=None, **headers):
    """A reply's status and its content, parsed if it is JSON. The path is sent as it is."""
    link = http.client.HTTPConnection(address.partition("//")[2], timeout=120)
    with contextlib.closing(link):
        link.request(method, f"/{path}", body, {k.replace("_", "-"): v for k, v in headers.items()})
        reply = link.getresponse()
        content = reply.read()
    is_json = content and "json" in reply.getheader("content-type", "")
    return reply.status, json.loads(content) if is_json else content


def lon_lat(*points):
    """(lat, lon) points as a URL of OSRM's holds them."""
    return ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)


@contextlib.contextmanager
def osrm_serving(programs, data, *options):
    """Run `osrm-routed` from the folder `programs`. Yields the process, with its `address`."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [programs / "osrm-routed", "-i", "127.0.0.1", "-p", str(port)]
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
