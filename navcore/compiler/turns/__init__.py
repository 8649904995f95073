"""One profile's edge-based graph: a node is a directed segment, and an arc is a turn.

A pack lists no turns, as the kernels work them out from flags. The compiler lists them only to
find those flags. `profile_graph` runs the steps:

- `turn_graph` lists the turns, and decides where U-turns are allowed.
- `bans` applies turn restrictions, to which `rings` adds some at roundabouts.
- `layers` finds what lies behind private roads, or is cut off.
- `timed_flags` and `timetable` handle the rules that hold only at certain times.
"""
