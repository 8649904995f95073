"""What there is to draw of a pack.

`roads` gives the lines and names of a map. `speeds` gives a profile's speeds and turns, and
`search_space` the places where a search went.
"""
