"""What the page asks of the server, without a browser."""

import copy
import itertools
import json
import random
import re

import gpxpy
import pytest

import navcore
from tests.support.harness import TOWN
from tests.support.receivers import gpx
from tests.support.servers import client_of, posted, serving
from tests.support.trips import junction_pairs
from tools.simulation.drives import Path

TRIP = {"stops": [[48, 11.0045], [48.004, 11.01215]], "profile": "car"}
ROUND = TRIP | {"stops": [[48, 11.0045], [48.0054, 11.006], [48, 11.009], [48, 11.0115]]}


@pytest.fixture(scope="module")
def address(town_pack):
    with serving(town_pack) as address:
        yield address


class Tab:
    """What a page does during a drive. Its calls go to some applications in turn."""

    def __init__(self, clients, trip):
        self.clients = itertools.cycle(clients)
        self.trip = trip
        self.saved = None
        self.vehicle = None
        self.states = []

    def ask(self, **body):
        body = {"trip": self.trip, "saved": self.saved} | body
        response = next(self.clients).post("/page/drive", json=body)
        assert response.status_code == 200
        return response.json()

    def send(self, **body):
        state = self.ask(**body)
        assert "problem" not in state
        self.saved = (self.saved or {}) | state["saved"]
        self.vehicle = state.get("vehicle")
        self.states.append(state)
        return state

    def simulate(self, seconds=5, stray=False):
        return self.send(simulate={"seconds": seconds, "vehicle": self.vehicle, "stray": stray})

    def arrive(self):
        while self.simulate()["status"] != "arrived":
            assert len(self.states) < 200
        return self.states

    @property
    def said(self):
        return [said["text"] for state in self.states for said in state["said"]]

    @property
    def lines(self):
        return [state["line"] for state in self.states if "line" in state]


@pytest.fixture(scope="module")
def workers(town_pack):
    """The clients of two separate applications."""
    return [client_of(navcore.asgi_app(town_pack)) for _ in range(2)]


def test_a_worker_that_never_saw_a_drive_takes_it_up(workers):
    steady = Tab(workers[:1], TRIP)
    handed_on = Tab(workers, TRIP)
    assert steady.arrive() == handed_on.arrive()
    later = [False] * (len(steady.states) - 1)
    assert ["line" in state for state in steady.states] == [True, *later]
    assert ["trip" in state["saved"] for state in steady.states] == [True, *later]
    said = steady.said
    assert len(said) == len(set(said))
    assert said[0].startswith("Head east")
    assert "arrived" in said[-1]
    assert handed_on.ask(needsLine=True)["line"] == steady.lines[0]


def test_alternate_workers_follow_a_device_as_one_navigator_does(workers, town_pack):
    router = navcore.Router(town_pack)
    first, *via, last = ROUND["stops"]
    route = router.route(first, last, via=via)
    navigator = router.navigate(route)
    tab = Tab(workers, ROUND)
    path = Path(route.geometry)
    for second, along in enumerate([*range(0, int(path.length), 12), *[path.length] * 5]):
        point = None if 20 < second < 32 else [*map(float, path.at(along))]
        state = navigator.update(point, accuracy_m=49 / 2.45, time=second)
        reply = tab.send(fix={"at": point, "accuracy": 49, "time": second})
        assert (reply["status"], reply["reached"]) == (state.status, state.reached_via)
        assert reply["metres"] == pytest.approx(state.remaining_m, abs=0.01)
        assert reply["hasSignal"] == state.has_signal
        said = {"text": state.announcement, "isUrgent": state.is_urgent}
        assert reply["said"] == ([said] if state.announcement else [])
    assert (reply["status"], reply["reached"], len(tab.lines)) == ("arrived", 2, 1)
    assert "GPS signal lost" in " ".join(tab.said)


def test_a_simulated_vehicle_that_strays_is_rerouted(workers):
    tab = Tab(workers, TRIP | {"stops": [[48, 11.0045], [48.0054, 11.01]]})
    tab.simulate(1)
    assert tab.simulate(1, stray=True)["refusal"] == ""
    tab.arrive()
    assert len(tab.lines) == 2


def test_a_stop_is_skipped_once_and_the_others_are_called_by_name(workers):
    tab = Tab(workers, ROUND | {"names": ["", "The Mill", "<b>Bakery</b>", "Home"]})
    before = tab.simulate()
    after = tab.send(skip=0)
    assert (before["reached"], after["reached"], after["canSkip"]) == (0, 1, True)
    on_north_road = [any(lat > 48.005 for _, lat in line) for line in tab.lines]
    assert on_north_road == [True, False]
    assert tab.send(skip=0)["reached"] == 1
    assert tab.arrive()[-1]["canSkip"] is False
    said = " ".join(tab.said[1:])
    assert ("Mill," in said, "<b>Bakery</b>" in said, "Home" in tab.said[-1]) == (False, True, True)


def test_reroutes_keep_the_trips_costs_and_the_servers_which_are_not_saved(workers, town_pack):
    def rerouted(client, **settings):
        tab = Tab([client], TRIP | {"stops": [[48.0054, 11.008], [48, 11.02]]} | settings)
        tab.send()
        for second in range(12):
            tab.send(fix={"at": [48, 10.998 + second * 1e-4], "heading": 90, "time": second})
        return tab.lines[-1], json.loads(tab.saved["trip"])["costs"]

    plain, no_costs = rerouted(workers[0])
    closed, _ = rerouted(workers[0], closed=["102"])
    assert closed != plain
    assert rerouted(
        client_of(navcore.asgi_app(town_pack, changes=lambda _: {"avoid_ways": [102]}))
    ) == (closed, no_costs)


def test_a_drive_outlasts_its_pack_unless_the_new_one_is_elsewhere(workers, tmp_path):
    def client_for(name, text):
        (tmp_path / "map.osm").write_text(text)
        navcore.compile_map(tmp_path / "map.osm", tmp_path / name)
        return client_of(navcore.asgi_app(tmp_path / name))

    tab = Tab(workers, ROUND)
    while (before := tab.simulate())["reached"] == 0:
        pass
    tab.clients = itertools.repeat(client_for("far", TOWN.read_text().replace('lon="1', 'lon="2')))
    assert tab.ask()["problem"].startswith("the pack: the saved trip lies off this map")
    tab.clients = itertools.repeat(client_for("new", TOWN.read_text().replace("Coast", "Shore")))
    after = tab.simulate(1)
    assert after["reached"] == 1
    assert after["metres"] == pytest.approx(before["metres"], abs=30)
    assert tab.arrive()[-1]["reached"] == 2
    assert len(tab.lines) == 2


def test_a_damaged_saved_trip_is_told(workers):
    tab = Tab(workers, ROUND)
    tab.simulate()
    other = Tab(workers, TRIP).simulate()["saved"]
    for name in ("trip", "progress"):
        text = tab.saved[name]
        for damaged in (None, 1, "", "[]", "{}", text[:-9], text.replace("1", "2"), other[name]):
            problem = tab.ask(saved=tab.saved | {name: damaged})["problem"]
            assert problem.startswith("the saved trip is damaged")


def test_a_track_is_shown_saved_and_driven_whole(workers):
    corners = [(48, 11.001), (48, 11.004), (47.9992, 11.0045), (47.9992, 11.008), (48, 11.0085)]
    path = Path([*corners, (48, 11.0115)])
    fixes = [{"point": path.at(along)} for along in range(0, int(path.length), 25)]
    trip = workers[0].post("/page/open", content=gpx(fixes)).json() | {"profile": "car"}
    plan = workers[0].post("/page/plan", json={"trip": trip}).json()
    whole = plan["whole"]
    assert len(plan["routes"]) >= 2
    assert whole["metres"] == pytest.approx(path.length, rel=0.1)
    assert min(lat for line in whole["offRoad"] for _, lat in line) == 47.9992
    assert [step["type"] for step in plan["steps"]].count("arrive") == 1
    text = workers[0].post("/page/gpx", json={"trip": trip}).json()["text"]
    assert gpxpy.parse(text).length_2d() == pytest.approx(whole["metres"], rel=0.01)
    tab = Tab(workers, trip)
    tab.simulate()
    tab.trip = trip | {"track": ""}  # as the page leaves it out from now on
    assert {state["status"] for state in tab.arrive()} == {"on_route", "arrived"}
    assert tab.lines == [whole["line"]]
    assert tab.states[-1]["at"] == pytest.approx(fixes[-1]["point"], abs=1e-4)


SHORT = [{"point": (48, round(11.001 + step / 4000, 5))} for step in range(21)]
ROWS = ["{},{}".format(*fix["point"]) for fix in SHORT]
FILES = {
    "track points": (gpx(SHORT), "track"),
    "route points": (gpx(SHORT, "rtept"), "stops"),
    "timed route points": (
        gpx(SHORT, "rtept").replace("/>", "><time>2027-01-01T08:00:00Z</time></rtept>"),
        "stops",
    ),
    "many route points": (gpx(SHORT + SHORT[::-1], "rtept"), "track"),
    "waypoints": (re.sub("</?rte>", "", gpx(SHORT, "wpt")), "stops"),
    "rows": ("\n".join(["lat,lon", *ROWS]), "stops"),
    "timed rows": (
        "\n".join(["lat,lon,time", *(f"{row},{1.8e9 + at}" for at, row in enumerate(ROWS))]),
        "track",
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_short_file_is_a_track_or_stops_by_what_it_says(workers, kind):
    content, expected = FILES[kind]
    opened = workers[0].post("/page/open", content=content).json()
    assert list(opened) == [expected]
    assert expected == "track" or opened["stops"] == [[*fix["point"]] for fix in SHORT]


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


def test_no_odd_body_is_a_server_error(address, workers):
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
        "names": ["", "Home"],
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
        "saved": None,
        "skip": None,
        "simulate": {"seconds": 3, "stray": True, "vehicle": None},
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

    tab = Tab(workers, ROUND)
    tab.simulate()
    fix = {"at": [48, 11.005], "heading": 90, "speed": 9, "accuracy": 5, "time": 9}
    vehicle = {"along": 9, "detour": [[48, 11.005], 90, "102", [48, 11.02]]}
    for value in odd:
        bodies = [{name: value} for name in ("saved", "skip", "fix", "simulate")]
        bodies += [{"fix": fix | {name: value}} for name in fix]
        bodies += [
            {"simulate": {"seconds": 1, "vehicle": vehicle | {name: value}}} for name in vehicle
        ]
        for body in bodies:
            status, _ = posted(address, "page/drive", {"trip": ROUND, "saved": tab.saved} | body)
            assert status == 200, body
