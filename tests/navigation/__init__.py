"""Tests of `navcore.navigation`."""
