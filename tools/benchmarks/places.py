"""Searching: with the tests' seeded queries on real maps, and on 2 million generated addresses."""

import json
import random
import subprocess
from pathlib import Path

import numpy as np
import osmium

import navcore
from navcore.engine.engine import Engine
from navcore.inspection.info import describe
from tools.benchmarks.runs import OURS, Data, Setting, compiled
from tools.simulation.addresses import Sought, queries, sought_in, tried

REAL = {"Newport": "newport.osm.pbf", "Munich": "munich.osm.pbf", "Shibuya": "shibuya.osm.gz"}
# These make 2,048,000 addresses.
TOWNS_ACROSS = 32
STREETS = 50
HOUSES = 40
_SYLLABLES = [a + b + c for a in "bcdfghklmnprstw" for b in "aeiou" for c in ("", "n", "r", "l")]
_ENDINGS = ("Street", "Road", "Road", "Lane", "Close", "Avenue", "Drive")
_IN_A_FRESH_PROCESS = """
import json, sys, time, navcore
def private():
    return int(open("/proc/self/status").read().split("RssAnon:")[1].split()[0]) / 1024
asked, router, seconds = json.load(sys.stdin), navcore.Router(sys.argv[1]), []
before = private()
router.search("a")
for text, near in asked:
    start = time.perf_counter()
    router.search(text, near)
    seconds.append(time.perf_counter() - start)
print(json.dumps([seconds, private() - before]))
"""


def _generate(path: Path) -> list[Sought]:
    """Write towns of parallel streets, and return a sample of their addresses.

    A few names are in nearly every town, and most are rare.
    """
    chance = random.Random(1)
    sample = []
    ways = []
    nodes = 0

    def word() -> str:
        return "".join(chance.choices(_SYLLABLES, k=chance.choice((2, 3, 3)))).title()

    def node(lat: float, lon: float, **tags: str) -> int:
        nonlocal nodes
        nodes += 1
        writer.add_node(osmium.osm.mutable.Node(id=nodes, location=(lon, lat), tags=tags))
        return nodes

    words = [word() for _ in range(40_000)]
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for row, column in np.ndindex(TOWNS_ACROSS, TOWNS_ACROSS):
            south = 48 + 0.1 * row
            west = 8 + 0.15 * column
            town = word()
            spine = []
            node(south + 0.02, west, place="town", name=town)
            for street in range(STREETS):
                name = f"{words[int(len(words) ** chance.random()) - 1]} {chance.choice(_ENDINGS)}"
                lat = south + 0.0008 * street
                postcode = f"{10_000 + 64 * row + column}"
                spine.append(node(lat, west))
                ways.append(([spine[-1], node(lat, west + 0.007)], {"name": name}))
                node(lat, west - 0.0002, amenity=chance.choice(("pharmacy", "cafe")), name=word())
                for house in range(1, HOUSES + 1):
                    at = lat + (house % 2 - 0.5) * chance.uniform(3e-4, 4e-4), west + house * 1.6e-4
                    address = {"housenumber": str(house), "street": name, "postcode": postcode}
                    node(*at, **{f"addr:{key}": value for key, value in address.items()})
                    if chance.random() < 0.01:
                        sample.append(Sought(str(house), name, town, postcode, at))
            ways.append((spine, {}))
        for number, (refs, tags) in enumerate(ways, 1):
            writer.add_way(
                osmium.osm.mutable.Way(
                    id=number, nodes=refs, tags={"highway": "residential", **tags}
                )
            )
    return sample


def _timed(pack: Path, every: list[Sought]) -> Data:
    """Time searches in a fresh process. Every other address has a point to be near."""
    requests = [
        (text, sought.location if n % 8 < 4 else None)
        for n, (_, text, sought) in enumerate(queries(every, 500))
    ]
    done = subprocess.run(
        [OURS, "-c", _IN_A_FRESH_PROCESS, pack],
        input=json.dumps(requests),
        text=True,
        capture_output=True,
        check=True,
    )
    seconds, private = json.loads(done.stdout)
    return {
        "seconds": np.percentile(seconds, (50, 99, 100)).tolist(),
        "private_mb": private,
        "bytes": describe(Engine.of(navcore.Router(pack)))["bytes_by_part"]["places"],
    }


def places(setting: Setting) -> Data:
    results = {}
    pack = setting.work / "places.navpack"
    for name, file in REAL.items():
        summary = navcore.compile_map(setting.maps / "osm" / file, pack)
        every = sought_in(setting.maps / "osm" / file)
        shares = tried(navcore.Router(pack), every, 1000)[0]
        results[name] = {"addresses": summary.addresses, "shares": shares, **_timed(pack, every)}
    sample = _generate(source := setting.work / "addresses.osm.pbf")
    build = compiled(pack, source, "--preset", "small")
    results["Generated"] = {
        "addresses": TOWNS_ACROSS**2 * STREETS * HOUSES,
        "build": build,
        **_timed(pack, sample),
    }
    return results
