"""The kernels of many-to-many costs.

`table` drives the work. `buckets` holds what the destinations leave for the origins. `one_to_many`
and `cell_one_to_many` are the searches, and `climbing` serves the one up a hierarchy.
"""
