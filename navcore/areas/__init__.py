"""Areas to avoid: from a caller's polygons to the `Forest` of boxes that the engine takes.

Read `polygons` first, which reads and checks them as `rings`; `poly_files` adds Osmosis's format.
`axes` notices swapped latitudes and longitudes, and `trees` builds the bounding volume hierarchies.
"""
