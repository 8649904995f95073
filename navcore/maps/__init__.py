"""What there is to draw of a pack.

A `windows.Window` is the part of the map that is asked for. `base_map` gives its `layers`, from
`scenery`, `streets` and `points`; the kernels clip and order their shapes. Those become
`vector_tiles`, `geojson` or `pictures`. `tile_json` describes the tiles.

For the server, `roads` finds single roads, `speeds` gives a profile's speeds and turns, and
`search_space` the places where a search went.
"""
