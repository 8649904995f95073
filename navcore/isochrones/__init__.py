"""Isochrones: the areas that can be reached within given times.

`areas` searches and paints the roads on a grid, and `contours` turns the grid into polygons.
"""
