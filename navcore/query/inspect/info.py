"""What a pack holds, and where its bytes go."""

from collections import Counter
from typing import Any

from navcore.kernels.native import loader
from navcore.query.engine.engine import Engine

_ROAD_PARTS = {
    "junction": "geometry",
    "segment": "geometry",
    "shape": "geometry",
    "box": "spatial index",
}


def _part(engine: Engine, table: str) -> str:
    group, _, rest = table.partition("/")
    if group != "profiles":
        return _ROAD_PARTS.get(rest, "ways and names") if group == "roads" else group
    name, _, rest = rest.partition("/")
    index = rest.partition("/")[0]
    is_index = name in engine.profiles and index in engine.profiles[name].entry["indexes"]
    return f"{name}: {index if is_index else 'graph'}"


def describe(engine: Engine) -> dict[str, Any]:
    pack = engine.pack
    parts: Counter[str] = Counter()
    for name, table in pack.tables.items():
        parts[_part(engine, name)] += table["bytes"]
    parts["file structure"] = pack.size - sum(parts.values())
    junctions = (
        len(pack.column("roads/junction", "lat"))
        if engine.has_roads
        else engine.first_profile.graph.vertex_count
    )
    return {
        "path": pack.path,
        "format": ".".join(map(str, pack.manifest["version"])),
        "kind": "roads" if engine.has_roads else "graph",
        "kernels": loader.in_use(),
        "bounding_box": pack.manifest.get("bounding_box"),
        "attribution": pack.manifest.get("attribution"),
        "junctions": junctions,
        "bytes": pack.size,
        "bytes_per_junction": round(pack.size / max(1, junctions), 1),
        "bytes_by_part": dict(parts),
        "profiles": {
            name: {
                "vertices": profile.graph.vertex_count,
                "arcs": profile.entry.get("arc_count"),
                "indexes": {
                    index: entry.get("parameters", {})
                    for index, entry in profile.entry["indexes"].items()
                },
                "methods": profile.methods(),
            }
            for name, profile in engine.profiles.items()
        },
    }
