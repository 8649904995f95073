"""The routing engine: an open pack, and the searches that run on it.

This package is navcore's *engine API*. `Router`, the features, the server and the command line
are all built on it. It is internal, so it may change between versions. It imports no feature.

    engine = Engine.of(router)                        # the engine behind a public Router
    request = Request(engine.road_profile("car"))     # what is asked
    path = route_through(engine, request, [a, b])     # a RoadPath
    path = RouteInternals(route).road_path            # or that of a public Route (api.results)

One query passes through these, which is also the order in which to read them:

- `engine`: `Engine`, the open pack with its caches and its pool of workspaces.
- `profiles`: `CompiledProfile`, one routing graph of the pack with its indexes.
- `requests`: `Request`, the checked options of a query.
- `plans`: `Plan`, the search that was chosen for a request, and the structs that steer it.
- `workspace` and `trips`: `Workspace`, the memory in which a kernel runs one query.
- `routes`: from snapping to a `RoadPath`, with via points, alternatives and arrival times.
- `costs`: changed costs, from `CostOptions` to the `Metric` that a search reads.
- `roads`: `RoadNetwork`, and the names and shapes of roads.

`copies` takes arrays out of a workspace, and `sharing` spreads one query over threads.
"""
