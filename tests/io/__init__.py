"""Tests of `navcore.io`."""
