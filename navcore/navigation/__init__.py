"""The navigator: it follows a traveller along a trip, says what to do, and reroutes.

At its heart is one pure step, `following.step`, from a state and a fix to the next state. The state
is plain data, and each of its parts has a module:

    motion: which fixes to trust, and what they show of the traveller
    position: how far along the line the traveller is, or that they have left it
    hypotheses: the filters behind that
    stops: whether the next stop has been reached
    pace: how the traveller's speed compares with the plan
    speech: what to say, and when

The step follows a `trip_line`, which is made of `sections`. All that searches lies outside it.
`journey` holds a `plan`, its current line and the state. When the traveller leaves the line,
`finding` looks for them on the road that `locating` gives. If they are really gone, `rerouting`
finds a new route, with `closed_roads` and `tours`.

`roaming` follows a traveller who has no trip. `saving` turns either into JSON, and `resuming` back,
with `saved_costs` and `packing`.
"""
