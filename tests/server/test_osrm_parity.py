"""The same requests go to OSRM and to `serve --strict`, on one real map."""

import random
from collections import defaultdict

import numpy as np
import pyogrio
import pytest

import navcore
from tests.oracles.vector_tiles import tile_at
from tests.support.harness import EMPTY_STREETS, shared
from tests.support.servers import osrm_built, peer, posted, serving
from tests.support.trips import junction_pairs, route_or_none
from tools.servers import fetched, lon_lat, osrm_serving

pytestmark = pytest.mark.slow
MAP = "maps/osm/heidelberg.osm.pbf"
# OSRM has these only for some roads or turns, so one route may have them in one engine alone.
OCCASIONAL = {*"ref destinations exits rotary_name exit modifier lanes classes in out".split()}
REQUESTS = """
route route/v1 route/v1/car/ foo/v1/car/{AB} route/v2/car/{AB} route/x1/car/{AB}
route/v1/horse/{AB} route/v1/car/a,b route/v1/car/{A} route/v1/car/200,10;{A}
route/v1/car/10,91;{A} route/v1/car/{A};{far} route/v1/car/{many} route/v1/car/{A};{A}?steps=true
route/v1/car/{AB}.json route/v1/car/{AB}.xml route/v1/car/{AB}? route/v1/car/{polyline}
route/v1/car/{polyline}?overview=false
route/v1/car/{AB}?[steps=true& foo=1 steps=1 steps=true radiuses=5 radiuses= radiuses=-5;5
  radiuses=unlimited; bearings=400,10; bearings=40,200; bearings=40.5,20; bearings=40,20
  bearings=200,1; bearings=0,180;90,45 hints=x;y hints=; hints=;; hints={hint};
  approaches=curb;opposite approaches=unrestricted; approaches=curb approaches=x; snapping=any
  snapping=default snapping=x exclude=cows exclude=motorway exclude=toll exclude=ferry
  alternatives=3 alternatives=4 alternatives=-1 alternatives=true annotations=x annotations=
  annotations=true annotations=false annotations=nodes annotations=speed,weight
  annotations=datasources annotations=distance,duration geometries=geojson&steps=true
  geometries=polyline6 geometries=x overview=full overview=false overview=by_legs overview=x
  generate_hints=false skip_waypoints=true continue_straight=x number=1]
route/v1/car/{off};{A}?[radiuses=5;5 radiuses=5; bearings=200,1;&radiuses=9;9]
route/v1/car/{ABC}?[alternatives=true waypoints=0;2&steps=true&annotations=true waypoints=0;1
  waypoints=1;2 waypoints=0;5 waypoints=0;0;2 waypoints=0 waypoints=x continue_straight=true
  continue_straight=false continue_straight=default]
table/v1/car/{A} table/v1/car/{many} table/v1/car/{many}?sources=0 table/v1/car/{A};{far}
table/v1/car/{off};{A}?radiuses=5;5 table/v1/car/{polyline}
table/v1/car/{ABC}?[sources=3 sources=-1 sources=0;0;0 sources= sources=all&destinations=1
  annotations=speed annotations=true annotations=distance annotations=duration,distance
  scale_factor=0 scale_factor=-1 scale_factor=2.5 fallback_speed=0 fallback_speed=9
  fallback_coordinate=x fallback_speed=9&fallback_coordinate=snapped skip_waypoints=true
  steps=true approaches=curb;; bearings=0,90;; snapping=any exclude=toll generate_hints=false]
nearest/v1/car/{A} nearest/v1/car/{many} nearest/v1/car/{AB} nearest/v1/car/{A};{off}?radiuses=50;5
nearest/v1/car/{off}?[number=0 number=3 number=101 number=x radiuses=5 skip_waypoints=true
  bearings=10,10 snapping=any approaches=curb]
match/v1/car/{A} match/v1/car/{many} match/v1/car/{far};{far} match/v1/car/{A};{far}
match/v1/car/{track};{far} match/v1/car/{track};{far}?waypoints=0;4
match/v1/car/{track}?[steps=true&annotations=true timestamps=1;2 timestamps=4;3;2;1
  timestamps=10;20;30;40 timestamps=1.5;2;3;4 timestamps=1;;3;4 gaps=x tidy=x
  tidy=true&gaps=ignore waypoints=0;2 waypoints=0;9 waypoints=0;3 radiuses=9;9;9;9
  alternatives=true continue_straight=true skip_waypoints=true geometries=geojson overview=false
  exclude=toll]
trip/v1/car/{A} trip/v1/car/{many} trip/v1/car/{off};{A}?radiuses=5;5
trip/v1/car/{ABC}?[steps=true&annotations=true roundtrip=false roundtrip=false&source=first
  roundtrip=false&destination=last roundtrip=false&source=first&destination=last destination=last
  source=last roundtrip=x waypoints=0;2 continue_straight=true alternatives=true
  skip_waypoints=true approaches=curb;;]
tile/v1/car/tile(1,1,5).mvt tile/v1/car/tile(1,1,20).mvt tile/v1/car/tile(1,1,14).mvt
tile/v1/car/tile(99999,1,14).mvt tile/v1/car/tile(1,1,14) tile/v1/car/tile(1,1,14).mvt?x=1
"""


def paths():
    """`a?[b c]` stands for `a?b` and `a?c`."""
    start = ""
    for word in REQUESTS.split():
        if "[" in word:
            start, word = word.split("[")
        yield start + word.removesuffix("]")
        start *= not word.endswith("]")


def shape(value, path=""):
    """Each key's path, with its types."""
    found = defaultdict(set, {path: {"number" if type(value) in (int, float) else type(value)}})
    parts = value.items() if isinstance(value, dict) else ()
    for key, part in [("[]", one) for one in value] if isinstance(value, list) else parts:
        for inner, kinds in shape(part, f"{path}.{key}").items():
            found[inner] |= kinds
    return found


def usual(found):
    return {path: kinds for path, kinds in found.items() if not OCCASIONAL & set(path.split("."))}


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parity")
    navcore.compile_map(
        shared(MAP), folder / "p", profiles=[EMPTY_STREETS], node_ids=True, places=False
    )
    with (
        osrm_serving(peer("osrm/bin"), osrm_built(shared(MAP), folder)) as osrm,
        serving(folder / "p", "--strict") as ours,
    ):
        yield osrm.address, ours, folder / "p"


def long_routes(pack, count):
    router = navcore.Router(pack)
    found = (route_or_none(router, *pair) for pair in junction_pairs(pack, count))
    return [one for one in found if one and one.distance_m > 3000]


def test_keys_types_and_error_codes(both):
    osrm, ours, pack = both
    line = long_routes(pack, 20)[0].geometry
    (a, b, c), middle = line[[10, -10, len(line) // 2]], len(line) // 2
    words = {"A": lon_lat(a), "AB": lon_lat(a, b), "ABC": lon_lat(a, b, c), "far": "10,30"}
    words |= {"off": "8.72,49.39", "many": lon_lat(*[a, b] * 260)}
    words |= {
        "track": lon_lat(*line[middle : middle + 16 : 4]),
        "polyline": "polyline(obqlH_}`t@?_X)",
    }
    words["hint"] = fetched(osrm, f"nearest/v1/car/{words['A']}")[1]["waypoints"][0]["hint"]
    differing, codes = {}, set()
    for path in paths():
        (status, theirs), (own_status, own) = (
            fetched(address, path.format(**words)) for address in (osrm, ours)
        )
        code, own_code = (one and one["code"] for one in (theirs, own))
        codes.add(code)
        keys, own_keys = (
            {(key, kind) for key, kinds in usual(shape(one)).items() for kind in kinds}
            for one in (theirs, own)
        )
        if (status, code, keys) != (own_status, own_code, own_keys):
            differing[path] = code, own_code, list(keys ^ own_keys)[:3]
    assert differing == {}
    assert len(codes) >= 11


def test_methods_and_json_bodies(both):
    line = long_routes(both[2], 20)[0].geometry[:, ::-1]
    ends = line[[0, -1]].tolist()
    track = line[len(line) // 2 :][:16:4].tolist()
    for path, body in [
        ("route/v1/car", {"coordinates": ends, "overview": "false", "annotations": ["speed"]}),
        ("route/v1/car", {"coordinates": ends, "bearings": [[0, 180], None], "steps": True}),
        ("table/v1/car", {"coordinates": ends, "sources": [1], "radiuses": [None, "unlimited"]}),
        ("route/v1/car", {"coordinates": ends, "format": "json", "annotations": []}),
        ("route/v1/car", {"coordinates": ends, "format": "xml"}),
        ("table/v1/car", {"coordinates": ends, "annotations": True, "sources": []}),
        ("table/v1/car", {"coordinates": ends, "annotations": False, "format": "json"}),
        ("match/v1/car", {"coordinates": track, "alternatives": True, "continue_straight": True}),
        ("route/v1/car", {}),
        ("route/v1/car", []),
    ]:
        (status, theirs), (own_status, own) = (posted(one, path, body) for one in both[:2])
        assert (status, theirs["code"], usual(shape(theirs))) == (
            own_status,
            own["code"],
            usual(shape(own)),
        )
    for method in ("POST", "PUT", "OPTIONS", "HEAD"):
        answers = (fetched(one, "nearest/v1/car/8.7,49.4", method) for one in both[:2])
        assert len({(status, content and content["code"]) for status, content in answers}) == 1


def test_over_many_routes_steps_have_the_same_keys_and_roads_the_same_nodes(both):
    keys, same_way, same_roads = [defaultdict(set), defaultdict(set)], 0, []
    for route in long_routes(both[2], 120):
        path = f"route/v1/car/{lon_lat(*route.geometry[[2, -3]])}?steps=true&annotations=nodes"
        legs = [
            fetched(one, f"{path}&geometries=geojson")[1]["routes"][0]["legs"][0]
            for one in both[:2]
        ]
        for found, leg in zip(keys, legs, strict=True):
            for key, kinds in shape(leg).items():
                found[key] |= kinds
        theirs, own = (leg["annotation"]["nodes"][2:-2] for leg in legs)
        same_way += str(theirs[1:-1])[1:-1] in str(own)
        theirs, own = (
            {tuple(one["location"]): one for step in leg["steps"] for one in step["intersections"]}
            for leg in legs
        )
        same_roads += [
            len(one["bearings"]) == len(own[at]["bearings"])
            and sum(one["entry"]) == sum(own[at]["entry"])
            for at, one in theirs.items()
            if at in own
        ]
    del keys[1][".steps.[].exits"]  # OSRM reads it only from tags that this map lacks
    assert keys[0] == keys[1] and any("lanes" in key for key in keys[0])
    assert same_way >= 10 and len(same_roads) > 1000 and np.mean(same_roads) > 0.8


def test_tiles_have_the_same_layers_and_fields(both, tmp_path):
    point, found = random.Random(1).choice(long_routes(both[2], 20)).geometry[40], []
    for address in both[:2]:
        (tmp_path / "t.mvt").write_bytes(
            fetched(address, "tile/v1/car/tile({},{},{}).mvt".format(*tile_at(point, 15)))[1]
        )
        layers = {
            name: pyogrio.read_info(tmp_path / "t.mvt", name)
            for name, _ in pyogrio.list_layers(tmp_path / "t.mvt")
        }
        found.append(
            {
                (name, field, np.dtype(kind).kind)
                for name, facts in layers.items()
                for field, kind in zip(facts["fields"], facts["dtypes"], strict=True)
            }
        )
    assert found[0] == found[1] and len(found[0]) > 15
