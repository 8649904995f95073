"""Addresses, streets, towns and other places, gathered for search.

`reading` reads the map for them, and `tags` says what each element is. `features` turns houses and
places into points, `streets` groups ways and houses into streets, and `towns` finds the town of
each. `entries` makes the list that `tables.place_tables` writes. Positions and distances are in the
units of `format.places`, of about a metre.
"""
