"""Keeps a compile within its budget of memory, by putting large arrays in mapped scratch files.

`budget` says how much the arrays may take. `spilling` makes NumPy allocate through `allocator`,
which hands out the scratch files' room once that much is taken. The stages know nothing of this,
so a pack is the same whatever the budget. They must only keep what grows with the map in large
NumPy arrays, made in Python: not in objects, in many small arrays, or in a compiled loop's own.
"""
