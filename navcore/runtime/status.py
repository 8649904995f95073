"""The statuses that a kernel's entry returns."""

DONE = 0
NO_ROUTE = 1
FULL = 2  # a buffer is too small: Python grows it and calls again
PAUSED = 3  # Python gets a turn, so that Ctrl-C works, and calls again
DAMAGED = 4  # the pack cannot be sound
NO_ORIGIN = 5  # no road lies near the origin
NO_DESTINATION = 6  # no road lies near the destination
OUT_OF_BOUNDS = 7  # only from the checked build
