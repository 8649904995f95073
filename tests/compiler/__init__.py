"""Tests of `navcore.compiler`."""
