"""Tests of `navcore.places`."""
