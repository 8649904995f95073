"""Tests of `navcore.cli`."""
