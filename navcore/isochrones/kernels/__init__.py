"""The kernels of isochrones.

`horizon` searches out to a time, `reach` paints the roads on a grid, `growth` widens what is
painted into an area, and `outlines` traces its contours.
"""
