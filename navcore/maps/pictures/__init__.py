"""Pictures of the map, with or without a route.

`styles` has the colours. `paints` turns a window's layers and a route into a list of things to fill
and to stroke, and `names` finds room for the names; `scenes` puts both together. `screens` draws a
scene with Pillow, for a device. `overviews` draws a whole route, as SVG or with Matplotlib.
"""
