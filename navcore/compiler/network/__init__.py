"""The road network that all profiles share: junctions, and the segments between them.

In the order of a compile:

- `source_map` reads the map, and completes it with `ferries`, `crossings` and `squares` (which
  uses `sight_lines`).
- `territories` gives each way its country and clock. It asks the `atlas`, which goes by the map's
  `boundaries` and else by `zones`; `country` reads the tags for both.
- `reading` applies each profile to the tags; `effects` adds what depends on size and time.
- `segments` cuts the ways at junctions, and measures them with `geography`.
- `tiling` partitions the network and gives out ids, as in an older pack if there is a `previous`.
- `restrictions` finds the segments of each turn restriction, within `limits`.
- `kinds`, `stored_tags`, `driving_side`, `signs` and `heights` find what else a pack stores.
"""
