"""Lower bounds on the cost to the far end, which guide A*.

`base` is their interface. `separators`, `regions`, `landmarks` and `dual_landmarks` each read an
index of their own, and `combined` joins the first two. `boundary` guides the search over cells.
`potentials` and `overlay` get exact costs from another search, for queries whose costs have
changed.
"""
