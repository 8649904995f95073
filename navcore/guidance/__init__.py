"""Turn-by-turn directions. `guide` holds it all for one route.

Kernels find the manoeuvres. In `kernels`, read:

    junction_scan: the roads at each junction of a leg
    turn_types, roundabouts: what one junction or ring calls for
    manoeuvres, streets, itinerary: a leg's manoeuvres
    medians, joining: close ones joined
    intersections: every junction, for OSRM's API

From those to steps, read:

    junctions, itinerary, stairs: calling the kernels
    angles, manoeuvres, ends: OSRM's words for what they find
    lanes, lane_access: the lanes before each manoeuvre
    locales, catalogue, phrases: the words
    steps, segments: the public results

`line`, `boxes` and `progress` say where a point lies along a route. The package `navigation`
follows a traveller along one.
"""
