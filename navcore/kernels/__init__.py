"""The query engine's inner loops, in a subset of Python that is compiled to a native library.

`docs/kernels.md` describes the subset. Kernels never allocate or raise, and importing them never
imports Numba. Read the packages in this order:

- `language`: structs, buffers and the decorators.
- `graph`: the roads and each profile's turn graph, read in place from the pack.
- `costs`: what closures, traffic and timed rules change for one query.
- `state`: the heap, labels and paths of a search.
- `snap`: from a point to the vertices at which a search starts.
- `search`, `bounds` and `indexes`: the algorithms, and the tables that speed them up.
- `queries`: the entries that Python calls.
- `customize`: new matrices for the cells whose costs have changed.
"""
