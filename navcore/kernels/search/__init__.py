"""The searches between two ends.

`base` is their interface. `astar` searches the graph itself, and `pcd` prunes it by clusters.
`overlay` searches over cells, and `cells` and `splitting` turn its path into roads. `shortcuts`
searches the contraction hierarchy, and `unpacking` expands its path. `flood` runs a search out to a
horizon.
"""
