"""What a pack holds, and where its bytes go."""

from collections import Counter
from typing import Any

from navcore.engine.engine import Engine
from navcore.format import schema
from navcore.runtime import loader


def _part(table: str) -> str:
    """The heading under which a table's bytes are counted."""
    prefix, group, name = schema.split(table)
    if group is None:  # a later version wrote it
        return table.rpartition("/")[0] or table
    if prefix.startswith("profiles/"):
        return f"{prefix.split('/')[1]}: {group.name}"
    return (group.tables[name].part if name in group.tables else "") or group.name


def describe(engine: Engine) -> dict[str, Any]:
    """The facts that `Router.info` returns."""
    pack = engine.pack
    parts: Counter[str] = Counter()
    for name, table in pack.manifest.tables.items():
        parts[_part(name)] += table.bytes
    parts["file structure"] = pack.size - sum(parts.values())
    junctions = (
        pack.road_facts.junctions or len(pack.column("roads/junction", "lat"))
        if engine.has_roads
        else engine.first_profile.graph.vertex_count
    )
    return {
        "path": pack.path,
        "format": ".".join(map(str, pack.manifest.version)),
        "kind": "roads" if engine.has_roads else "graph",
        "kernels": loader.in_use(),
        "bounding_box": pack.manifest.bounding_box,
        "timezone": pack.manifest.timezone,
        "attribution": pack.manifest.attribution,
        "junctions": junctions,
        "bytes": pack.size,
        "bytes_per_junction": round(pack.size / max(1, junctions), 1),
        "bytes_by_part": dict(parts),
        "profiles": {
            name: {
                "vertices": profile.graph.vertex_count,
                "arcs": profile.entry.arc_count,
                "indexes": {
                    index: entry.parameters for index, entry in profile.entry.indexes.items()
                },
                "methods": profile.methods(),
            }
            for name, profile in engine.profiles.items()
        },
    }
