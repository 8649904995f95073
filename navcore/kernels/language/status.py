"""What an entry returns."""

DONE = 0
NO_ROUTE = 1
FULL = 2  # a buffer is too small: Python grows it and calls again
PAUSED = 3  # Python gets a turn, so that Ctrl-C works, and calls again
DAMAGED = 4  # the pack cannot be sound
NO_ORIGIN = 5  # no road lies near it
NO_DESTINATION = 6
OUT_OF_BOUNDS = 7  # only from the checked build

STEPS_PER_CALL = 200_000  # about as many vertices are expanded between two pauses
