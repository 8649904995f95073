"""Customization: new matrices for the cells that changed costs touch.

`dirty_cells` finds those cells, and `matrices` computes them. `cut_off` finds the roads that a
larger vehicle can no longer leave or reach.
"""
