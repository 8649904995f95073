"""From points to the vertices at which searches start.

`snap` finds the place on a road that a point stands for. `ends` turns two such places into seeds,
and `placing` prepares a via point.
"""
