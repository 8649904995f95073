"""One engine in a process of its own, whose calls are timed by name. It may run among the peers.

    python call_worker.py ENGINE PATH        then one JSON request per line

Each engine is a function that gives its calls. A call takes a list of (lat, lon) and a number.
"""

import json
import os
import sys
import time


def navcore_calls(path):
    import navcore

    router = navcore.Router(path)
    kept = {}

    def route(points, **options):
        return router.route(points[0], points[-1], via=points[1:-1], **options)

    def kept_route(points):
        """The same route for every call with these points, so that only its use is timed."""
        key = tuple(points)
        if key not in kept:
            kept[key] = route(points)
        return kept[key]

    def plain(points, _):
        return route(points).polyline(6) if points[2:] else router.route(*points).polyline(6)

    def progress(points, _):
        found = kept_route(points)
        return found.progress(points[len(points) // 2])

    def match(points, _):
        times = range(0, 3 * len(points), 3)
        return [found.polyline(6) for found in router.match(points, times=times).routes]

    return {
        "nearest": lambda points, _: router.nearest(points[0]),
        "route": plain,
        "steps": lambda points, _: route(points).steps,
        "segments": lambda points, _: route(points).segments,
        "heights": lambda points, _: route(points).ascent_m,
        "progress": progress,
        "closed": lambda points, way: route(points[:2], avoid_ways=[way]).polyline(6),
        "alternatives": lambda points, _: [one.polyline(6) for one in router.alternatives(*points)],
        "table": lambda points, _: router.table(points).duration_s,
        "route_many": lambda points, _: router.route_many(points[::2], points[1::2]).duration_s,
        "trip": lambda points, _: router.trip(points).polyline(6),
        "round_trip": lambda points, metres: router.round_trip(points[0], metres).polyline(6),
        "isochrone": lambda points, seconds: router.isochrone(points[0], seconds=seconds),
        "match": match,
        "navigate": lambda points, _: router.navigate(kept_route(points)).update(points[0]),
        "weighting": lambda _, kmh: router.weighting("car", vehicle={"max_speed_kmh": kmh}),
        "search": lambda points, text: router.search(text, near=points[0]),
        "reverse": lambda points, _: router.reverse(points[0]),
    }


def osrm_calls(path):
    import osrm

    engine = osrm.OSRM(storage_config=path, algorithm="CH", use_mmap=True, use_shared_memory=False)
    line = {"overview": "full", "geometries": "polyline6"}

    def asking(service, kind, read, **options):
        """A call that keeps its parameters, which is OSRM's fastest way."""
        parameters = kind(generate_hints=False, **options)
        parameters.skip_waypoints = kind is not osrm.NearestParameters

        def call(points, _):
            parameters.coordinates = [(lon, lat) for lat, lon in points]
            return read(service(parameters))

        return call

    def lines(key):
        return lambda reply: [found["geometry"] for found in reply[key]]

    def match(points, _):
        parameters = osrm.MatchParameters(
            coordinates=[(lon, lat) for lat, lon in points],
            timestamps=list(range(0, 3 * len(points), 3)),
            generate_hints=False,
            **line,
        )
        return lines("matchings")(engine.Match(parameters))

    routes = engine.Route, osrm.RouteParameters
    total = asking(*routes, lambda reply: reply["routes"][0]["duration"], overview="false")
    return {
        "nearest": asking(engine.Nearest, osrm.NearestParameters, lambda r: r["waypoints"][0]),
        "route": asking(*routes, lines("routes"), **line),
        # Steps and annotations are left as the binding gives them, unconverted.
        "steps": asking(*routes, lambda reply: reply["routes"], steps=True, overview="false"),
        "segments": asking(
            *routes, lambda reply: reply["routes"], annotations=["all"], overview="false"
        ),
        "alternatives": asking(*routes, lines("routes"), number_of_alternatives=2, **line),
        "table": asking(engine.Table, osrm.TableParameters, lambda reply: reply["durations"][0]),
        "route_many": lambda points, _: [
            total(points[first : first + 2], 0) for first in range(0, len(points), 2)
        ],
        "trip": asking(engine.Trip, osrm.TripParameters, lines("trips"), source="first", **line),
        "match": match,
    }


def valhalla_calls(path):
    import valhalla

    actor = valhalla.Actor(path)

    def request(key, points, **options):
        places = [{"lat": lat, "lon": lon} for lat, lon in points]
        return {key: places, "costing": "auto", **options}

    def closed(points, _):
        shut = request("exclude_locations", points[2:], directions_type="none")
        return actor.route(request("locations", points[:2]) | shut)

    def isochrone(points, seconds):
        options = {"contours": [{"time": seconds / 60}], "polygons": True}
        return actor.isochrone(request("locations", points, **options))

    def match(points, _):
        options = {"shape_match": "map_snap", "filters": {"action": "include"}}
        options["filters"]["attributes"] = ["shape"]
        return actor.trace_attributes(request("shape", points, **options))

    return {
        "nearest": lambda points, _: actor.locate(request("locations", points)),
        "closed": closed,
        "isochrone": isochrone,
        "match": match,
    }


def http_calls(address):
    """The one call of a server, whose number is a path. The connection is kept."""
    import http.client

    connection = http.client.HTTPConnection(address.removeprefix("http://"))

    def get(_, path):
        connection.request("GET", path)
        reply = connection.getresponse()
        content = reply.read()
        if reply.status != 200:
            raise ValueError(content)

    return {"get": get}


ENGINES = {
    "navcore": navcore_calls,
    "osrm": osrm_calls,
    "valhalla": valhalla_calls,
    "http": http_calls,
}


def timed(call, points, number):
    """The seconds that a call takes, or None if it fails."""
    points = list(map(tuple, points))
    try:
        start = time.perf_counter()
        call(points, number)
        return time.perf_counter() - start
    except Exception:  # each engine has errors of its own
        return None


def serve(name, path):
    """Answer each line of standard input. The first is answered with the names of the calls."""
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # the peers log to standard output
    calls = ENGINES[name](path)
    for line in sys.stdin:
        request = json.loads(line)
        reply = list(calls)
        if request:
            reply = [timed(calls[request["call"]], *given) for given in request["inputs"]]
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve(*sys.argv[1:])
