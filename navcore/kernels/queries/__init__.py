"""The entries that Python calls, and what they give back.

`routes` answers a whole route, and `trace` measures and draws its path. `probes` stop short of a
route. `lookups` and `drawing` read roads in bulk, and `polylines` and `simplify` work on lines.
"""
