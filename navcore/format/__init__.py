"""What the bytes of a pack mean. formats/pack.md specifies it; this package imports no other.

`schema` lists every table and column, and `manifest` the records that describe one pack. `layout`
has the sizes of the container. `units`, `ids`, `flags`, `edge_flags` and `calendar` say how values
are encoded, and `places` how names are. The compiler, the reader and the kernels all go by these.
"""
