"""Every route can be travelled, whichever call it comes from.

A new call that gives routes joins SOURCES.
"""

import contextlib
import inspect
import random
from datetime import datetime

import pytest

import navcore
from tests.oracles.travelling import faults_of, streets_of
from tests.support.harness import EVERY_INDEX, TOWN, shared
from tests.support.random_maps import as_xml, random_map
from tools.simulation import drives

MONACO_PROFILES = ("car", "bicycle", "foot")
MAPS = [
    *(("town", profile) for profile in ("car", "bicycle", "foot", "truck")),
    *(("grid 0", "car"), ("grid 10", "truck"), ("grid 3", "bicycle"), ("grid 1", "foot")),
    *(("monaco.osm.pbf", profile) for profile in MONACO_PROFILES),
    ("newport.osm.pbf", "car"),
]
TRIES = 12


class Traveller:
    """Asks seeded questions of one map, with one profile."""

    def __init__(self, router, streets, profile):
        self.router, self.streets, self.profile = router, streets, profile
        self.chance = random.Random(1)

    def points(self, count):
        return [self.streets.some_point(self.chance) for _ in range(count)]

    def costs(self):
        closed = self.chance.sample(self.streets.roads, len(self.streets.roads) // 20)
        changes = [{}, {}, {"avoid_ways": closed}, {"vehicle": {"max_speed_kmh": 20}}]
        return {"profile": self.profile, **self.chance.choice(changes)}

    def setting_out(self):
        wishes = [{}, {"heading": self.chance.uniform(0, 360)}, {"depart_at": datetime(2027, 3, 1)}]
        return self.chance.choice(wishes)

    def route(self, vias=0):
        origin, *via, destination = self.points(vias + 2)
        wishes = {name: self.chance.random() < 0.3 for name in ("continue_straight", "kerb_side")}
        return self.router.route(
            origin, destination, via=via, **wishes, **self.setting_out(), **self.costs()
        )

    def fixes(self, route, most_m):
        """A fix every 15 m along the start of a route."""
        path = drives.Path(route.geometry)
        moves = [(along, 15) for along in range(0, int(min(path.length, most_m)), 15)]
        return [fix for _, fix in drives.fixes(path, moves, self.chance, noise_m=3)]


def routes(traveller):
    return [traveller.route(), traveller.route(vias=1), traveller.route(vias=3)]


def alternatives(traveller):
    options = traveller.setting_out() | traveller.costs()
    found = traveller.router.alternatives(*traveller.points(2), **options)
    assert len({(route.waypoints[0].location, route.waypoints[1].location) for route in found}) == 1
    return found


def trips(traveller):
    is_closed = traveller.chance.random() < 0.5
    trip = traveller.router.trip(traveller.points(4), closed=is_closed, **traveller.costs())
    assert not is_closed or trip.waypoints[0].location == trip.waypoints[-1].location
    return [trip]


def round_trips(traveller):
    length_m = traveller.route().distance_m + 1000
    loop = traveller.router.round_trip(*traveller.points(1), length_m, **traveller.costs())
    assert loop.waypoints[0].location == loop.waypoints[-1].location
    return [loop]


def matches(traveller):
    """The track is a walker's, so other profiles can follow only parts of it."""
    walker = "foot" if "foot" in traveller.router.profiles else traveller.profile
    walk = traveller.router.route(*traveller.points(2), profile=walker)
    track = [fix["point"] for fix in traveller.fixes(walk, 3000)] or traveller.points(2)
    found = traveller.router.match(track, profile=traveller.profile).routes
    assert all(route.distance_m > 0 for route in found)
    return found


def reroutes(traveller):
    """Of a trip with stops or of a loop, whose traveller goes somewhere else."""
    planned = traveller.route(vias=2)
    if traveller.chance.random() < 0.3:
        (planned,) = round_trips(traveller)
    stray = traveller.router.route(
        planned.geometry[0], *traveller.points(1), profile=traveller.profile
    )
    if stray.waypoints[0].distance_m > 1:  # it was on a small network, which has no way out
        return []
    navigator = traveller.router.navigate(planned)
    states = [navigator.update(**fix) for fix in traveller.fixes(stray, 6000)]
    found = [state.route for state in states if state.status == "rerouted"][:3]
    for route in found:
        assert route.waypoints[-1].distance_m <= planned.waypoints[-1].distance_m + 0.01
    return found


def resumed(traveller):
    navigator = traveller.router.navigate(traveller.route(vias=1))
    return [traveller.router.resume(navigator.save()).update(None).route]


SOURCES = {
    "route": routes,
    "alternatives": alternatives,
    "trip": trips,
    "round_trip": round_trips,
    "match": matches,
    "navigate": reroutes,
    "resume": resumed,
}


@pytest.fixture(scope="module", params=MAPS, ids=" by ".join)
def place(request, real_pack, town_pack, tmp_path_factory):
    """A router, its map's streets and a profile."""
    name, profile = request.param
    if name == "town":
        source, pack = TOWN, town_pack
    elif name.startswith("grid"):
        folder = tmp_path_factory.mktemp("grid")
        source, pack = folder / "map.osm", folder / "map.navpack"
        source.write_text("\n".join(as_xml(*random_map(int(name.split()[1])))))
        navcore.compile_map(source, pack, profiles=dict.fromkeys([profile, "foot"]))
    else:
        source = shared(f"maps/osm/{name}")
        is_monaco = name.startswith("monaco")
        pack = (
            real_pack(name, MONACO_PROFILES, tuple(EVERY_INDEX)) if is_monaco else real_pack(name)
        )
    return navcore.Router(pack), streets_of(source), profile


@pytest.mark.parametrize("call", SOURCES)
def test_every_route_can_be_travelled(place, call):
    traveller, found = Traveller(*place), []
    for _ in range(20 * TRIES):
        with contextlib.suppress(navcore.NoRoute):
            found += SOURCES[call](traveller)
        if len(found) >= TRIES:
            break
    assert len(found) >= TRIES
    for route in found:
        assert faults_of(route, traveller.streets) == [], route.waypoints


def test_every_call_that_gives_routes_is_among_them():
    results = ("Route", "Match", "Navigator")
    calls = {
        name
        for name, call in inspect.getmembers(navcore.Router, inspect.isfunction)
        if any(result in str(inspect.signature(call).return_annotation) for result in results)
    }
    assert calls - {"__enter__", "match_many"} == set(SOURCES)  # that one gives what `match` does


def test_the_legs_of_300_trips_through_a_stop_join(real_pack):
    """Newport's motorway leaves the map, so a stop beside it can be reached and not left."""
    router = navcore.Router(real_pack("newport.osm.pbf"))
    streets, chance = streets_of(shared("maps/osm/newport.osm.pbf")), random.Random(1)
    stops = [(chance.uniform(51.555, 51.61), chance.uniform(-3.045, -2.93)) for _ in range(299)]
    for stop in [(51.56278, -3.03878), *stops]:
        route = router.route((51.57904, -3.03757), (51.590202, -2.98125), via=[stop])
        first, second = route.legs
        assert first.geometry[-1].tolist() == second.geometry[0].tolist(), stop
        assert first.waypoints[-1].location == second.waypoints[0].location
    assert faults_of(route, streets) == []
