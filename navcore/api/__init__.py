"""The public calls and results. They check their arguments, and hand the work on.

Read `router` first, then `results`. `cost_arguments` checks the options that change costs, for
every call that takes them. `arc_changes`, `facing_tables`, `match`, `navigator` and `cluster` are
imported on first use, as is every feature and NumPy, so that a process that only routes starts
quickly.
"""
