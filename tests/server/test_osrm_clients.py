"""Other people's clients, unchanged."""

import json
import subprocess
from shutil import which

import pytest
import routingpy
import vroom

from tests.support.harness import missing
from tests.support.servers import A, B, C, peer, serving

STOPS = [A, B, C, (48.0027, 11.003)]
PLACES = [[lon, lat] for lat, lon in STOPS]
SCRIPT = """
const [, module, address, given] = process.argv, { places, track } = JSON.parse(given);
const osrm = new (require(module))(address);
const ask = (service, options) => new Promise((resolve, reject) =>
  osrm[service](options, (error, reply) => (error ? reject(error) : resolve(reply))));
Promise.all([
  ask("route", { coordinates: places, steps: true, alternatives: true, overview: "full" }),
  ask("table", { coordinates: places, sources: [0] }),
  ask("nearest", { coordinates: [places[0]], number: 2 }),
  ask("trip", { coordinates: places }),
  ask("match", { coordinates: track, timestamps: track.map((_, fix) => 20 * fix) }),
]).then((replies) => console.log(JSON.stringify(replies)));
"""


@pytest.fixture(scope="module", params=[(), ("--strict",)], ids=["usual", "strict"])
def address(town_pack, request):
    with serving(town_pack, *request.param) as address:
        yield address


def test_routingpy(address, town):
    client = routingpy.OSRM(base_url=address)
    found = client.directions(PLACES, steps=True, annotations=True, continue_straight=False)
    assert found.distance == pytest.approx(town.route(A, STOPS[3], via=[B, C]).distance_m, abs=1.1)
    matrix = client.matrix(PLACES, radiuses=[99] * 4, bearings=[[0, 180]] * 4)
    assert matrix.durations[0] == pytest.approx(town.table([A], STOPS).duration_s[0], abs=0.06)


def test_pyvroom(address, town):
    problem = vroom.Input(
        servers={"car": address.removeprefix("http://")}, router=vroom._vroom.ROUTER.OSRM
    )
    problem.add_vehicle(vroom.Vehicle(1, start=tuple(PLACES[0]), end=tuple(PLACES[0])))
    problem.add_job([vroom.Job(one, location=tuple(PLACES[one])) for one in (1, 2, 3)])
    problem.set_geometry()
    solution = problem.solve(exploration_level=5, nb_threads=1)
    stops = [STOPS[one] for one in solution.routes["id"].dropna()]
    route = town.route(A, A, via=stops)
    assert len(stops) == 3 and solution.summary.distance == pytest.approx(route.distance_m, abs=3)


def test_osrms_own_javascript_client(address, town, request):
    driven = town.route(A, B)
    is_strict = request.node.callspec.id == "strict"  # then it may not turn round at a stop
    legs = town.route(A, STOPS[-1], via=STOPS[1:-1], continue_straight=is_strict).legs
    given = json.dumps({"places": PLACES, "track": driven.geometry[:, ::-1].round(6).tolist()})
    command = [
        which("node") or missing("Node.js is absent"),
        "-e",
        SCRIPT,
        peer("node_modules/osrm.js"),
    ]
    done = subprocess.run([*command, address, given], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    route, table, nearest, trip, match = json.loads(done.stdout)
    assert [leg["distance"] for leg in route["routes"][0]["legs"]] == pytest.approx(
        [leg.distance_m for leg in legs], abs=0.1
    )
    assert table["durations"][0][1] == pytest.approx(driven.duration_s, abs=0.1)
    assert [one["name"] for one in nearest["waypoints"]][0] == "High Street"
    assert [one["waypoint_index"] for one in trip["waypoints"]] == [
        town.trip(STOPS).order.index(one) for one in range(4)
    ]
    assert match["matchings"][0]["distance"] == pytest.approx(driven.distance_m, abs=1)
