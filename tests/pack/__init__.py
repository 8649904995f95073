"""Tests of `navcore.pack`."""
