"""Tests of `navcore.api`."""
