"""Turn-by-turn directions, and the parts of the navigator. `guide` holds it all for one route.

From a path to steps, read:

    junctions: the roads at each junction of a leg
    manoeuvres, roundabouts: what one junction or ring calls for
    itinerary, joining: a leg's manoeuvres, with close ones joined
    lanes, lane_access: the lanes before each
    locales, catalogue, phrases: the words
    steps, segments: the public results

To follow a route, read `line` and `progress` (where a point lies along it), `tracker` (the
vehicle's place), `announcer` (what to say when) and `rejoining`.
"""
