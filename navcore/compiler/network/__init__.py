"""Junctions, segments and restrictions, whoever travels."""
