"""Graphs, searches and partitions that all index builders use."""
