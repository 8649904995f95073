"""The pack as a file: the only code that knows its bytes. formats/pack.md specifies them.

`read` opens one, with `pages` to walk its LMDB pages and `mapping` to map it. `write` makes one,
with `bits` for its rows and `frame` for its pages. `tiles` packs and unpacks the roads, and
`node_ids` the ids of a bare graph. `soundness` and `cross_check` check it; `patches` updates it.
"""
