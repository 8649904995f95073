"""The flags in a profile's edge attributes: what it makes of one directed segment.

A larger vehicle only ever adds flags. Those that hold for every profile are in `flags`.
"""

# Access.
CLOSED = 1 << 0
LOCAL = 1 << 1  # it may be used only to arrive or leave
BARRED = 1 << 2  # its end cannot be passed
GATED = 1 << 3  # its end is passed only to arrive or leave

# How it is joined to the main network.
TRAPPED = 1 << 4  # no public way leads on to the main network, so it has a leaving vertex
HIDDEN = 1 << 5  # no public way leads here from the main network, so it has an arriving vertex
NO_WAY_OUT = 1 << 6  # no way at all leads to a large network
NO_WAY_IN = 1 << 7  # no way at all leads here from a large network
CUT_OFF = TRAPPED | HIDDEN | NO_WAY_OUT | NO_WAY_IN

# The turns at its ends.
TURNS_ROUND = 1 << 8  # a U-turn is allowed at its end
BEND = 1 << 9  # the turns at its end cost nothing
KEEPS_LEFT = 1 << 10
ENTERS_HUB = 1 << 11
LEAVES_HUB = 1 << 12
BESIDE_HUB = 1 << 13  # some road leads into it without the hub
RULED = 1 << 14  # the table of turn rules has rows for it
COPIED = 1 << 15  # some turn restriction has a copy of it

SENSITIVE = 1 << 16  # a larger vehicle may find it cut off
THROUGH = 1 << 17  # though trapped and hidden, it has a public vertex
TIMED = 1 << 18  # some rule for it, or for its end, depends on the time
PUSHED = 1 << 19  # the rider gets off and pushes
ABOARD = 1 << 20  # it is a ferry
RING = 1 << 21  # it is part of a roundabout
BOOTH = 1 << 22  # a toll is taken at its end

# Only in the graph for trips with a clock: what the graph without a clock says of it.
SHUT_AT_TIMES = 1 << 23
CUT_OFF_AT_TIMES = 1 << 24
