"""Tests of `navcore.format`."""
