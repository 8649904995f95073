"""Nested cells, and the costs across them."""
