"""The compiler: map files and bare graphs in, a pack out. No query imports it.

Start with `options` (what a user may ask for) and `pipeline` (the stages of a map, in order). The
stages then lead through the packages:

- `readers`: OSM, DIMACS and elevation files into arrays.
- `profiles`: tags into access, speed and preference, by the rules of a TOML file.
- `network`: the junctions and segments that all profiles share, and their partition into cells.
- `turns`: one profile's edge-based graph, with its turn restrictions and private roads.
- `tables`: all of that into the pack's tables.
- `indexes`: the speed-up techniques. `road_indexes` gives them a profile's graph, and `indexing`
  writes what they build.
- `places`: addresses, streets and towns, for search.

`api` has the entry points. `graph_pack` and `networkx_pack` compile graphs that are not maps,
`cell_sizes` chooses the cells' parameters, `differences` makes patches, and `jit` says
how the compiler's own loops are compiled.
"""
