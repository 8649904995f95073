"""Makes the golden pack, which has every optional part, a trip on it, and a pack with a patch.

python -m tests.support.frozen_town
"""

import json
import tempfile
from collections import Counter
from datetime import datetime
from itertools import permutations
from pathlib import Path

import navcore
from navcore.api.navigator import state_of
from navcore.api.results import RouteInternals
from navcore.engine.engine import Engine
from navcore.format.layout import MAJOR_VERSION
from navcore.server.osrm import annotations
from tests.support.frozen_packs import FROZEN, INDEXES, freeze
from tests.support.harness import ROOT, TOWN
from tools.fuzzing.fuzz import CHANGE, EXTRAS

# With the fuzzer's extras, these fill the tables that the town leaves out.
MORE = b"""<osmChange version="0.6"><create>
<node id="9101" lat="48.0003" lon="11.027"><tag k="highway" v="motorway_junction"/>
<tag k="ref" v="7"/></node><node id="9102" lat="48.0003" lon="11.031"/>
<node id="9103" lat="47.9997" lon="11.031"/>
<way id="9101"><nd ref="15"/><nd ref="9101"/><nd ref="9102"/><tag k="highway" v="motorway"/>
<tag k="name" v="Coast Way"/><tag k="name:de" v="Meerweg"/></way>
<way id="9102"><nd ref="9101"/><nd ref="9103"/><tag k="highway" v="motorway_link"/>
<tag k="destination" v="Sands"/></way>
<way id="9103"><nd ref="9102"/><nd ref="9103"/><nd ref="14"/><tag k="highway" v="tertiary"/></way>
<relation id="9101"><member type="way" ref="110" role="from"/>
<member type="way" ref="102" role="via"/><member type="way" ref="103" role="to"/>
<tag k="type" v="restriction"/><tag k="restriction" v="no_right_turn"/></relation>
<node id="9111" lat="47.98" lon="11.029"/><node id="9112" lat="48.02" lon="11.029"/>
<node id="9113" lat="48.02" lon="11.05"/><node id="9114" lat="47.98" lon="11.05"/>
<way id="9111"><nd ref="9111"/><nd ref="9112"/><nd ref="9113"/><nd ref="9114"/><nd ref="9111"/>
</way>
<relation id="9111"><member type="way" ref="9111" role="outer"/><tag k="type" v="boundary"/>
<tag k="boundary" v="administrative"/><tag k="admin_level" v="2"/><tag k="ISO3166-1" v="GB"/>
<tag k="timezone" v="Europe/London"/></relation>
<node id="9121" lat="48.0017" lon="11.0047"/><node id="9122" lat="48.0021" lon="11.0047"/>
<node id="9123" lat="48.0021" lon="11.0055"/><node id="9124" lat="48.0017" lon="11.0055"/>
<way id="9121"><nd ref="9121"/><nd ref="9122"/><nd ref="9123"/><nd ref="9124"/><nd ref="9121"/>
<tag k="building" v="yes"/><tag k="addr:street" v="Mill Lane"/>
<tag k="addr:housenumber" v="40"/></way>
</create></osmChange>"""
TRAFFIC = b"way_id,speed_kmh,weekday,start,end\n102,15,Mon-Fri,22:00,23:30\n"
POINTS = [(48.0, 10.9975), (48.0019, 11.0049), (47.99982, 11.0302), (47.9973, 11.0049)]
OPTIONS = [
    {},
    {"exclude": ["toll"], "language": "de"},
    {"depart_at": "2026-12-25T08:00:00+00:00"},
    {"depart_at": "2027-03-01T23:00"},
    {"vehicle": {"height_m": 4, "weight_t": 7}},
]
TEXTS = ["12 high st", "4 high street ab1 2cd", "anchor", "pharmacy", "mb1 2ml", "gul island"]


def _route(router, question, **more):
    arguments = dict(question)
    if "depart_at" in arguments:
        arguments["depart_at"] = datetime.fromisoformat(arguments["depart_at"])
    try:
        route = router.route(**arguments, **more)
    except navcore.NoRoute:
        return None
    return {
        "totals": [route.cost, round(route.duration_s, 4), round(route.distance_m, 4)],
        "roads": [[part.way_id, part.name, part.speed_limit_kmh] for part in route.segments],
        "signs": [
            [part.exit_ref, part.destinations, [lane.valid for lane in part.lanes]]
            for part in route.steps
            if part.exit_ref or part.destinations or part.lanes
        ],
        "climb": [route.ascent_m, route.descent_m],
        "nodes": Engine.of(router).network.has_node_ids
        and annotations.node_ids(RouteInternals(route).road_path.legs[0]),
    }


def answer(router, question, **more):
    """A router's answer to a recorded route, search, reverse search or view of the map."""
    if "box" in question:
        found = router.features(question["box"], question["zoom"])["features"]
        return dict(Counter(feature["properties"]["layer"] for feature in found))
    if "text" in question:
        places = router.search(question["text"], limit=1)
    elif "point" in question:
        places = [router.reverse(question["point"])]
    else:
        return _route(router, question, **more)
    return json.loads(json.dumps([[place.label, place.kind, place.location] for place in places]))


def _rows(path):
    router = navcore.Router(path)
    pairs = list(permutations(POINTS, 2))
    questions = [{"text": one} for one in TEXTS] + [{"point": one} for one in POINTS]
    questions += [{"box": [47.99, 10.99, 48.01, 11.04], "zoom": zoom} for zoom in (9, 12, 14)]
    for number, (profile, (a, b)) in enumerate(
        (one, pair) for one in router.profiles for pair in pairs
    ):
        questions.append({"origin": a, "destination": b, "profile": profile} | OPTIONS[number % 5])
    return [[one, answer(router, one)] for one in questions]


def resumed(router, saved):
    """Where a saved trip goes on, and what is left of it."""
    state = state_of(router.resume(saved))
    place = [round(degrees, 6) for degrees in state.location]
    return [place, round(state.remaining_m), state.next_step.name, state.reached_via]


def _freeze_trip(path):
    router = navcore.Router(path)
    area = [(48.004, 11.011), (48.004, 11.013), (48.005, 11.012)]
    options = {"vehicle": {"height_m": 4}, "avoid_areas": [area], "language": "de"}
    route = router.route(POINTS[0], (48.0054, 11.006), via=[(48, 11.002), (48, 11.019)], **options)
    navigator = router.navigate(route)
    for second in range(50):
        navigator.update((48, POINTS[0][1] + second * 1.5e-4), time=second)
    with (FROZEN / f"golden-{MAJOR_VERSION}.navtrip").open("x") as file:
        file.write(navigator.save())
    print("The saved trip goes on so:", resumed(router, navigator.save()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        extras, more, change, traffic, whole, old, new = (Path(name, one) for one in "abcdefg")
        for path, content in ((extras, EXTRAS), (more, MORE), (change, CHANGE), (traffic, TRAFFIC)):
            path.write_bytes(content)
        shared = {"languages": ["de"]}
        navcore.compile_map(
            [TOWN, extras, more],
            whole,
            profiles=["car", "bicycle", "foot", "truck"],
            indexes=INDEXES,
            elevation=ROOT / "sample_maps" / "hill.zip",
            node_ids=True,
            traffic=traffic,
            **shared,
        )
        freeze(ROOT / "formats" / "golden", whole, _rows(whole))
        _freeze_trip(whole)
        navcore.compile_map([TOWN, change], old, preset="small", **shared)
        navcore.compile_map([TOWN, more], new, preset="small", previous=old, **shared)
        freeze(FROZEN / "patched", old, _rows(new))
        navcore.diff(old, new, FROZEN / f"patched-{MAJOR_VERSION}.navpatch")
