"""The angles of turns, in degrees to the right of straight ahead, and OSRM's words for them."""

from bisect import bisect_left

from navcore.runtime.turns import SHARP, SLIGHT, STRAIGHT, U_TURN

_LIMITS = (STRAIGHT, SLIGHT, SHARP)

# The words for the numbers by which the kernels know modifiers.
MODIFIERS: dict[int, str] = {
    -3: "sharp left",
    -2: "left",
    -1: "slight left",
    0: "straight",
    1: "slight right",
    2: "right",
    3: "sharp right",
    U_TURN: "uturn",
}
SHARPNESS = bytes(bisect_left(_LIMITS, degrees) for degrees in range(181))  # the kernels' table


def turn_angle(before: float, after: float) -> float:
    """The turn from one bearing to another, from -180 to 180."""
    return (after - before + 180) % 360 - 180


def side_of(angle: float) -> str:
    return "right" if angle > 0 else "left"


def modifier(angle: float) -> str:
    """OSRM's word for a turn of that angle."""
    sharpness = bisect_left(_LIMITS, abs(angle))
    return MODIFIERS[sharpness if angle > 0 else -sharpness]
