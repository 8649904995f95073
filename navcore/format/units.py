"""The units of the numbers in a pack. Every number is an integer, so packs are exact."""

# Positions.
UNITS_PER_DEGREE = 10_000_000
HALF_TURN = 180 * UNITS_PER_DEGREE
METRES_PER_UNIT = 111_195.08 / UNITS_PER_DEGREE  # along a meridian
STEP_UNITS = 10  # tiles store positions in steps of a millionth of a degree
SOUTH_POLE = -90_000_000  # in steps
FAR_WEST = -180_000_000  # in steps
BEARINGS = 256  # in a full circle

# Costs and times.
COST_PER_SECOND = 100
# A turn costs its time, which is below one penalty unit, plus whole units, which are not time.
PENALTY_BITS = 13
PENALTY_UNIT = 1 << PENALTY_BITS
PACE_BITS = 24  # the binary places of a pace, the time for a centimetre of road
FACTOR_BITS = 20  # the binary places of the factor that turns a time into a weight
SPEED_FACTOR_UNITS = 1_000_000  # in a factor of 1, in the traffic that is built in
MOST_TIME = 1 << 32  # of one directed segment
