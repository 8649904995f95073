"""Tests of `navcore.engine`."""
