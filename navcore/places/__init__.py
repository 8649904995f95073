"""Finds places by text, and by position."""
