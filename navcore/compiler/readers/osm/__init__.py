"""OpenStreetMap files into arrays of ways and nodes, and a list of relations.

`elements` defines the result, and `merge.read_osm` is the entry point. It asks a `file_reader` for
each file's relations, then for its roads and the ways that those need, then for nodes. `members`
stores the members of relations, and `changes` handles what editors put in change files.

Every format gives `blocks` of arrays. A `map_file` remembers which block has which ids, and
`sources` keeps a compile's files from one reading to the next. `pbf` decodes its blocks through
`pbf_block` and `wire`. `xml`, `overpass` and `o5m` read one element at a time, on top of `stream`,
and leave their blocks in a `spool`.

With an area, a `survey` first finds what lies near it, and `clipping` at last cuts exactly.
"""
