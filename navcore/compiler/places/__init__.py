"""Addresses, streets, towns and other places, gathered for search.

`reading` reads the map for them, `tags` says what each element is, and `facts` keeps that as a
table. `features` turns houses and places into points, `streets` groups ways and houses into
streets with the help of `access`, and `towns` finds the town of each with that of `boundaries`.
`entries` makes the list that `tables.place_tables` writes, with each street's `houses` and without
`repeats`, in the `order` that keeps patches small.

Whatever grows with the map is held in large arrays: `columns` and `texts` have the means. Positions
and distances are in the units of `format.places`, of about a metre.
"""
