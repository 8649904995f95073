"""Tests of `navcore.kernels`."""
