"""Every option takes effect or is refused by name, for each call, command and service that has it.

The options are read from the product itself, so a new one fails here until option_rows.py has
its row.
"""

import contextlib
import dataclasses
import inspect
import json
import os
import re
import shutil
import warnings
from datetime import datetime
from pathlib import Path
from types import FunctionType, MethodType
from unittest import mock
from urllib.parse import urlencode

import networkx
import numpy as np
import pytest
import typer
import uvicorn

import navcore
from navcore.api.navigator import navigate
from navcore.api.results import RouteInternals
from navcore.cli.app import app_for
from navcore.server.osrm.services import SERVICES
from tests.support import commands
from tests.support.option_rows import (
    API,
    CLI,
    HTTP,
    NOT_AS_NOMINATIM,
    Changes,
    Fails,
    Harmless,
    Mends,
)
from tests.support.option_town import GOAL, GRID_SIDE, START, STOPS, TRACK, WEST, as_csv
from tests.support.servers import client_of, local_cluster, need_dask, serving
from tools.servers import fetched, lon_lat


class Failure(str):
    """The outcome of a call that failed: its message."""


def check(row, option, outcome):
    """`outcome` runs the call with some options, and gives its result or its Failure."""
    without = outcome(row.beside)
    given = outcome({**row.beside, option: row.value})
    if isinstance(row, Mends):
        assert isinstance(without, Failure) and re.search(row.words, without), without
        assert not isinstance(given, Failure), given
        return
    assert not isinstance(without, Failure), without
    if isinstance(row, Fails):
        assert isinstance(given, Failure) and re.search(row.words, given), given
    else:
        assert not isinstance(given, Failure), given
        assert (given == without) == {Harmless: True, Changes: False}[type(row)]


def cases(options_by_call, rows):
    """A test's parameters: each call with each of its options, and that option's row if any."""
    found = []
    for call, options in options_by_call.items():
        for option in options:
            row = rows.get(f"{call} {option}", rows.get(option))
            marks = [pytest.mark.slow] if call.startswith("Cluster") else []
            found.append(pytest.param(call, option, row, id=f"{call} {option}", marks=marks))
    return found


@pytest.fixture(scope="module")
def folder(option_town, tmp_path_factory):
    """The town's files, and some that only the right option can read."""
    folder = shutil.copytree(option_town, tmp_path_factory.mktemp("every") / "town")
    odd = as_csv(["way_id", "speed_kmh", "when"], [(102, 5, "2027-03-07")])
    (folder / "odd.csv").write_text(odd)
    traffic = as_csv(["way_id", "speed_kmh", "note"], [(102, 5, "Říčany")])
    (folder / "legacy-traffic.csv").write_text(traffic, encoding="cp1250")
    track = as_csv(
        ["lat", "lon", "time", "vehicle"],
        [(*point, 3 * step, "Říčany") for step, point in enumerate(TRACK)],
    )
    (folder / "legacy-track.csv").write_text(track, encoding="cp1250")
    (folder / "legacy-addresses.csv").write_text("name,street\nŘíha,Mill Lane", encoding="cp1250")
    poly = "Říčany\n1\n10.99 47.99\n11.005 47.99\n11.005 48.01\nEND\nEND\n"
    (folder / "legacy.poly").write_text(poly, encoding="cp1250")
    older = re.sub(r'(?s)<way id="101">.*?</way>', "", (folder / "town.osm").read_text("utf-8"))
    (folder / "older.osm").write_text(older, "utf-8")
    navcore.compile_map(folder / "older.osm", folder / "older.navpack")
    navcore.diff(folder / "older.navpack", folder / "town.navpack", folder / "town.navpatch")
    with navcore.Router(folder / "town.navpack") as town:
        navigator = town.navigate(town.route(START, GOAL, via=[STOPS[3]]))
        (folder / "trip.json").write_text(navigator.save())
    whole = (folder / "town.navpack").read_bytes()
    # In the index of words, where only `verify` and a search would look.
    (folder / "damaged.navpack").write_bytes(whole.replace(b"\nfarm\n", b"\nfirm\n"))
    return folder


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1798761600")


PROBES = [
    (f"/route/v1/car/{lon_lat(START, GOAL)}?alternatives=2", {}),
    *((f"/{name}/v1/car/{lon_lat(*TRACK[:3])}", {}) for name in ("table", "trip", "match")),
    (f"/nearest/v1/car/{lon_lat(START)}?number=2", {}),
    ("/health", {"origin": "https://maps.example"}),
    ("/health", {"host": "van.test"}),
]


def replies_to_probes(application):
    client = client_of(application)
    return [client.get(url, headers=headers).text for url, headers in PROBES]


# The Python API


def plain(result):
    """All that a result says, as values that can be compared."""
    if isinstance(result, navcore.Route):
        figures = result.arrival_s, result.cost, result.error_bound, result.expanded, result.order
        navigator = navigate(RouteInternals(result).road_path.engine, result, "normal", None)
        spoken = [navigator.update(point).announcement for point in result.geometry]
        return figures, result.geometry.tolist(), result.steps, spoken
    if isinstance(result, navcore.Match):
        return plain(result.routes), result.waypoints, result.confidence
    if isinstance(result, navcore.Path):
        return result.cost, result.vertices.tolist(), result.expanded, result.error_bound
    if isinstance(result, navcore.CompileSummary):
        return Path(result.path).read_bytes()
    if isinstance(result, navcore.Costs):
        return [values.tolist() for values in dataclasses.astuple(result)]
    if isinstance(result, dict):
        return {key: plain(value) for key, value in result.items()}
    return list(map(plain, result)) if isinstance(result, list) else result


def small_network():
    graph = networkx.DiGraph()
    graph.add_edges_from([(0, 1, {"length": 5, "time": 1}), (1, 2, {"length": 7, "time": 2})])
    return graph


def after_two_fixes(router, **options):
    """The states of a drive whose later fixes come with these options."""
    navigator = router.navigate(router.route(WEST, GOAL))
    navigator.update(WEST, time=0)
    states = [navigator.update((48.0002, 11 + 0.0006 * step), **options) for step in range(12)]
    return [(state.status, state.remaining_m, state.announcement) for state in states]


def opened(path="town.navpack", **options):
    return navcore.Router(path, **options).route(START, GOAL, method="dijkstra")


def api_calls(town, grid, cluster):
    """Each call's function, and the arguments that it is given unless a row has others."""
    ends = {"origin": START, "destination": GOAL}
    pairs = {"origins": STOPS[:-1], "destinations": STOPS[1:]}
    corners = {"source": 1, "target": GRID_SIDE**2}
    arcs = {"tails": [0, 1], "heads": [1, 2], "weights": [5, 7]}
    output = {"output": "compiled.navpack"}

    def weighted(**options):
        return town.route(START, GOAL, weighting=town.weighting(**options))

    def read_traffic(source, **options):
        return navcore.Traffic.read(source, town, **options).rows

    def learnt(**options):
        town.learn_speeds(town.match_many("commutes.csv").values(), **options).write("learnt.csv")
        return Path("learnt.csv").read_text()

    def read_fixes(**options):
        return [(*fix, fix.track_id) for fix in navcore.read_fixes(**options)]

    def navigated(**options):
        navigator = town.navigate(**options)
        on_the_footway = 48.00441, 11.00567
        states = [navigator.update(point) for point in [on_the_footway, WEST, *TRACK]]
        return [(state.segment, state.announcement) for state in states]

    def on_cluster(name, tile=1000):
        def call(**options):
            if "source" in options:
                options["tracks"] = options.pop("source")
            return getattr(navcore.Cluster(town, cluster(), tile=tile), name)(**options)

        return call

    return {
        "compile_map": (navcore.compile_map, {"sources": "town.osm", **output}),
        "compile_map(DIMACS)": (navcore.compile_map, {"sources": ["grid.gr", "grid.co"], **output}),
        "compile_graph": (navcore.compile_graph, arcs | output),
        "from_networkx": (navcore.from_networkx, {"graph": small_network(), **output}),
        "Router": (opened, {}),
        "asgi_app": (
            lambda **options: replies_to_probes(navcore.asgi_app(**options)),
            {"path": "town.navpack"},
        ),
        "route": (town.route, ends),
        "alternatives": (town.alternatives, ends),
        "trip": (town.trip, {"stops": STOPS}),
        "round_trip": (town.round_trip, {"start": START, "distance_m": 3000, "heading": 60}),
        "learn_speeds": (learnt, {}),
        "nearest": (town.nearest, {"point": START}),
        "table": (town.table, {"origins": STOPS}),
        "route_many": (town.route_many, pairs),
        "isochrone": (town.isochrone, {"point": START, "seconds": [100]}),
        "weighting": (weighted, {}),
        "match": (lambda source, **options: town.match(source, **options), {"source": TRACK}),
        "match_many": (
            lambda source, **options: town.match_many(source, **options),
            {"source": "vans.csv"},
        ),
        "search": (town.search, {"text": "road"}),
        "geocode": (town.geocode, {"addresses": ["street"]}),
        "features": (town.features, {"box": (47.99, 10.99, 48.01, 11.03)}),
        "draw": (town.draw, {"centre": START}),
        "shortest_path": (grid.shortest_path, corners),
        "lower_bound": (grid.lower_bound, corners),
        "polyline": (town.route(START, GOAL).polyline, {}),
        "progress": (town.route(START, GOAL).progress, {"point": START}),
        "navigate": (navigated, {}),
        "update": (lambda **options: after_two_fixes(town, **options), {}),
        "read": (read_traffic, {"source": "traffic.csv"}),
        "read_fixes": (read_fixes, {"source": "track.csv"}),
        "Cluster": (lambda **options: on_cluster("table", **options)(origins=STOPS), {}),
        "Cluster.table": (on_cluster("table"), {"origins": STOPS}),
        "Cluster.route_many": (on_cluster("route_many"), pairs),
        "Cluster.geocode": (on_cluster("geocode"), {"addresses": ["street"]}),
        "Cluster.match_many": (on_cluster("match_many"), {"source": "vans.csv"}),
    }


def api_options():
    """By call, the parameters with defaults of all that the package exports and users call."""
    calls = {"compile_map(DIMACS)": navcore.compile_map}
    for name in navcore.__all__:
        item = getattr(navcore, name)
        if inspect.isfunction(item) or item in (navcore.Router, navcore.Cluster):
            calls[name] = item
        for member in vars(item) if inspect.isclass(item) else ():
            method = getattr(item, member, None)
            if isinstance(method, FunctionType | MethodType) and not member.startswith("_"):
                calls[f"Cluster.{member}" if name == "Cluster" else member] = method
    return {
        name: [
            parameter.name
            for parameter in inspect.signature(call).parameters.values()
            if parameter.default is not parameter.empty
        ]
        for name, call in calls.items()
    }


@pytest.fixture(scope="module")
def api(folder):
    town, grid = (navcore.Router(folder / f"{name}.navpack") for name in ("town", "grid"))
    with contextlib.ExitStack() as stack:
        clients = []

        def cluster():
            if not clients:
                workers = stack.enter_context(local_cluster(workers=1, processes=False))
                clients.append(stack.enter_context(workers.get_client()))
            return clients[0]

        yield town, api_calls(town, grid, cluster)


@pytest.mark.parametrize(("call", "option", "row"), cases(api_options(), API))
def test_every_option_of_the_api(api, call, option, row):
    assert row, "this option has no row"
    town, calls = api
    function, arguments = calls[call]

    def outcome(options):
        given = {
            name: value(navcore, town) if inspect.isfunction(value) else value
            for name, value in options.items()
        }
        try:
            with warnings.catch_warnings(action="ignore"):
                return plain(function(**arguments | given))
        except navcore.NavcoreError as error:
            return Failure(error)

    check(row, option, outcome)


# The command line

COMMANDS = typer.main.get_command(app_for([])).commands
ROADS = {"pack": "town.navpack"}
ENDS = {"--from": START, "--to": GOAL}
ARGUMENTS = {
    "compile": {"source": "town.osm", "--output": "written"},
    "route": ROADS | ENDS,
    "path": {"pack": "grid.navpack", "source": 1, "target": GRID_SIDE**2},
    "navigate": ROADS | ENDS | {"--simulate": True, "--json": True},
    "search": ROADS | {"text": "road"},
    "geocode": ROADS | {"addresses": "addresses.csv"},
    "reverse": ROADS | {"point": START},
    "match": ROADS | {"track": "track.csv", "--format": "text"},
    "learn-speeds": ROADS | {"tracks": "commutes.csv"},
    "trip": ROADS | {"stops": "stops.csv"},
    "round-trip": ROADS | {"--from": START, "--distance-m": 3000, "--heading": 60},
    "table": ROADS | {"origins": "stops.csv"},
    "batch": ROADS | {"pairs": "pairs.csv"},
    "isochrone": ROADS | {"--from": START, "--seconds": 100},
    "draw": ROADS | ENDS | {"--output": "written.png", "--zoom": 14},
    "app": ROADS | {"--output": "written"},
    "serve": ROADS | {"--port": 0},
    "info": ROADS,
    "diff": {"old": "older.navpack", "new": "town.navpack", "--output": "written.navpatch"},
    "patch": {"old": "older.navpack", "changes": "town.navpatch", "--output": "written.navpack"},
}


def words_of(command, options):
    """True and False stand for a flag and its opposite, and None for leaving an option out."""
    opposites = {flag.opts[0]: flag.secondary_opts for flag in COMMANDS[command].params}
    for name, value in options.items():
        text = ",".join(map(str, value)) if isinstance(value, tuple) else value
        if isinstance(value, list):
            yield from (word for item in value for word in words_of(command, {name: item}))
        elif isinstance(value, bool):
            yield name if value else opposites[name][0]
        elif value is not None:
            yield from [name, text] if name.startswith("--") else [text]


def answer_probes(server, *_):
    """In place of uvicorn's loop: print what its application answers."""
    print(replies_to_probes(server.config.app()))


def files_written(before):
    """Their names and contents. They are deleted."""
    written = {}
    for path in map(Path, set(os.listdir()) - before):
        files = [one for one in (path, *path.rglob("*")) if one.is_file()]
        written |= {file: file.read_bytes() for file in files}
        (shutil.rmtree if path.is_dir() else os.remove)(path)
    return written


CLI_OPTIONS = {
    name: [option.opts[0] for option in command.params if option.param_type_name == "option"]
    for name, command in COMMANDS.items()
}


@pytest.mark.parametrize(("command", "option", "row"), cases(CLI_OPTIONS, CLI))
def test_every_option_of_the_command_line(command, option, row):
    assert row, "this option has no row"
    if option == "--scheduler":
        need_dask()

    def outcome(options):
        before = set(os.listdir())
        with (
            mock.patch.object(uvicorn.Server, "run", answer_probes),
            mock.patch("navcore.app.site.runtime_files", return_value={}),  # which takes minutes
        ):
            done = commands.run(command, *words_of(command, ARGUMENTS[command] | options))
        written = files_written(before)
        printed = re.sub(r"\d\d:\d\d:\d\d", "", done.stdout)  # to repeat a time is no effect
        return Failure(done.stderr) if done.returncode else (printed, written)

    check(row, option, outcome)


# HTTP

POINTS = {
    "route": [START, GOAL],
    "trip": STOPS,
    "table": STOPS,
    "match": TRACK,
    "nearest": [START],
    "isochrone": [START],
    "at sea": [(47.9945, 11.0182), START],
    "to the island": [START, (47.9915, 11.0191)],
    "beside the road": [*TRACK[::-4], (47.9989, 10.996)],
}
QUERIES = {"search": {"q": "road"}, "reverse": {"lat": START[0], "lon": START[1]}}
OF_NOMINATIMS_REPLIES = ["addressdetails", "format", *NOT_AS_NOMINATIM]
HTTP_OPTIONS = {
    **{name: sorted(service.options) for name, service in SERVICES.items()},
    "search": [
        *"q amenity street city postalcode county state country limit viewbox bounded".split(),
        *"countrycodes exclude_place_ids".split(),
        *OF_NOMINATIMS_REPLIES,
    ],
    "reverse": ["zoom", *OF_NOMINATIMS_REPLIES],
}


@pytest.fixture(scope="module")
def address(folder):
    with serving(folder / "town.navpack", "--traffic", folder / "rush.csv") as address:
        yield address


def url_of(service, options):
    if service in QUERIES:
        return f"{service}?{urlencode(QUERIES[service] | options)}"
    options = dict(options)
    points = options.pop("points", service)
    points = POINTS[points] if isinstance(points, str) else points
    points = points[:1] if service in ("nearest", "isochrone") else points
    for name, value in options.items():
        if isinstance(value, list):
            options[name] = ";".join(value * len(points))
        elif isinstance(value, datetime):
            options[name] = value.isoformat()
    return f"{service}/v1/car/{lon_lat(*points)}?{urlencode(options)}".removesuffix("?")


@pytest.mark.parametrize(("service", "option", "row"), cases(HTTP_OPTIONS, HTTP))
def test_every_option_of_the_server(address, service, option, row):
    assert row, "this option has no row"

    def outcome(options):
        status, reply = fetched(address, url_of(service, options))
        for route in reply.get("routes", ()) if service == "route" else ():
            route.pop("depart_at", None)  # to repeat it is no effect
        return reply if status == 200 else Failure(json.dumps(reply))

    check(row, option, outcome)


@pytest.mark.parametrize("service", SERVICES)
def test_the_server_refuses_by_name_each_option_that_a_service_lacks(address, service):
    others = {option for other in SERVICES.values() for option in other.options}
    for option in others - SERVICES[service].options:
        status, reply = fetched(address, url_of(service, {option: "1"}))
        assert status == 400 and option in reply["message"]


# Way ids that the pack lacks


def test_a_way_that_the_pack_lacks_is_accepted_with_a_warning_on_every_surface(api, address):
    town, _ = api
    detour = town.route(START, GOAL, avoid_ways=[102])
    with pytest.warns(UserWarning, match="avoid_ways.*: 999$") as caught:
        assert town.route(START, GOAL, avoid_ways=[102, 999]).cost == detour.cost
    assert caught[0].filename == __file__
    options = ARGUMENTS["route"] | {"--avoid-ways": "102,999", "--format": "json"}
    done = commands.run("route", *words_of("route", options))
    assert json.loads(done.stdout)["cost"] == detour.cost
    assert re.fullmatch("navcore: warning: avoid_ways.*: 999\n", done.stderr)
    _, reply = fetched(address, url_of("route", {"avoid_ways": "102,999"}))
    assert reply["routes"][0]["weight"] == np.round(detour.cost, 1)
    assert [text.endswith(": 999") for text in reply["warnings"]] == [True]
