"""The contraction hierarchy, which users know as the index `shortcuts`.

`contraction` orders the vertices and adds the shortcuts, with the compiled loops of `witness`.
`shortcuts` lays the result out as tables.
"""
