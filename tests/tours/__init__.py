"""Tests of `navcore.tours`."""
