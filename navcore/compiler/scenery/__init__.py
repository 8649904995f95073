"""The sea, water, land, buildings, railways and borders of a map, made ready for drawing.

`reading` reads the map for them, and `tags` says what each element is. `shapes` holds them in large
arrays, with the areas of `multipolygons`. `sea` closes the coastlines. `cutting` simplifies all
that for each scale and cuts it into squares, and `blocks` packs each square.

Positions are on the web Mercator map, in the finest units of `format.scenery`, with y southwards.
"""
