"""Tests of `navcore.isochrones`."""
