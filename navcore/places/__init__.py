"""The geocoder: finds places by text, and by position.

Read `store` and `lexicon` (the pack's places and words) first. A search then goes through
`readings` and `wordlists` (how a text may be read), `candidates` (which places to unpack) and `fit`
(how well each fits), and `search` joins them. `labels` makes the results, `reverse` is the reverse
geocoder, and `labelling` picks the names for a map.
"""
