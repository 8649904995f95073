"""Allocation-free code that runs at query time. Importing it never imports Numba."""
