"""Tests of `navcore.server`."""
