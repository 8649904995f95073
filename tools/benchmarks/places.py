"""Searching: with the tests' seeded queries on real maps, and on 2 million generated addresses."""

import csv
import json
import random
import subprocess
import time
from pathlib import Path

import numpy as np
import osmium

import navcore
from navcore.engine.engine import Engine
from navcore.inspection.info import describe
from tools.benchmarks.runs import OURS, Data, Setting, compiled
from tools.simulation import dressings
from tools.simulation.addresses import Sought, queries, sought_in, tried

REAL = {"Newport": "newport.osm.pbf", "Munich": "munich.osm.pbf", "Shibuya": "shibuya.osm.gz"}
# These make 2,048,000 addresses.
TOWNS_ACROSS = 32
STREETS = 50
HOUSES = 40
SHEET_ROWS = 10_000
DRESSED = 400  # addresses of each place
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


def as_written(setting: Setting) -> Data:
    """For each place, counts for the ways of writing that search was tuned on, and for the rest."""
    pack = setting.work / "places.navpack"
    results = {}
    aside = dressings.places("ways_kept_aside.toml")
    for name, place in dressings.places().items():
        navcore.compile_map(setting.maps / "osm" / place["map"], pack, preset="small")
        router = navcore.Router(pack)
        single, by_street = dressings.addresses_of(setting.maps, place)
        ways = place["ways"] + aside[name]["ways"]
        false, fooled = dressings.misled(router, single, by_street, place, ways, DRESSED, seed=2)
        results[name] = {
            "tuned": dressings.tried(router, single, place, place["ways"], DRESSED, seed=2)[0],
            "aside": dressings.tried(router, single, place, aside[name]["ways"], DRESSED, seed=2)[
                0
            ],
            "false": false.total(),
            "fooled": sum(map(len, fooled.values())),
        }
    return results


def _sheet_seconds(pack: Path, sample: list[Sought], folder: Path) -> float:
    """How long `navcore geocode` takes for a sheet, of which every fifth row has a flat."""
    lines = ["name,number,street,town,postcode"]
    for row, house in enumerate(random.Random(1).sample(sample, SHEET_ROWS)):
        street = f"{house.street} Flat {row % 9 + 1}" if row % 5 == 0 else house.street
        lines.append(f"C{row},{house.number},{street},{house.town},{house.postcode}")
    (folder / "addresses.csv").write_text("\n".join(lines))
    words = ["geocode", pack, folder / "addresses.csv"]
    start = time.perf_counter()
    done = subprocess.run(
        [OURS, "-m", "navcore", *words], capture_output=True, text=True, check=True
    )
    seconds = time.perf_counter() - start
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert sum(row["matched"].startswith(row["number"]) for row in rows) >= 0.99 * SHEET_ROWS
    return seconds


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
        "sheet_s": _sheet_seconds(pack, sample, setting.work),
        **_timed(pack, sample),
    }
    return results
