"""Every surface equals the API: each figure in each format of each command and service.

A new command, format or service fails the last test until it has a check here.
"""

import contextlib
import csv
import dataclasses
import io
import json
import random
import re
from datetime import datetime, timedelta
from itertools import accumulate, pairwise, product
from urllib.parse import urlencode

import gpxpy
import numpy as np
import pytest
import typer
from PIL import Image
from routingpy.utils import decode_polyline5, decode_polyline6

import navcore
from navcore.cli.app import app_for
from navcore.cli.routes import Format
from navcore.io.export.formats import route_message
from navcore.server.osrm.services import SERVICES
from tests.oracles.travelling import streets_of
from tests.oracles.vector_tiles import features, tile_at
from tests.support import commands
from tests.support.harness import shared
from tests.support.option_town import GRID_SIDE, as_csv
from tests.support.servers import posted, serving
from tools.servers import fetched, lon_lat
from tools.simulation.drives import Path, fixes

ROUNDS = 5
DEPARTURE = datetime(2027, 3, 1, 8)


def near(expected, by):
    return pytest.approx(expected, abs=by * 1.001, rel=0)


def as_json(value):
    """With lists for tuples, and null for infinity."""
    return json.loads(json.dumps(value), parse_constant=lambda _: None)


def typed(point):
    return f"{point[0]},{point[1]}"


class Case:
    """Seeded points and options on one map, as each surface takes them."""

    def __init__(self, site, seed, folder):
        self.pack, self.router, self.streets, self.address, profiles = site
        self.chance, self.folder = random.Random(seed), folder
        self.profile = profiles[seed % len(profiles)]
        closed = sorted(self.some_route().way_ids.tolist()[1:2])
        self.costs, flags, self.query = [
            ({}, [], {}),
            ({"avoid_ways": closed}, ["--avoid-ways", *closed], {"avoid_ways": closed[0]}),
            ({"exclude": ["unpaved"]}, ["--exclude", "unpaved"], {"exclude": "unpaved"}),
            (
                {"vehicle": {"max_speed_kmh": 4, "height_m": 4.5}},
                ["--vehicle", "max_speed_kmh=4,height_m=4,5"],
                {"vehicle": "max_speed_kmh:4,height_m:4.5"},
            ),
            (
                {"cost_factor": {"highway=residential": 0.6}, "speed_factor": 1.25},
                ["--cost-factor", "highway=residential:0.6", "--speed-factor", 1.25],
                {"cost_factor": "highway=residential:0.6", "speed_factor": 1.25},
            ),
        ][seed % 5]
        self.options = {"profile": self.profile, **self.costs}
        self.flags = ["--profile", self.profile, *flags]

    def point(self):
        return tuple(round(degrees, 6) for degrees in self.streets.some_point(self.chance))

    def some_route(self):
        while True:
            with contextlib.suppress(navcore.NoRoute):
                route = self.router.route(self.point(), self.point(), profile=self.profile)
                if route.distance_m > 500 and len(route.way_ids) > 2:
                    return route

    def stops(self, count):
        """Between which there are routes."""
        while True:
            points = [self.point() for _ in range(count)]
            if np.isfinite(self.router.table(points, **self.options).cost).all():
                return points

    def track(self):
        """Points, and their times."""
        path = Path(self.some_route().geometry)
        moves = [(along, 0) for along in range(0, int(min(path.length, 2000)), 25)]
        noisy = [fix["point"] for _, fix in fixes(path, moves, self.chance, noise_m=3)]
        points = [(round(lat, 6), round(lon, 6)) for lat, lon in noisy]
        return points, list(range(0, 20 * len(points), 20))

    def file(self, header, rows):
        (self.folder / "in.csv").write_text(as_csv(header, rows))
        return self.folder / "in.csv"

    def run(self, command, *words):
        done = commands.run(command, self.pack, *words)
        assert done.returncode == 0, done.stderr
        return done

    def sheet(self, command, *words):
        return list(csv.DictReader(io.StringIO(self.run(command, *words, *self.flags).stdout)))

    def get(self, service, points, **options):
        query = urlencode(self.query | options)
        status, reply = fetched(
            self.address, f"{service}/v1/{self.profile}/{lon_lat(*points)}?{query}"
        )
        assert status == 200, reply
        return reply

    def page(self, call, stops):
        trip = {"stops": stops, "profile": self.profile, **self.costs}
        trip["closed"] = list(map(str, trip.pop("avoid_ways", [])))
        return posted(self.address, f"page/{call}", {"trip": trip})[1]


@pytest.fixture(scope="module", params=["town", "newport"])
def site(request, option_town, real_pack):
    if request.param == "town":
        source, pack = option_town / "town.osm", option_town / "town.navpack"
    else:
        source, pack = shared("maps/osm/newport.osm.pbf"), real_pack("newport.osm.pbf")
    router = navcore.Router(pack)
    with serving(pack) as address:
        yield pack, router, streets_of(source), address, [*router.profiles, router.profiles[0]]


# A route in each format


def same_facts(told, route, flip=list):
    """What JSON and GeoJSON share. `flip` puts one of their points into the API's order."""
    for name in ("distance_m", "duration_s", "cost", "error_bound"):
        assert told[name] == near(getattr(route, name), 1e-6), name
    for name, parts in (("steps", route.steps), ("waypoints", route.waypoints)):
        facts = [dataclasses.asdict(part) if name == "steps" else part._asdict() for part in parts]
        flipped = [part | {"location": flip(part["location"])} for part in told[name]]
        assert flipped == as_json(facts)
    assert told["segments"] == as_json(list(map(vars, route.segments)))
    assert told["way_ids"] == route.way_ids.tolist()
    legs = [{"distance_m": leg.distance_m, "duration_s": leg.duration_s} for leg in route.legs]
    assert told["legs"] == legs
    assert (told.get("ascent_m"), told.get("descent_m")) == (route.ascent_m, route.descent_m)
    assert told.get("elevation_m") == (None if route.ascent_m is None else [*route.elevation_m])
    assert told.get("depart_at") == (route.depart_at and route.depart_at.isoformat())


def same_json(content, route):
    told = json.loads(content)
    (told,) = told.get("routes", [told])
    same_facts(told, route)
    assert told["geometry"] == route.geometry.tolist()


def same_geojson(content, route):
    told = json.loads(content)
    (feature,) = told.get("features", [told])
    same_facts(feature["properties"], route, flip=lambda place: place[::-1])
    columns = [route.geometry[:, 1], route.geometry[:, 0]]
    columns += [] if route.ascent_m is None else [route.elevation_m]
    assert feature["geometry"]["coordinates"] == np.column_stack(columns).tolist()


def same_length(text, metres):
    number, unit = text.split()
    assert float(number) == {"m": near(metres, 0.5), "km": near(metres / 1000, 0.05)}[unit]


def same_totals(text, route):
    length, time, *climbs = text.split(", ")
    same_length(length, route.distance_m)
    parts = re.findall(r"(\d+) (h|min|s)", time)
    seconds = sum(int(count) * {"h": 3600, "min": 60, "s": 1}[unit] for count, unit in parts)
    assert seconds == near(route.duration_s, 0.5 if time.endswith(" s") else 30)
    return climbs


def same_text(content, route):
    totals, *lines = content.decode().splitlines()
    climbs = [float(text.split()[0]) for text in same_totals(totals, route)]
    assert climbs == (
        [] if route.ascent_m is None else near([route.ascent_m, route.descent_m], 0.5)
    )
    listed = [line[5:] for line in lines if re.match(r" *\d+\. ", line)]
    for line, step in zip(listed, route.steps, strict=True):
        instruction, length = re.fullmatch(r"(.*?)(?: \(([\d.]+ k?m)\))?", line).groups()
        assert instruction == step.instruction
        same_length(length or "0 m", step.distance_m)


def same_gpx(content, route):
    told = gpxpy.parse(content.decode())
    (directions,), (track,) = told.routes, told.tracks
    for part in (directions, track):
        same_totals(part.name, route)
    steps = [
        (point.name, point.type, (point.latitude, point.longitude)) for point in directions.points
    ]
    assert steps == [(step.instruction, step.type, step.location) for step in route.steps]
    points = track.segments[0].points
    assert [[point.latitude, point.longitude] for point in points] == route.geometry.tolist()
    heights = [None] * len(points) if route.ascent_m is None else near([*route.elevation_m], 0.05)
    assert [point.elevation for point in points] == heights


def same_message(message, facts):
    """Protobuf has a zero or an empty text where Python has None."""
    for name, value in facts.items():
        told = getattr(message, name)
        if name == "location":
            assert (told.lat, told.lon) == value
        elif name == "lanes":
            assert [(tuple(lane.indications), lane.valid) for lane in told] == [
                (lane.indications, lane.valid) for lane in value
            ]
        elif name == "tags":
            assert dict(told) == value
        else:
            assert told == value or (value is None and not told), name


def same_protobuf(content, route):
    told = route_message().FromString(content)
    for name in ("distance_m", "duration_s", "cost", "error_bound"):
        assert getattr(told, name) == near(getattr(route, name), 1e-6), name
    assert [[point.lat, point.lon] for point in told.geometry] == route.geometry.tolist()
    assert list(told.way_ids) == route.way_ids.tolist()
    for messages, parts in (
        (told.steps, map(vars, route.steps)),
        (told.segments, map(vars, route.segments)),
        (told.waypoints, [waypoint._asdict() for waypoint in route.waypoints]),
        (
            told.legs,
            [{"distance_m": leg.distance_m, "duration_s": leg.duration_s} for leg in route.legs],
        ),
    ):
        for message, facts in zip(messages, parts, strict=True):
            same_message(message, facts)


FORMATS = {
    "text": same_text,
    "json": same_json,
    "geojson": same_geojson,
    "gpx": same_gpx,
    "pb": same_protobuf,
}


def in_every_format(case, route, command, *words):
    """Asked for by name, and by the output's suffix."""
    for kind, same in FORMATS.items():
        same(case.run(command, *words, "--format", kind).content, route)
    kind = case.chance.choice(list(FORMATS))
    case.run(command, *words, "-o", case.folder / f"out.{kind.upper()}")
    FORMATS[kind]((case.folder / f"out.{kind.upper()}").read_bytes(), route)


# Commands


def route_command(case):
    origin, via, destination = case.stops(3)
    route = case.router.route(origin, destination, via=[via], depart_at=DEPARTURE, **case.options)
    ends = ["--from", typed(origin), "--via", typed(via), "--to", typed(destination)]
    in_every_format(case, route, "route", *ends, "--depart-at", DEPARTURE, *case.flags)


def test_the_api_writes_the_commands_gpx(option_town):
    pack = option_town / "town.navpack"
    done = commands.run("route", pack, "--from", "48,11", "--to", "48,11.02", "--format", "gpx")
    assert done.stdout == navcore.Router(pack).route((48, 11), (48, 11.02)).gpx()


def round_trip_command(case):
    start, _ = case.stops(2)
    loop = case.router.round_trip(start, 2500, 90, 7, **case.options)
    words = ["--from", typed(start), "--distance-m", 2500, "--heading", 90, "--seed", 7]
    in_every_format(case, loop, "round-trip", *words, *case.flags)


def match_command(case):
    points, times = case.track()
    points[5] = (points[5][0] + 0.2, points[5][1])
    found = case.router.match(points, times, profile=case.profile)
    track = case.file(["lat", "lon", "time"], np.column_stack([points, times]).tolist())
    (route,) = found.routes
    in_every_format(case, route, "match", track, "--profile", case.profile)
    done = case.run("match", track, "--profile", case.profile, "--format", "json")
    told = json.loads(done.stdout)
    assert told["confidence"] == found.confidence and f"{found.confidence:.2f}" in done.stderr
    assert {row["index"]: tuple(row["location"]) for row in told["unmatched"]} == found.unmatched
    assert 5 in found.unmatched


def learn_speeds_command(case):
    points, times = case.track()
    found = case.router.match(points, times, profile=case.profile)
    case.router.learn_speeds(found).write(case.folder / "learnt.csv")
    track = case.file(["lat", "lon", "time"], np.column_stack([points, times]).tolist())
    written = case.run("learn-speeds", track, "--profile", case.profile).stdout
    assert written == (case.folder / "learnt.csv").read_text() and written.count("\n") > 2


def column(rows, name):
    return [float(row[name]) for row in rows]


def trip_command(case):
    stops, is_closed = case.stops(5), case.chance.random() < 0.5
    trip = case.router.trip(stops, closed=is_closed, **case.options)
    words = [case.file(["id", "lat", "lon"], [(row, *stop) for row, stop in enumerate(stops)])]
    words += ["--closed" if is_closed else "--open"]
    in_every_format(case, trip, "trip", *words, *case.flags)
    timed = {"depart_at": DEPARTURE, "service_s": 90}
    trip = case.router.trip(stops, closed=is_closed, **timed, **case.options)
    rows = case.sheet("trip", *words, "--depart-at", DEPARTURE, "--service-s", 90)
    assert column(rows, "id") == (trip.order + [0] if is_closed else trip.order)
    assert column(rows, "stop") == list(range(len(rows)))
    seconds = [0, *(total - 90 for total in accumulate(leg.duration_s + 90 for leg in trip.legs))]
    metres = list(accumulate((leg.distance_m for leg in trip.legs), initial=0))
    assert column(rows, "arrival_s") == near(seconds, 0.005)
    assert column(rows, "distance_m") == near(metres, 0.005)
    assert column(rows, "gap_m") == near([stop.distance_m for stop in trip.waypoints], 0.005)
    clocks = [datetime.fromisoformat(row["arrival"]) for row in rows]
    assert [(clock - DEPARTURE) / timedelta(seconds=1) for clock in clocks] == near(seconds, 1)


def same_costs(rows, costs, origins, destinations):
    """`origins` and `destinations` have each row's numbers of its points."""
    for name in ("duration_s", "distance_m", "cost"):
        assert column(rows, name) == near(getattr(costs, name).ravel().tolist(), 0.005), name
    assert column(rows, "origin_gap_m") == near([*costs.origin_gap_m[origins]], 0.005)
    assert column(rows, "destination_gap_m") == near(
        [*costs.destination_gap_m[destinations]], 0.005
    )


def table_command(case):
    stops = case.stops(4)
    rows = case.sheet(
        "table", case.file(["id", "lat", "lon"], [(n, *p) for n, p in enumerate(stops)])
    )
    origins, destinations = map(list, zip(*product(range(4), repeat=2), strict=True))
    assert (column(rows, "origin"), column(rows, "destination")) == (origins, destinations)
    same_costs(rows, case.router.table(stops, **case.options), origins, destinations)


def batch_command(case):
    stops = case.stops(5)
    pairs = case.file(
        ["from_lat", "from_lon", "to_lat", "to_lon"], [a + b for a, b in pairwise(stops)]
    )
    costs = case.router.route_many(stops[:-1], stops[1:], **case.options)
    same_costs(case.sheet("batch", pairs), costs, slice(None), slice(None))


def isochrone_command(case):
    start, _ = case.stops(2)
    areas = as_json(case.router.isochrone(start, seconds=[90, 30], **case.options))
    words = ["--seconds", "90,30", *case.flags]
    assert json.loads(case.run("isochrone", "--from", typed(start), *words).stdout) == areas
    for feature in areas["features"]:
        feature["properties"]["origin"] = "Depot"
    points = case.file(["name", "lat", "lon"], [("Depot", *start)])
    assert json.loads(case.run("isochrone", points, *words).stdout) == areas


def navigate_command(case):
    points, times = case.track()
    route = case.router.route(points[0], points[-1], profile=case.profile)
    navigator, states = case.router.navigate(route), []
    for point, time in zip(points, times, strict=True):
        if not states or states[-1].status != "arrived":
            states.append(navigator.update(point, time=time))
    track = case.file(["lat", "lon", "time"], np.column_stack([points, times]).tolist())
    words = ["--to", typed(points[-1]), "--fixes", track, "--profile", case.profile]
    said = [state.announcement for state in states if state.announcement]
    assert case.run("navigate", *words).stdout.splitlines() == said != []
    lines = case.run("navigate", *words, "--json").stdout.splitlines()
    for line, state, time in zip(lines, states, times[: len(states)], strict=True):
        facts = vars(state) | {"time": time, "speed_limit_mph": state.speed_limit_mph}
        for name in ("next_step", "then_step", "segment"):
            facts[name] = facts[name] and dataclasses.asdict(facts[name])
        del facts["route"]
        assert json.loads(line) == as_json(facts)


def same_places(case, places, command, *words):
    names = [field.name for field in dataclasses.fields(navcore.Place) if field.name[0] != "_"]
    facts = [{name: getattr(place, name) for name in names} for place in places]
    assert json.loads(case.run(command, *words, "--json").stdout) == as_json(facts) != []
    for line, place in zip(case.run(command, *words).stdout.splitlines(), places, strict=True):
        location, rest = line.split("  ", 1)
        assert tuple(map(float, location.split(","))) == near(place.location, 5e-6)
        doubt = "" if place.score >= 0.8 else f"; score {place.score:.2f}"
        assert rest == f"{place.label} ({place.kind}{doubt})"


def search_command(case):
    point = case.point()
    places = case.router.search("road", near=point, limit=3)
    same_places(case, places, "search", "road", "--near", typed(point), "--limit", 3)


def geocode_command(case):
    texts = [case.router.reverse(case.point()).label.replace(",", "") for _ in range(4)]
    sheet = case.file(["address"], [[text] for text in texts])
    rows = csv.DictReader(io.StringIO(case.run("geocode", sheet).stdout))
    for row, place in zip(rows, case.router.geocode(texts), strict=True):
        assert (float(row["lat"]), float(row["lon"])) == near(place.location, 5e-7)
        assert (row["matched"], float(row["score"])) == (place.label, place.score)
        assert row["unmatched"] == " ".join(place.unmatched)


def reverse_command(case):
    point = case.point()
    same_places(case, [case.router.reverse(point)], "reverse", typed(point))


# Services


def draw_command(case):
    start, end = case.stops(2)
    heading = case.chance.randrange(360)
    style = case.chance.choice(["day", "night", "mono"])
    view = ["--size", "200x150", "--zoom", 16.5, "--heading", heading, "--style", style]
    ends = ["--from", typed(start), "--to", typed(end), "--profile", case.profile]
    case.run("draw", *view, *ends, "-o", case.folder / "map.png")
    route = case.router.route(start, end, profile=case.profile)
    picture = case.router.draw(route.waypoints[0].location, (200, 150), 16.5, heading, route, style)
    with Image.open(case.folder / "map.png") as written:
        assert written.tobytes() == picture.tobytes()


def same_osrm_totals(told, route):
    figures = [route.distance_m, route.duration_s, route.cost]
    assert [told["distance"], told["duration"], told["weight"]] == near(figures, 0.05)


def same_osrm_waypoints(told, waypoints):
    for reply, waypoint in zip(told, waypoints, strict=True):
        assert (reply["name"], reply["way_id"]) == (waypoint.name, waypoint.way_id)
        assert reply["location"][::-1] == near(list(waypoint.location), 5e-7)
        assert reply["distance"] == near(waypoint.distance_m, 0.0005)


WHOLE = {"steps": "true", "segments": "true", "annotations": "true", "overview": "full"}
WHOLE |= {"geometries": "geojson"}


def same_osrm_route(told, route):
    same_osrm_totals(told, route)
    assert np.array(told["geometry"]["coordinates"])[:, ::-1] == near(route.geometry, 5e-7)
    for reply, leg in zip(told["legs"], route.legs, strict=True):
        same_osrm_totals(reply, leg)
        assert reply["segments"] == as_json(list(map(vars, leg.segments)))
        edges = reply["annotation"]
        assert sum(edges["distance"]) == near(leg.distance_m, 0.001 * len(edges["distance"]))
        assert sum(edges["duration"]) <= leg.duration_s + 0.001 * len(edges["duration"])  # no turns
    steps = [step for reply in told["legs"] for step in reply["steps"]]
    for reply, step in zip(steps, route.steps, strict=True):
        manoeuvre = reply["maneuver"]
        assert [reply["distance"], reply["duration"]] == near(
            [step.distance_m, step.duration_s], 0.05
        )
        assert manoeuvre["location"][::-1] == near(list(step.location), 5e-7)
        assert (reply["name"], reply.get("ref", "")) == (step.name, step.ref)
        for name in ("type", "modifier", "exit", "instruction"):
            assert manoeuvre.get(name) == getattr(step, name)


def route_service(case):
    origin, via, destination = stops = case.stops(3)
    route = case.router.route(origin, destination, via=[via], depart_at=DEPARTURE, **case.options)
    reply = case.get("route", stops, depart_at=DEPARTURE.isoformat(), **WHOLE)
    same_osrm_route(reply["routes"][0], route)
    same_osrm_waypoints(reply["waypoints"], route.waypoints)
    routes = case.router.alternatives(origin, via, **case.options)
    for told, other in zip(
        case.get("route", stops[:2], alternatives=2, **WHOLE)["routes"], routes, strict=True
    ):
        same_osrm_route(told, other)
    for kind, decode, step in (
        ("polyline", decode_polyline5, 1e-5),
        ("polyline6", decode_polyline6, 1e-6),
    ):
        line = case.get("route", stops[:2], overview="full", geometries=kind)["routes"][0][
            "geometry"
        ]
        assert np.array(decode(line))[:, ::-1] == near(routes[0].geometry, step / 2)


def trip_service(case):
    stops = case.stops(5)
    trip = case.router.trip(stops, **case.options)
    reply = case.get("trip", stops, source="first", **WHOLE)
    same_osrm_route(reply["trips"][0], trip)
    assert [reply["waypoints"][stop]["waypoint_index"] for stop in trip.order] == list(range(5))
    same_osrm_waypoints([reply["waypoints"][stop] for stop in trip.order], trip.waypoints[:-1])


def table_service(case):
    stops = case.stops(5)
    costs = case.router.table(stops[:2], stops[2:], **case.options)
    reply = case.get(
        "table", stops, sources="0;1", destinations="2;3;4", annotations="duration,distance"
    )
    assert np.array(reply["durations"]) == near(costs.duration_s, 0.05)
    assert np.array(reply["distances"]) == near(costs.distance_m, 0.05)
    for name, gaps in (("sources", costs.origin_gap_m), ("destinations", costs.destination_gap_m)):
        assert [waypoint["distance"] for waypoint in reply[name]] == near([*gaps], 0.02)


def match_service(case):
    case.query = {}  # they could close the track's roads
    points, times = case.track()
    found = case.router.match(points, times, profile=case.profile)
    ends = {"waypoints": f"0;{len(points) - 1}", "timestamps": ";".join(map(str, times))}
    reply = case.get("match", points, **ends, **WHOLE)
    (told,), (route,) = reply["matchings"], found.routes
    same_osrm_totals(told, route)
    assert np.array(told["geometry"]["coordinates"])[:, ::-1] == near(route.geometry, 5e-7)
    assert told["confidence"] == near(found.confidence, 5e-5)
    ways = [point and point["way_id"] for point in reply["tracepoints"]]
    assert ways == [waypoint and waypoint.way_id for waypoint in found.waypoints]


def nearest_service(case):
    for point in [case.point() for _ in range(5)]:
        waypoint = case.router.nearest(point, **case.options)
        same_osrm_waypoints(case.get("nearest", [point])["waypoints"], [waypoint])


def isochrone_service(case):
    start, _ = case.stops(2)
    areas = case.router.isochrone(start, seconds=[90, 30], **case.options)
    assert case.get("isochrone", [start], seconds="90,30") == {"code": "Ok", **as_json(areas)}


def tile_service(case):
    """Its speeds are those without the request's costs, of which it takes none."""
    route = case.some_route()
    segment, following = max(pairwise(route.segments[1:]), key=lambda two: two[0].distance_m)
    ends = route.geometry[[segment.first_point, following.first_point]]
    alone = case.router.route(*ends, profile=case.profile)
    tile = tile_at(route.geometry[segment.first_point], 13)
    _, content = fetched(case.address, "tile/v1/{}/tile({},{},{}).mvt".format(case.profile, *tile))
    told = min(
        features(content, case.folder, tile, "speeds"),
        key=lambda feature: np.abs(feature["points"][[0, -1]] - ends).max(),
    )
    assert [told["duration"], told["weight"]] == near([alone.duration_s, alone.cost], 0.05)
    assert told["speed"] == near(3.6 * alone.distance_m / alone.duration_s, 0.5)
    assert told["name"] == segment.name


def map_tiles_service(case):
    x, y, zoom = tile_at(case.point(), case.chance.randrange(11, 18))
    assert fetched(case.address, f"tiles/{zoom}/{x}/{y}.mvt") == (200, case.router.tile(zoom, x, y))


def nominatim_service(case):
    point = case.point()
    found = fetched(case.address, "search?q=road&limit=3&addressdetails=1")[1]
    found += [fetched(case.address, f"reverse?lat={point[0]}&lon={point[1]}")[1]]
    places = [*case.router.search("road", limit=3), case.router.reverse(point)]
    for reply, place in zip(found, places, strict=True):
        assert (float(reply["lat"]), float(reply["lon"])) == near(place.location, 5e-8)
        assert (reply["display_name"], reply["name"]) == (place.label, place.name)
        parts = [
            reply["address"].get(key, "") for key in ("road", "house_number", "postcode", "city")
        ]
        assert parts == [place.street, place.number, place.postcode, place.town]


def page_service(case):
    origin, *via, destination = stops = case.stops(4)
    route = case.router.route(origin, destination, via=via, **case.options)
    plan = case.page("plan", stops)
    (told,) = plan["routes"]
    assert (told["metres"], told["seconds"]) == (route.distance_m, route.duration_s)
    assert np.array(told["line"])[:, ::-1] == near(route.geometry, 5e-7)
    steps = [(step["instruction"], step["metres"], tuple(step["at"])) for step in plan["steps"]]
    assert steps == [(step.instruction, step.distance_m, step.location) for step in route.steps]
    assert [end["gap"] for end in plan["ends"]] == [stop.distance_m for stop in route.waypoints]
    assert (plan["heights"] or {}).get("up") == route.ascent_m
    same_gpx(case.page("gpx", stops)["text"].encode(), route)
    trip = case.router.trip(stops, closed=False, keep_last=True, **case.options)
    assert case.page("order", stops)["order"] == trip.order
    areas = case.router.isochrone(origin, seconds=[120, 300, 600], **case.options)
    assert case.page("reach", stops) == as_json(areas)


CHECKS = {
    " ".join(name.rsplit("_", 1)).replace("_", "-"): check
    for name, check in dict(globals()).items()
    if name.endswith(("_command", "_service"))
}


@pytest.mark.parametrize("surface", CHECKS)
def test_a_surface_equals_the_api(site, surface, tmp_path):
    for seed in range(ROUNDS):
        CHECKS[surface](Case(site, seed, tmp_path))


def test_the_path_command_equals_the_api(option_town):
    pack, chance = option_town / "grid.navpack", random.Random(1)
    for _ in range(ROUNDS):
        ends = chance.sample(range(1, GRID_SIDE**2), 2)
        path = navcore.Router(pack).shortest_path(*ends, method="hsh")
        names = ("cost", "error_bound", "expanded", "reached", "reopened")
        facts = {name: getattr(path, name) for name in names} | {"vertices": path.vertices.tolist()}
        assert (
            json.loads(commands.run("path", pack, *ends, "--method", "hsh", "--json").stdout)
            == facts
        )
        text = commands.run("path", pack, *ends, "--method", "hsh").stdout
        assert list(map(int, re.findall(r"\d+", text))) == [path.cost, *facts["vertices"]]


def test_the_commands_on_packs_equal_the_api(option_town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1798761600")
    old, new = option_town / "town.navpack", tmp_path / "new.navpack"
    summary = navcore.compile_map(option_town / "town.osm", new)
    compiled = new.read_bytes()
    printed = commands.run("compile", option_town / "town.osm", "-o", new).stdout
    assert printed.splitlines()[-len(str(summary).splitlines()) :] == str(summary).splitlines()
    assert new.read_bytes() == compiled
    assert commands.run("verify", new).stdout == f"{navcore.verify(new)}\n"

    facts = json.loads(commands.run("info", new, "--json").stdout)
    vertices = {name: profile["vertices"] for name, profile in facts["profiles"].items()}
    assert (facts["bytes"], facts["junctions"]) == (summary.bytes, summary.junctions)
    assert vertices == summary.vertices
    text = commands.run("info", new).stdout
    assert (
        f"{summary.junctions:,} junctions" in text
        and f"{summary.vertices['car']:,} vertices" in text
    )
    assert re.search(f"total +{summary.bytes:,} ", text)

    navcore.diff(old, new, "api.navpatch")
    printed = commands.run("diff", old, new, "-o", "cli.navpatch").stdout
    patch = (tmp_path / "api.navpatch").read_bytes()
    assert (tmp_path / "cli.navpatch").read_bytes() == patch and f"{len(patch):,} bytes" in printed
    commands.run("patch", old, "cli.navpatch", "-o", "patched.navpack")
    assert (tmp_path / "patched.navpack").read_bytes() == compiled


def test_every_command_format_and_service_has_its_check():
    apart = {"path", "compile", "verify", "info", "diff", "patch", "serve", "app"}
    surfaces = {
        f"{name} command" for name in typer.main.get_command(app_for([])).commands.keys() - apart
    }
    surfaces |= {
        f"{name} service" for name in [*SERVICES, "tile", "map-tiles", "nominatim", "page"]
    }
    assert surfaces == CHECKS.keys()
    assert set(Format) == FORMATS.keys()
