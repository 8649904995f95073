"""Recomputes the cells that changed costs touch."""
