"""OpenStreetMap files into arrays of ways and nodes, and a list of relations.

`elements` defines the result, and `merge.read_osm` is the entry point. It asks each file's reader
for the roads, then for other ways that relations need, and then for just their nodes. `pbf` reads
PBF, a block at a time through `pbf_block` and `wire`. `xml`, `overpass` and `o5m` read one element
at a time, on top of `stream`. `members` stores the members of relations. `changes` handles
what editors put in change files.
"""
