"""Writers of the pack's tables, which `format/schema.py` lists and `formats/pack.md` defines.

`tile_tables` writes the roads themselves, with `box_tables` as their spatial index. `road_tables`
writes what the tiles refer to by number, and `text_tables` their strings. `height_tables`,
`node_tables`, `place_tables` and `word_tables` write the parts that a pack may lack.
"""
