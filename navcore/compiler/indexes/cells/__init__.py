"""A multi-level overlay, as in Customizable Route Planning (Delling and others).

`cells` runs the steps. `partition` makes nested cells, from the cuts of `inertial_flow`.
`boundary` numbers each cell's boundary vertices, `matrices` finds the least costs between them,
`matrix_bytes` packs those, and `borders` adds the lower bounds that guide a search over them.
"""
