"""Checks what callers give, and reads values as people type them.

Read `arguments` first: it checks the numbers, flags and points of public calls, and
`point_kinds` finds those points in other libraries' objects. `place` is a search result, which
also serves as a point. `numerals`, `coordinates` and `week` parse text.
"""
