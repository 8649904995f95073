"""The geocoder: finds places by text, and by position.

What is known beforehand: `store` and `lexicon` read the pack's places and words, and `gazetteer`
holds both. `vocabulary` and `postal_rules` read the data files in languages/ and countries/.
`spellings` has the forms under which a name is listed.

A search: `words` and `query` read the text, with `units` and `postcodes` for those parts of it.
`candidates` picks the places that are worth unpacking. `scoring` reads the text anew for each, into
a `reading`: it finds the name by `names`, the house by `numbers` and `houses`, and prices what is
left by `leftovers`. `search` joins these, and `labels` makes the results.

`corners` finds where two streets meet, `along` searches beside a route, `reverse` is the reverse
geocoder, and `labelling` picks the names for a map.
"""
