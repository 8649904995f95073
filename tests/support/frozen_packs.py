"""Makes the frozen packs of the current format, and records their answers.

    python -m tests.support.frozen_packs

A frozen pack is never made again, so this refuses to replace one. `answer` is how the tests ask.
"""

import json
import tempfile
import zlib
from datetime import datetime
from pathlib import Path

import networkx
import numpy as np

import navcore
from navcore.format.layout import MAJOR_VERSION
from tests.support.drawing import Drawing

FROZEN = Path(__file__).parents[1] / "data" / "frozen"
INDEXES = ["separators", "flat-separators", "regions", "landmarks:count=3", "dual-landmarks"]
INDEXES += ["shortcuts", "cells:size=6,fan=3"]
PICTURE = """
a    b     c      d    e

f    g     h      i    j
        u     v
k    l     m      n    o
        w

p    q     r      s    t     x   y
"""
WAYS = {
    **dict.fromkeys("af fk kp ej jo ot pq qr st bg ch di fg ij kl no lq".split(), ""),
    **dict.fromkeys("ab bc cd de".split(), "highway=primary | name=North Road | maxspeed=70"),
    "gh": "oneway=yes | oneway:bicycle=no | name=Müllerstraße",
    "hi": "maxheight=3",
    "gl": "highway=tertiary | toll=yes",
    "hm": "highway=tertiary",
    "in": "surface=gravel",
    "lm": "access=destination",
    "mn": "",
    "mr": "highway=cycleway",
    "ns": "",
    "rs": "",
    "hu": "access=private",
    "uv": "",
    "qw": "highway=footway",
    "wm": "highway=steps",
    "tx": "route=ferry | duration=00:04",
    "xy": "",
}
NODES = {
    "o": "barrier=gate | access=private",
    "k": "barrier=bollard",
    "c": "highway=traffic_signals",
}
BANS = [
    ("ab", ["bc"], "ch", "restriction=no_right_turn"),
    ("bg", ["gh", "hm"], "mn", "restriction=no_left_turn | except=bicycle"),
    ("de", ["di"], "in", "restriction=only_straight_on"),
    ("ns", "s", "rs", "restriction:hgv=no_right_turn"),
]


def _route(route):
    return {
        "totals": [route.cost, round(route.duration_s, 4), round(route.distance_m, 4)],
        "way_ids": route.way_ids.tolist(),
        "geometry": zlib.crc32(route.geometry),
    }


def answer(router, question, **options):
    """A router's answer to a recorded question, in the form in which it is recorded."""
    try:
        if "source" in question:
            changes = {(tail, head): weight for tail, head, weight in question["changes"]} or None
            path = router.shortest_path(
                question["source"], question["target"], changes=changes, **options
            )
            return {"cost": path.cost, "vertices": path.vertices.tolist()}
        arguments = dict(question)
        if "depart_at" in arguments:
            arguments["depart_at"] = datetime.fromisoformat(arguments["depart_at"])
        return _route(router.route(**arguments, **options))
    except navcore.NoRoute:
        return None


def _roads(folder, chance):
    drawing = Drawing(PICTURE, WAYS, NODES, BANS)
    # No two routes may tie, as each method must give the recorded one.
    drawing.at = {
        mark: tuple(np.round(at + chance.normal(0, 8e-5, 2), 7).tolist())
        for mark, at in drawing.at.items()
    }
    drawing.compile(folder, ["car", "bicycle", "foot", "truck"], INDEXES)
    extras = [{}, {}, {"exclude": ["toll"]}, {"depart_at": "2027-03-01T08:00"}, {"heading": 90}]
    pairs = ["ah", "am", "bn", "ej", "eh", "av", "vp", "kn", "py", "nr", "fo", "tj", "gi", "ya"]
    return drawing.pack, [
        {"origin": drawing.at[a], "destination": drawing.at[b], "profile": profile}
        | extras[chance.integers(len(extras))]
        for profile in drawing.router.profiles
        for a, b in pairs
    ]


def _graph(folder, chance, name_of):
    arcs = chance.integers(0, 40, (150, 2)).tolist()
    weights = chance.integers(1, 10**6, len(arcs)).tolist()
    places = chance.random((40, 2))
    path = folder / "graph.navpack"
    indexes = INDEXES
    if name_of is int:
        navcore.compile_graph(
            *np.transpose(arcs), weights, path, coordinates=places, indexes=indexes
        )
    else:
        graph = networkx.MultiDiGraph()
        graph.add_nodes_from((name_of(n), {"y": y, "x": x}) for n, (y, x) in enumerate(places))
        for (a, b), weight in zip(arcs, weights, strict=True):
            graph.add_edge(name_of(a), name_of(b), length=weight)
        navcore.from_networkx(graph, path, scale=1, indexes=indexes)
    closed = [[name_of(a), name_of(b), None] for a, b in arcs[:30]]
    return path, [
        {"source": name_of(a), "target": name_of(b), "changes": [] if number % 5 else closed}
        for number, (a, b) in enumerate(chance.integers(0, 40, (20, 2)).tolist())
    ]


MAKERS = {
    "rules": _roads,
    "plain-ids": lambda folder, chance: _graph(folder, chance, int),
    "number-ids": lambda folder, chance: _graph(folder, chance, lambda n: 10**11 - 13 * n),
    "text-ids": lambda folder, chance: _graph(folder, chance, lambda n: f"né {n}"),
}


def freeze(stem, made, rows):
    """Keep a pack and its rows of (question, answer) under the current format's number."""
    with Path(f"{stem}-{MAJOR_VERSION}.navpack").open("xb") as frozen:
        frozen.write(made.read_bytes())
    lines = ",\n".join(map(json.dumps, rows))
    Path(f"{stem}-{MAJOR_VERSION}.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    for name, make in MAKERS.items():
        with tempfile.TemporaryDirectory() as folder:
            made, questions = make(Path(folder), np.random.default_rng(1))
            freeze(
                FROZEN / name, made, [[one, answer(navcore.Router(made), one)] for one in questions]
            )
