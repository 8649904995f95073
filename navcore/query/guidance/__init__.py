"""Directions, and following them."""
