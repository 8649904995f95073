"""Tests of `navcore.matching`."""
