"""A pack whose file is overwritten or cut short while it is open."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import Counter

import networkx as nx
import pytest

import navcore
from navcore.pack.read import Pack
from tests.support import overwriting
from tests.support.harness import ROOT, TOWN, posix_only, python
from tests.support.servers import AB, A, B, serving
from tools.servers import fetched

pytestmark = posix_only("way to shorten a mapped file")


def test_every_call_and_every_attribute_of_a_result(tmp_path):
    navcore.compile_map(TOWN, tmp_path / "roads", elevation=[ROOT / "sample_maps" / "hill.zip"])
    graph = nx.DiGraph([("a", "b", {"length": 2}), ("b", "c", {"length": 3})])
    navcore.from_networkx(graph, tmp_path / "graph")
    command = [sys.executable, "-m", overwriting.__name__, tmp_path / "roads", tmp_path / "graph"]
    done = subprocess.run([*command, tmp_path], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr[-2000:]
    outcomes = json.loads(done.stdout)
    public = {name for name in dir(navcore.Router) if name[0] != "_"}
    assert public - outcomes.keys() == {"bounding_box", "close", "profiles"}
    for name, outcome in outcomes.items():
        right = outcome["nothing"]
        assert right != "PackError", name
        for change in ("touched", "copied", "renamed over"):
            assert outcome[change] == right, (name, change)
        # A result may still give what it holds itself, such as its cost.
        allowed = {"PackError", right} if "." in name else {"PackError"}
        for change in ("emptied", "halved", "scrambled"):
            assert outcome[change] in allowed, (name, change)


def test_a_router_works_again_once_an_identical_copy_is_whole(town_pack, tmp_path):
    path = shutil.copy(town_pack, tmp_path / "p")
    router = navcore.Router(path)
    expected = router.route(A, B).steps
    os.truncate(path, 5000)
    with pytest.raises(navcore.PackError, match="overwritten or cut short"):
        router.route(A, B)
    shutil.copyfile(town_pack, path)
    assert router.route(A, B).steps == expected


def test_one_byte_written_into_a_block_that_was_checked_is_noticed(town_pack, tmp_path):
    path = shutil.copy(town_pack, tmp_path / "p")
    router = navcore.Router(path)
    router.route(A, B)
    with open(path, "r+b") as file:
        file.seek(Pack(str(path)).file_offsets()["roads/tile"])
        file.write(b"\1")
    with pytest.raises(navcore.PackError, match="overwritten"):
        router.route(A, B)


@pytest.mark.parametrize("reader", ["kernel", "Python"])
def test_the_servers_handler_outlives_a_cut_in_the_middle_of_a_query(town_pack, tmp_path, reader):
    script = """
import os, sys, navcore
from navcore.pack.read import PackColumn
from navcore.runtime import loader
application = navcore.asgi_app(sys.argv[1])
router = navcore.Router(sys.argv[1])
router.route((48.0, 10.998), (48.0054, 11.01))
owner, name = (loader, "load") if sys.argv[2] == "kernel" else (PackColumn, "raw")
usual = getattr(owner, name)
setattr(owner, name, lambda *given: os.truncate(sys.argv[1], 0) or usual(*given))
try:
    router.route((48.0, 10.998), (48.0054, 11.01)).steps
except navcore.PackError as error:
    print(error)
"""
    path = shutil.copy(town_pack, tmp_path / "p")
    assert "cut short while it was being read" in python(script, path, reader)


def test_a_bus_error_in_another_file_still_ends_the_process(town_pack, tmp_path):
    script = """
import mmap, resource, sys, navcore
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
application = navcore.asgi_app(sys.argv[1])
with open(sys.argv[2], "r+b") as file:
    data = mmap.mmap(file.fileno(), 0)
    file.truncate(0)
    data[0]
"""
    (tmp_path / "other").write_bytes(bytes(100))
    command = [sys.executable, "-c", script, town_pack, tmp_path / "other"]
    assert subprocess.run(command, timeout=60).returncode == -signal.SIGBUS


def _wait_for(address, status):
    deadline = time.monotonic() + 60
    while fetched(address, f"route/v1/car/{AB}")[0] != status:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_the_server_answers_503_until_its_pack_is_whole_again(town_pack, tmp_path):
    path = shutil.copy(town_pack, tmp_path / "p")
    navcore.compile_map(TOWN, tmp_path / "other")
    contents = [town_pack.read_bytes(), (tmp_path / "other").read_bytes()]
    replies = Counter()
    is_done = threading.Event()

    def ask(address):
        while not is_done.is_set():
            status, reply = fetched(address, f"route/v1/car/{AB}?steps=true&alternatives=true")
            replies[status, reply["routes"][0]["duration"] if status == 200 else None] += 1

    with serving(path) as address:
        right = fetched(address, f"route/v1/car/{AB}")[1]["routes"][0]["duration"]
        clients = [threading.Thread(target=ask, args=[address]) for _ in range(2)]
        for client in clients:
            client.start()
        try:
            for content in contents * 2:
                os.truncate(path, 0)
                assert fetched(address, "health")[0] == 503
                path.write_bytes(content)
                _wait_for(address, 200)
        finally:
            is_done.set()
            for client in clients:
                client.join()
        assert fetched(address, "health")[1]["profiles"] == ["car"]
    assert replies.keys() == {(200, right), (503, None)}
