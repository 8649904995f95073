"""Map matching: the roads that a track followed.

`track` prepares the fixes, `matcher` finds their paths, and `mismatches` explains failures.
"""
