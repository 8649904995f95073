"""The numbers that the kernels of directions and the Python around them share."""

STRAIGHT = 20  # up to this angle, a turn is straight
SLIGHT = 40  # up to this, slight
SHARP = 120  # beyond this, sharp
SHORTEST_PIECE_M = 1  # a junction this near to an end of the leg gets no step
ONE_JUNCTION_M = 30  # junctions this close look like one

# The types of manoeuvre.
UNTOLD = 0
TURN = 1
CONTINUE = 2
FORK = 3
MERGE = 4
ON_RAMP = 5
OFF_RAMP = 6
NEW_NAME = 7
END_OF_ROAD = 8
DEPART = 9
ARRIVE = 10
NOTIFICATION = 11
ROUNDABOUT = 12
ROTARY = 13
ROUNDABOUT_TURN = 14
EXIT_ROUNDABOUT = 15
EXIT_ROTARY = 16
SUPPRESSED = 17  # the map says that there is to be none

# Modifiers run from -3, for sharp left, to 3. These are the others.
U_TURN = 4
NO_MODIFIER = 5

# The changes of mode.
BOARDING = 1
LANDING = 2
DISMOUNTING = 3
MOUNTING = 4

USUAL_SENSE = 2  # of a mini-roundabout: it goes round as the country's do

# `Arm.marks`, beyond those of `constants`.
ONE_WAY = 1 << 7
TWIN = 1 << 8  # the far carriageway of a street that the route is on

# `Crossing.marks`.
HAS_OTHERS = 1 << 0  # it has arms besides the way back and the way taken
HAS_CHOICES = 1 << 1  # one of those may be taken
CHANGES_MODE = 1 << 2  # a ferry, or pushing a bicycle, starts or ends
TURNS_BACK = 1 << 3  # the route leaves by the segment on which it came
ENTERS_STEPS = 1 << 4  # a flight of steps starts, which is a change of mode too
ONLY_STEPS = 1 << 5  # and it would otherwise not be listed

# `Crossing.is_pushed`.
PUSHED_BEFORE = 1
PUSHED_AFTER = 2
