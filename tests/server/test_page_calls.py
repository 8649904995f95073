"""What the page asks of the server, without a browser."""

import copy
import random

import pytest

import navcore
from tests.oracles.vector_tiles import features, tile_at
from tests.support.servers import client_of, posted, serving
from tests.support.trips import junction_pairs
from tools.servers import fetched

TRIP = {"stops": [[48, 11.0045], [48.004, 11.01215]], "profile": "car"}


@pytest.fixture(scope="module")
def address(town_pack):
    with serving(town_pack) as address:
        yield address


def drive(address, names, **more):
    """Its states, five seconds apart. `names` gives the drive's id for each request."""
    states = [{}]
    while states[-1].get("status") != "arrived":
        since = 5 * (len(states) - 1)
        body = {"id": next(names), "trip": TRIP, "since": since, "time": since + 5}
        body |= {key: states[-1].get(key) for key in ("resume", "route")}
        states.append(posted(address, "page/drive", body | (more if since == 5 else {}))[1])
        assert len(states) < 200
    return states[1:]


def test_a_worker_that_never_saw_a_drive_takes_it_up(address):
    steady, handed_on = drive(address, iter(["one"] * 200)), drive(address, iter(range(200)))
    assert [one["at"] for one in handed_on] == [
        pytest.approx(one["at"], abs=2e-5) for one in steady
    ]
    assert [bool(one["line"]) for one in steady] == [True] + [False] * (len(steady) - 1)
    for states in (steady, handed_on):
        said = [text for one in states for text in one["said"]]
        assert (
            len(said) == len(set(said))
            and said[0].startswith("Head east")
            and "arrived" in said[-1]
        )


def test_a_simulated_vehicle_that_strays_is_rerouted(address):
    trip = {**TRIP, "stops": [[48, 11.0045], [48.0054, 11.01]]}
    states = [posted(address, "page/drive", {"id": "astray", "trip": trip, "time": 1})[1]]
    for time in range(2, 400, 5):
        body = {"id": "astray", "time": time, "stray": time == 2, "route": states[-1]["route"]}
        states.append(posted(address, "page/drive", body)[1])
    assert states[1]["canStray"] and sum(bool(one["line"]) for one in states) == 2
    assert states[-1]["status"] == "arrived"


def test_tiles_have_classes_and_names_by_zoom(address, tmp_path):
    def layer(name, zoom):
        tile = tile_at((48.001, 11.006), zoom)
        return features(
            fetched(address, "page/tiles/{2}/{0}/{1}.mvt".format(*tile))[1], tmp_path, tile, name
        )

    assert {one["class"] for one in layer("roads", 8)} == {"trunk", "primary", "ferry"}
    assert {("Park Walk", "path"), ("Mill Lane", "residential")} <= {
        (one["name"], one["class"]) for one in layer("roads", 14)
    }
    (town,) = layer("places", 8)
    assert town["name"] == "Millbrook" and town["points"][0] == pytest.approx(
        [48.0013, 11.0062], abs=4e-4
    )
    assert "Brook Pharmacy" in [one["name"] for one in layer("places", 15)]


def test_a_setting_that_has_no_effect_is_told(address):
    def notes(**settings):
        return " ".join(posted(address, "page/plan", {"trip": TRIP | settings})[1]["notes"])

    assert notes(vehicle={"height_m": 4.5, "max_speed_kmh": 30}, closed=["102"]) == ""
    assert notes(vehicle={"height_m": 1}).startswith("A height of 1 m has no effect")
    assert notes(vehicle={"max_speed_kmh": 300}).startswith("A top speed of 300 km/h has no effect")
    assert "no way 999" in notes(closed=["999"])
    assert "no effect on a round trip" in notes(loop=2, depart="2027-03-01T08:00")
    assert "no effect on a track" in notes(track="__~cHo`cbA?o}@", exclude=["toll"])
    assert "not possible now" in notes(alternatives=True, prefer=[48, 11.0101], closed=["102"])


@pytest.mark.slow
def test_a_chosen_alternative_outlasts_a_setting_that_it_does_not_break(real_pack):
    pack = real_pack("newport.osm.pbf")
    client = client_of(navcore.asgi_app(pack))

    def plan(stops, **settings):
        trip = {"stops": stops, "profile": "car", "alternatives": True, **settings}
        return client.post("/page/plan", json={"trip": trip}).json()

    kept = []
    for pair in junction_pairs(pack, 60):
        stops = [list(map(float, point)) for point in pair]
        for offered in plan(stops).get("routes", [])[1:]:
            again, later = (
                plan(stops, prefer=offered["mark"], exclude=to) for to in ([], ["ferry"])
            )
            assert again["routes"][again["chosen"]]["line"] == offered["line"]
            chosen = later["routes"][later["chosen"]]
            kept.append(chosen["metres"] == pytest.approx(offered["metres"], abs=1))
    assert len(kept) > 30 and all(kept)


def test_no_odd_body_is_a_server_error(address):
    trip = {
        **TRIP,
        "closed": ["104"],
        "exclude": ["toll"],
        "vehicle": {"height_m": 3},
        "depart": "2027-01-01T08:00",
    }
    trip |= {
        "language": "de",
        "units": "metric",
        "alternatives": True,
        "prefer": [48, 11],
        "loop": 0,
        "seed": 1,
        "track": "",
    }
    sound = {
        "trip": trip,
        "at": [48, 11],
        "id": "102",
        "text": "mill",
        "near": [48, 11],
        "radius": 9,
        "profile": "car",
    }
    sound |= {
        "method": "hsh",
        "time": 3,
        "since": 0,
        "stray": True,
        "resume": {"done": 9, "reached": 0},
        "fix": None,
    }
    odd = [
        None,
        True,
        -1,
        2,
        1e308,
        float("nan"),
        10**30,
        "",
        "x",
        "\ud800",
        [],
        [[]],
        [1, 2],
        [[91, 0]] * 2,
        {},
        {"at": 1},
        ["a"],
    ]
    chance, outcomes = random.Random(1), set()
    for number in range(1200):
        body = copy.deepcopy(sound) | {"id": str(number)}
        part = chance.choice([body, body["trip"]])
        part[chance.choice(list(part))] = chance.choice(odd)
        call = chance.choice("suggestions here way drive plan order gpx reach search".split())
        status, reply = posted(address, f"page/{call}", body)
        assert status == 200, (call, body)
        outcomes.add((call, "problem" in reply))
    assert len(outcomes) == 18
