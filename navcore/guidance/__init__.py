"""Turn-by-turn directions. `guide` holds it all for one route.

From a path to steps, read:

    junctions: the roads at each junction of a leg
    manoeuvres, roundabouts: what one junction or ring calls for
    itinerary, joining: a leg's manoeuvres, with close ones joined
    lanes, lane_access: the lanes before each
    locales, catalogue, phrases: the words
    steps, segments: the public results

`line`, `boxes` and `progress` say where a point lies along a route. The package `navigation`
follows a traveller along one.
"""
