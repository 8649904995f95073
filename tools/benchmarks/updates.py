"""The sizes of patches: for one changed street, and for real changes."""

import lzma
import time
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import osmium

import navcore
from tools.benchmarks.processes import measured
from tools.benchmarks.runs import OURS, Data, Setting, closures, road_pairs

SMALL: dict[str, Any] = {"preset": "small", "places": False}
STREETS = 5


def _patched(old: Path, sources: list[Path]) -> Data:
    """Compile, diff and patch a pack. Returns the sizes, and the time and memory taken."""
    new, patch, rebuilt = (old.with_suffix(suffix) for suffix in (".new", ".patch", ".rebuilt"))
    navcore.compile_map(sources, new, previous=old, **SMALL)
    start = time.perf_counter()
    navcore.diff(old, new, patch)
    seconds = time.perf_counter() - start
    script = "import sys, navcore; navcore.patch(*sys.argv[1:])"
    _, peak = measured(OURS, OURS, "-c", script, old, patch, rebuilt)
    assert rebuilt.read_bytes() == new.read_bytes() != old.read_bytes()
    return {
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


def patches(setting: Setting) -> Data:
    source = setting.maps / "osm" / "porto.osm.pbf"
    old = setting.work / "update.navpack"
    navcore.compile_map(source, old, **SMALL)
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
    navcore.compile_map(base, old, **SMALL)
    changes = base.with_name("liechtenstein-2025-09-19-to-2026-03-29.osc.gz")
    return results | {"real": [_patched(old, [base, changes])]}
