"""Tests of `navcore.guidance`."""
