"""Tests of whole kinds: every option, surface, route, real map and example of the manual."""
