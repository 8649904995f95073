"""Views that read the roads and a profile's graph in place from the pack.

Start with `ids` and `arcs`. `roads` and `tiles` hold what all profiles share. `graph` is what
searches see; it works its arcs out with `edge_attributes`, `turns` and `timetable`. `cells` is the
partition, and `arms` describes a junction for guidance.
"""
