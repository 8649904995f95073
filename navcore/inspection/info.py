"""What a pack holds, and where its bytes go."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from navcore.engine.engine import Engine
from navcore.format import schema
from navcore.runtime import loader

_OTHER_KEYS = {"manifest": "the list of tables", "checksums": "a checksum for each block"}
_GROUP_CONTENTS = {
    schema.ROADS.name: "road graph",
    schema.GRAPH.name: "road graph",
    "separators": "separator codes and cost vectors",
    "flat-separators": "separator codes and cost vectors",
    "regions": "region matrices",
    "cells": "cell matrices",
}
_TABLE_CONTENTS = {
    ("regions", "block"): "cluster IDs of border vertices",
    ("regions", "border"): "cluster IDs of border vertices",
    ("cells", "row"): "separators of the cells' borders",
    ("cells", "separator"): "separators of the cells' borders",
}
_TIMED_TABLES = ("timed/", "term", "clause", "holiday")


def _part(table: str) -> str:
    """The heading under which a table's bytes are counted."""
    prefix, group, name = schema.split(table)
    if group is None:  # a later version wrote it
        return table.rpartition("/")[0] or table
    if prefix.startswith("profiles/"):
        return f"{prefix.split('/')[1]}: {group.name}"
    return (group.tables[name].part if name in group.tables else "") or group.name


def _contents(key: str) -> str:
    """What a key holds, in the words of the README's "How it works"."""
    if key in _OTHER_KEYS:
        return _OTHER_KEYS[key]
    if key.startswith("tables#"):
        return "all the tables"
    _, group, name = schema.split(re.sub(r"#\d+$", "", key))
    if group is None:
        return "a table of a later navcore"
    if group is schema.GRAPH and name.startswith(_TIMED_TABLES):
        return "timed rules"
    if group is schema.GRAPH and name.startswith("traffic/"):
        return "traffic by the time of the week"
    return _TABLE_CONTENTS.get((group.name, name)) or _GROUP_CONTENTS.get(group.name, group.name)


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))


def describe(engine: Engine) -> dict[str, Any]:
    """The facts that `navcore info` shows."""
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
    sizes = sorted((key.decode(errors="replace"), size) for key, (_, size) in pack.values.items())
    return {
        "path": pack.path,
        "format": ".".join(map(str, pack.manifest.version)),
        "fingerprint": f"{pack.fingerprint:x}",
        "kind": "roads" if engine.has_roads else "graph",
        "kernels": loader.in_use(),
        "bounding_box": pack.manifest.bounding_box,
        "timezone": pack.manifest.timezone,
        "timezones": _distinct(territory.zone for territory in engine.network.territories),
        "countries": _distinct(territory.country for territory in engine.network.territories),
        "attribution": pack.manifest.attribution,
        "junctions": junctions,
        "bytes": pack.size,
        "bytes_per_junction": round(pack.size / max(1, junctions), 1),
        "bytes_by_part": dict(parts),
        "keys": {key: {"bytes": size, "holds": _contents(key)} for key, size in sizes},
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
