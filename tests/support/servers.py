"""Servers on loopback: navcore's, OSRM's own, and Dask's."""

import contextlib
import json
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tests.support.harness import IS_WINE, missing
from tools.servers import fetched, started

PEERS = Path(sys.prefix) / "peers"  # tools/install_peers fills it
# Three points of the sample town, and the same as a URL of OSRM's holds them.
A, B, C = (48.0, 10.998), (48.0, 11.02), (48.0054, 11.006)
AB, ABC = "10.998,48;11.02,48", "10.998,48;11.02,48;11.006,48.0054"


@contextlib.contextmanager
def serving(pack, *options):
    """Yield the address of `navcore serve`, which must print no traceback."""
    with started(pack, *options) as server:
        yield server.address
        server.terminate()
        assert "Traceback" not in server.stderr.read()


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


def need_dask():
    """Skip the test where Dask cannot start."""
    if IS_WINE:
        pytest.skip("Dask waits for a clock as coarse as that of Windows, and Wine's is finer")


def local_cluster(workers, processes=True):
    """A Dask cluster on loopback."""
    need_dask()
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
    """The path of something that tools/install_peers fetches."""
    if not (PEERS / name).exists():
        missing(f"{name} is absent; run tools/install_peers")
    return PEERS / name


def osrm_built(source, folder):
    """Build OSRM's map for cars in a folder, and return its path."""
    link = folder / f"map.{source.name.partition('.')[2]}"
    link.symlink_to(source)
    for program, *words in (
        ("osrm-extract", "-p", peer("osrm/share/profiles/car.lua"), link),
        ("osrm-contract", folder / "map.osrm"),
    ):
        subprocess.run([peer("osrm/bin") / program, *words], check=True, capture_output=True)
    return folder / "map.osrm"
