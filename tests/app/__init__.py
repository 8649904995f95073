"""Tests of `navcore.app`."""
