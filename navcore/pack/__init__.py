"""The pack as a file: the only code that knows its bytes. formats/pack.md specifies them.

`read` opens one, with `pages` to walk its LMDB pages, `locating` to find its tables and `mapping`
to map them. `write` makes one, with `bits` for its rows and `container` for its file. `tiles` packs
and unpacks the roads, and `node_ids` the ids of a bare graph. `checksums`, `soundness`, `frame`
and `cross_check` check it; `patches` updates it. While it is open, `blocks` checks what is read,
`watch` notices if its file changes, and `bus_errors` lets a server outlive that at any moment.
Where nothing can be mapped, `opening` picks `paged`, which reads through `page_cache`.
"""
