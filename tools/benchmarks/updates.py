"""The sizes of patches: for one changed street, for one new place, and for real changes."""

import lzma
import time
from collections import Counter
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import osmium

import navcore
from tools.benchmarks.processes import measured
from tools.benchmarks.runs import OURS, Data, Setting, closures, road_pairs

STREETS = 5
NEW_NODE = 10**11


def _patched(old: Path, sources: list[Path], *, places: bool = False) -> Data:
    """Compile, diff and patch a pack. Returns the sizes, and the time and memory taken."""
    new, patch, rebuilt = (old.with_suffix(suffix) for suffix in (".new", ".patch", ".rebuilt"))
    navcore.compile_map(sources, new, previous=old, preset="small", places=places)
    start = time.perf_counter()
    navcore.diff(old, new, patch)
    seconds = time.perf_counter() - start
    script = "import sys, navcore; navcore.patch(*sys.argv[1:])"
    _, peak = measured(OURS, OURS, "-c", script, old, patch, rebuilt)
    assert rebuilt.read_bytes() == new.read_bytes()
    return {
        "is_changed": new.read_bytes() != old.read_bytes(),
        "patch": patch.stat().st_size,
        "pack": new.stat().st_size,
        "xz": len(lzma.compress(new.read_bytes())),
        "diff_s": seconds,
        "peak_mb": peak,
    }


def _slowed(way: Any) -> str:
    """A change that renames a way and lowers its speed limit."""
    tags = dict(way.tags) | {"maxspeed": "10", "name": "Rua Nova"}
    inner = [f'<nd ref="{node.ref}"/>' for node in way.nodes]
    inner += [f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items()]
    return f'<modify><way id="{way.id}">{"".join(inner)}</way></modify>'


def created_node(lat: float, lon: float, tags: dict[str, str]) -> str:
    """A change file's text that adds one node."""
    inner = "".join(f"<tag k={quoteattr(key)} v={quoteattr(text)}/>" for key, text in tags.items())
    node = f'<node id="{NEW_NODE}" version="1" lat="{lat}" lon="{lon}">{inner}</node>'
    return f"<osmChange><create>{node}</create></osmChange>"


def new_places(source: Path) -> dict[str, list[str]]:
    """Changes that add an address, or a shop, to each of the streets with the most houses."""
    houses = Counter[str]()
    spots = {}
    addressed = osmium.filter.KeyFilter("addr:street")
    for element in osmium.FileProcessor(source).with_locations().with_filter(addressed):
        street = element.tags["addr:street"]
        if isinstance(element, osmium.osm.Way):
            houses[street] += 1
            spots[street] = element.nodes[0].lat, element.nodes[0].lon
    streets = [street for street, _ in houses.most_common(STREETS)]
    return {
        name: [created_node(*spots[street], tags | {"addr:street": street}) for street in streets]
        for name, tags in (
            ("address", {"addr:housenumber": "977"}),
            ("shop", {"shop": "bakery", "name": "Quokka Buns"}),
        )
    }


def _with_new_places(setting: Setting, old: Path) -> Data:
    source = setting.maps / "osm" / "newport.osm.pbf"
    navcore.compile_map(source, old, preset="small")
    results: Data = {}
    for name, texts in new_places(source).items():
        for text in texts:
            (changes := setting.work / "place.osc").write_text(text)
            results.setdefault(name, []).append(_patched(old, [source, changes], places=True))
    return results


def _day_by_day(setting: Setting, old: Path) -> list[Data]:
    """A patch for each of Monaco's days, each from the pack of the day before."""
    sources = [setting.maps / "updates" / "monaco-2021-08-01.osm.pbf"]
    navcore.compile_map(sources, old, preset="small")
    results = []
    for day in sorted((setting.maps / "updates" / "monaco-diffs").iterdir()):
        sources.append(day)
        results.append(_patched(old, sources, places=True))
        old.with_suffix(".new").replace(old)
    return results


def patches(setting: Setting) -> Data:
    source = setting.maps / "osm" / "porto.osm.pbf"
    old = setting.work / "update.navpack"
    navcore.compile_map(source, old, preset="small", places=False)
    ways = [row[2]["way"] for row in closures(old, road_pairs(old, 2 * STREETS))][:STREETS]
    chosen = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.IdFilter(ways))
    edits = {
        "changed": [_slowed(way) for way in chosen],
        "removed": [f'<delete><way id="{way}"/></delete>' for way in ways],
    }
    results: Data = {name: [] for name in edits}
    for name, texts in edits.items():
        for text in texts:
            (changes := setting.work / "street.osc").write_text(f"<osmChange>{text}</osmChange>")
            results[name].append(_patched(old, [source, changes]))
    base = setting.maps / "updates" / "liechtenstein-2025-09-19.osm.pbf"
    changes = base.with_name("liechtenstein-2025-09-19-to-2026-03-29.osc.gz")
    real = {}
    for places in (False, True):
        navcore.compile_map(base, old, preset="small", places=places)
        real[places] = [_patched(old, [base, changes], places=places)]
    results |= {
        "real": real[False],
        **_with_new_places(setting, old),
        "day": _day_by_day(setting, old),
        "real-places": real[True],
    }
    for name, runs in results.items():  # a real day may change nothing that a pack holds
        assert (any if name == "day" else all)(run["is_changed"] for run in runs)
    return results
