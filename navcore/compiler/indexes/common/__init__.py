"""What several index builders use.

`graph` has their inputs and their result. `dijkstra` and `components` are the basic algorithms.
`partitions` and `communities` split a graph into regions.
"""
