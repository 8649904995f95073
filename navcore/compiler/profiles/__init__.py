"""Turns tags into access, speed and preference. The TOML files beside this one are the profiles.

`profile` loads a file, and `rules` applies it to a way, a node or a restriction. The rules read
tags through `tags.TagReader`, with `values`, `patterns`, `obstacles` and `countries`.
`road_limits` finds a way's speed limits, from its tags and from the law in `speed_limits`.

Conditional tags are parsed by `conditions`, and their times by `hours_parser` and `hours`. `sizes`
and `moments` apply a rule again for larger vehicles and for other times.
"""
