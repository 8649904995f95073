"""Tests of the map page in real browsers."""
