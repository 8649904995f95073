"""Tests of `navcore.maps`."""
