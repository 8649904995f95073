"""One route at a time, from its points to a `RoadPath`.

Read in this order:

- `road_path`: the result, from which steps and every format are made.
- `legs`: one search between two ends. A plain route is no more than this.
- `snapping` and `placements`: the places on the roads that a point may stand for.
- `via_points`: the best route through several stops, helped by `starts` on closed roads.
- `alternatives`, with the `candidates` that it tries.
- `arrival`: the latest departure that arrives in time.

`cutting` and `heights` work on a finished path, and `bounds` asks an index without searching.
"""
