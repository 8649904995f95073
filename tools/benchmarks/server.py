"""Load on the server, and on OSRM's own. It uses the builds that the run on Porto left."""

import re
import subprocess

import psutil

from tools.benchmarks.runs import Data, Setting, closures, road_pairs
from tools.servers import lon_lat, osrm_serving, started

MINUTES = 10
TURN_S = 10


def _per_second(address: str, script: object, seconds: int, may_close: bool = False) -> float:
    """The requests a second that `wrk` gets from a server."""
    command = ["wrk", "-t1", "-c8", f"-d{seconds}s", "-s", script, address]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Non-2xx" not in output and (may_close or "Socket errors" not in output), output
    return float(re.search(r"Requests/sec:\s*(\S+)", output)[1])


def server_load(setting: Setting) -> Data:
    """Each minute's rate of routes and the server's memory, with OSRM's rate in turns."""
    pack = setting.work / "porto.navpack"
    script = setting.work / "routes.lua"
    pairs = closures(pack, road_pairs(pack, 500))
    listed = ",".join(f'"/route/v1/car/{lon_lat(a, b)}"' for a, b, _ in pairs)
    script.write_text(
        f"paths = {{{listed}}}\n"
        'request = function() return wrk.format("GET", paths[math.random(#paths)]) end'
    )
    (programs,) = setting.peers_python.parent.parent.glob("lib/python3.??/site-packages/osrm/bin")
    data = setting.work / "porto-osrm" / "map.osrm"
    rows = []
    with started(pack) as ours, osrm_serving(programs, data, "-t", "1") as osrm:
        for minute in range(MINUTES):
            rate = _per_second(ours.address, script, 60)
            memory = psutil.Process(ours.pid).memory_info()
            row = {"navcore": rate, "private_mb": (memory.rss - memory.shared) / 2**20}
            if minute % 3 == 0:
                # It closes a connection after 512 requests, which wrk counts as an error.
                row["osrm"] = _per_second(osrm.address, script, TURN_S, may_close=True)
            rows.append(row)
    return {"minutes": rows}
