"""Tests of the wheels, and of what later versions must keep."""
