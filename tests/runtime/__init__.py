"""Tests of `navcore.runtime`."""
