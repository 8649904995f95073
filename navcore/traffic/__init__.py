"""Traffic: a caller's table of speeds by way, direction and time of the week.

Read `reading` first, which has the public `Traffic`. `timetables` turns its rows into the
`SpeedFactors` that the engine takes. The columns and cells of the file are parsed in `io`.
`learning` makes rows from the drives that were matched to the roads.
"""
