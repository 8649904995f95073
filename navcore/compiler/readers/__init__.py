"""Readers that turn input files into plain arrays, and refuse bad ones by name.

`source` opens a map file and tells its format. Then `osm` reads OpenStreetMap data, or `dimacs` a
bare graph. `elevation` reads heights, with `hgt` for SRTM's tiles.
"""
