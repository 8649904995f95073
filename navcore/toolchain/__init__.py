"""Turns the kernels into machine code. Only this folder imports Numba."""
