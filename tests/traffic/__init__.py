"""Tests of `navcore.matrix`."""
