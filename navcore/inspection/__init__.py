"""What a pack holds, and whether it is sound.

`info` describes a pack. `verify` checks one, with `structure` and `tiles` for its tables.
"""
