"""One router in a process of its own, timed on request. It may run in the peers' environment.

    python worker.py ENGINE PATH             then one JSON request per line
    python worker.py ENGINE PATH LAT LON LAT LON      one route from a fresh process

It imports little, so that the fresh process measures the engine and not this script.
"""

import sys
import time


def _router(path, options):
    """A router that lacks the indexes in `without`, or is guided at any size if `guided`."""
    import navcore
    from navcore.engine.engine import Engine

    router = navcore.Router(path, memory_limit_mb=options.pop("memory_limit_mb", 64))
    indexes = Engine.of(router).first_profile.entry.indexes
    for name in options.pop("without", ()):
        indexes.pop(name)
    if options.pop("guided", False):
        from navcore.engine import plans

        plans.MOST_GUIDED_VERTICES = 2**63
    return router


def navcore_roads(path, options):
    """navcore on roads, as (find a route, summarise it, fill a table).

    Each engine below gives the same three functions, or None for a table that it lacks. A summary
    is the length or cost, and the vertices expanded.
    """
    import navcore

    router = _router(path, options)
    as_array = not options.pop("as_polyline", False)
    with_steps = options.pop("steps", False)
    if "weighting" in options:
        terms = options["weighting"]
        maker = navcore.Router(path)  # with the default limit
        traffic = navcore.Traffic.read(terms.pop("traffic"), maker)
        options["weighting"] = maker.weighting(traffic=traffic, **terms)

    def route(a, b, closed=None):
        best = (
            router.route(a, b, avoid_ways=[closed["way"]])
            if closed
            else router.route(a, b, **options)
        )
        return (
            best,
            best.geometry if as_array else best.polyline(6),
            with_steps and best.steps,
        )

    def table(points):
        return router.table(points, **options).duration_s[0].tolist()

    return route, lambda answer: [answer[0].distance_m, answer[0].expanded], table


def _changes(file):
    import numpy as np

    return np.load(file)


def navcore_graph(path, options):
    router = _router(path, options)

    def changed(file):
        tails, heads, weights = _changes(file)
        return tails + 1, heads + 1, weights

    changes = [changed(file) for file in options.pop("changes", ())]

    def route(a, b, change=None):
        terms = options if change is None else {"changes": changes[change]}
        shortest = router.shortest_path(a + 1, b + 1, **terms)
        return shortest, shortest.vertices

    return route, lambda answer: [answer[0].cost, answer[0].expanded], None


def osrm_roads(path, options):
    import osrm

    engine = osrm.OSRM(storage_config=path, algorithm="CH", use_mmap=True, use_shared_memory=False)
    parameters = osrm.RouteParameters(overview="full", geometries="polyline6", generate_hints=False)
    parameters.skip_waypoints = True
    parameters.steps = options.get("steps", False)

    def route(a, b):
        parameters.coordinates = [(a[1], a[0]), (b[1], b[0])]
        found = engine.Route(parameters)["routes"][0]
        return found, found["geometry"]

    def table(points):
        asked = osrm.TableParameters(
            coordinates=[(lon, lat) for lat, lon in points], generate_hints=False
        )
        asked.skip_waypoints = True
        return list(engine.Table(asked)["durations"][0])  # the other rows are left unconverted

    return route, lambda answer: [answer[0]["distance"], 0], table


def valhalla_roads(path, options):
    import valhalla

    actor = valhalla.Actor(path)

    def route(a, b, closed=None):
        request = {
            "locations": [{"lat": lat, "lon": lon} for lat, lon in (a, b)],
            "costing": "auto",
            "directions_type": "none",
        }
        if options:
            request["costing_options"] = {"auto": options}
        if closed:
            request["exclude_locations"] = [{"lat": closed["at"][0], "lon": closed["at"][1]}]
        trip = actor.route(request)["trip"]
        return trip, trip["legs"][0]["shape"]

    return route, lambda answer: [1000 * answer[0]["summary"]["length"], 0], None


def cch_changes(path, options):
    """RoutingKit's customisable hierarchy, under changed weights.

    Each change starts from the weights as compiled, as navcore's do. Undoing it is not timed.
    """
    import numpy as np
    import routingkit_cch as kit

    tails, heads, weights, lat, lon = (
        np.load(path)[key].tolist() for key in ("tails", "heads", "weights", "lat", "lon")
    )
    order = kit.compute_order_inertial(len(lat), tails, heads, lat, lon)
    hierarchy = kit.CCH(order, tails, heads, False)
    metric = kit.CCHMetric(hierarchy, weights)
    updater = kit.CCHMetricPartialUpdater(hierarchy)
    parallel = {}
    for arc, ends in enumerate(zip(tails, heads, strict=True)):
        parallel.setdefault(ends, []).append(arc)
    changes = [
        {
            arc: max(new, weights[arc])
            for tail, head, new in zip(*_changes(file).tolist(), strict=True)
            for arc in parallel[tail, head]
        }
        for file in options["changes"]
    ]
    whole = [
        [change_set.get(arc, old) for arc, old in enumerate(weights)]
        if len(change_set) > 2000
        else None
        for change_set in changes
    ]

    def route(a, b, change):
        if whole[change]:  # the faster way for so many
            metric.reset(whole[change])
        else:
            updater.apply(metric, changes[change])
        shortest = kit.CCHQuery(metric).run(a, b)
        return change, shortest.distance, shortest.node_path

    def undo(answer):
        if not whole[answer[0]]:
            updater.apply(metric, {arc: weights[arc] for arc in changes[answer[0]]})
        return [answer[1], 0]

    return route, undo, None


def graph_peer(name, path):
    """One of the graph libraries, on the arrays of a DIMACS graph."""
    import numpy as np

    tails, heads, weights, lat, lon = (
        np.load(path)[key] for key in ("tails", "heads", "weights", "lat", "lon")
    )
    lightest = {}
    for arc, weight in zip(
        zip(tails.tolist(), heads.tolist(), strict=True), weights.tolist(), strict=True
    ):
        lightest[arc] = min(weight, lightest.get(arc, weight))

    def cost(vertices):
        return [sum(lightest[arc] for arc in zip(vertices, vertices[1:], strict=False)), 0]

    if name == "scipy":
        from scipy.sparse import csgraph, csr_matrix

        matrix = csr_matrix(
            (list(map(float, lightest.values())), np.array(list(lightest), np.int32).T)
        )
        return (
            lambda a, b: csgraph.dijkstra(matrix, indices=a)[b],
            lambda distance: [int(distance), 0],
            None,
        )
    if name == "pandana":
        import pandana
        import pandas

        frame = pandas.DataFrame({"weight": (weights + 0.25) / 1000})
        inner = pandana.Network(
            *map(pandas.Series, (lon, lat, tails, heads)), frame, twoway=False
        ).net
        return lambda a, b: inner.shortest_path(a, b, 0), cost, None
    tails, heads, weights, lat, lon = (
        values.tolist() for values in (tails, heads, weights, lat, lon)
    )
    if name == "pyroutingkit":
        from pyroutingkit import CCH

        hierarchy = CCH()
        hierarchy.build_topology(tails, heads, lat, lon, len(lat))
        hierarchy.customize_weights(weights)
        return lambda a, b: hierarchy.query(a, b)[1], cost, None
    import routingkit_cch as kit

    order = kit.compute_order_inertial(len(lat), tails, heads, lat, lon)
    query = kit.CCHQuery(kit.CCHMetric(kit.CCH(order, tails, heads, False), weights))
    return lambda a, b: query.run(a, b).node_path, cost, None


ENGINES = {
    "navcore": navcore_roads,
    "navcore-graph": navcore_graph,
    "cch-changes": cch_changes,
    "osrm": osrm_roads,
    "valhalla": valhalla_roads,
}


def memory_mb():
    """This process's private memory, and its peak."""
    with open("/proc/self/status") as status:
        fields = dict(line.split(":") for line in status)
    return [int(fields[name].split()[0]) / 1024 for name in ("RssAnon", "VmHWM")]


def timed(route, summarise, pairs):
    """Each pair's seconds and summary, or nothing where the engine found no route."""
    results = []
    for pair in pairs:
        pair = [tuple(end) if isinstance(end, list) else end for end in pair]
        try:
            start = time.perf_counter()
            answer = route(*pair)
            seconds = time.perf_counter() - start
            results.append([seconds, *summarise(answer)])
        except Exception:  # each engine has errors of its own
            results.append(None)
    return results


def serve(name, path):
    """Answer each line of standard input. The first holds the engine's options."""
    import json
    import os

    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # the peers log to standard output
    options = json.loads(sys.stdin.readline())
    if name.startswith("navcore"):
        import numpy  # noqa: F401  # a fresh process's start is measured apart
    route, summarise, table = (
        ENGINES[name](path, options) if name in ENGINES else graph_peer(name, path)
    )
    print("null", file=replies, flush=True)
    for line in sys.stdin:
        request = json.loads(line)
        if "points" in request:
            start = time.perf_counter()
            row = table(request["points"])
            reply = [time.perf_counter() - start, row]
        else:
            reply = timed(route, summarise, request["pairs"]) if "pairs" in request else memory_mb()
        print(json.dumps(reply), file=replies, flush=True)


def first_route(name, path, numbers):
    """Find one route, and print the memory that the process took."""
    if name == "numpy":
        import numpy  # noqa: F401
    elif name != "python":
        engine, _, variant = name.partition("+")
        ENGINES[engine](path, {"as_polyline": variant != "numpy"})[0](numbers[:2], numbers[2:])
    print(*memory_mb())


if __name__ == "__main__":
    if len(sys.argv) > 3:
        first_route(sys.argv[1], sys.argv[2], tuple(map(float, sys.argv[3:])))
    else:
        serve(sys.argv[1], sys.argv[2])
