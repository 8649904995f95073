"""Distances, bearings and orderings of points on the globe.

The compiled functions take coordinates in units of 1e-7 degrees.
"""

import math

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.jit import helper

EARTH_RADIUS_M = 6_371_008.8
_HILBERT_BITS = 16
_HALF_TURN = 1_800_000_000
_RADIANS = math.pi / _HALF_TURN


def wrapped(degrees: Array) -> Array:
    """Angles brought into the range from -180 to 180 degrees."""
    result: Array = (degrees + 180) % 360 - 180
    return result


# Libraries' sines differ in the last bit between machines. These use only exact operations.
@helper
def _sine(x: float) -> float:
    """The sine of an angle within a right angle of zero, by its Taylor series."""
    total = 1.0
    for order in range(22, 0, -2):
        total = 1 - total * x * x * (1 / (order * (order + 1)))
    return x * total


@helper
def _angle(east: float, north: float) -> float:
    """A vector's direction in radians from north, by halving the angle and then a series."""
    length = math.sqrt(east * east + north * north)
    if length == 0:
        return 0.0
    tangent = east / (length + abs(north))
    for _ in range(2):
        tangent /= 1 + math.sqrt(1 + tangent * tangent)
    total = 0.0
    for order in range(21, 0, -2):
        total = 1 / order - total * tangent * tangent
    angle = 8 * tangent * total
    return angle if north >= 0 else math.pi - angle


@helper
def _step(lat: int, lon: int, to_lat: int, to_lon: int) -> tuple[float, float]:
    """The radians east and north from one point to another, by the shorter way round."""
    east = (to_lon - lon + _HALF_TURN) % (2 * _HALF_TURN) - _HALF_TURN
    return east * _RADIANS, (to_lat - lat) * _RADIANS


@helper
def _cosine(lat: int) -> float:
    return _sine(math.pi / 2 - abs(lat) * _RADIANS)


@helper
def distance_m(lat: int, lon: int, to_lat: int, to_lon: int) -> float:
    """The great-circle distance, by the haversine formula."""
    east, north = _step(lat, lon, to_lat, to_lon)
    across = _sine(east / 2)
    up = _sine(north / 2)
    chord = min(1.0, up * up + _cosine(lat) * _cosine(to_lat) * across * across)
    return 2 * EARTH_RADIUS_M * _angle(math.sqrt(chord), math.sqrt(1 - chord))


@helper
def bearing(lat: int, lon: int, to_lat: int, to_lon: int) -> float:
    """The direction to a nearby point, as a share of a full turn from north."""
    east, north = _step(lat, lon, to_lat, to_lon)
    return _angle(east * _cosine(lat), north) / (2 * math.pi)


def middle_longitude(lon: Array) -> float:
    """The meridian to centre a map on: 180 if the points lie closer together across it, or 0."""
    return 180.0 if np.ptp(lon % 360) < np.ptp(lon) - 1e-6 else 0.0


def on_plane(lat: Array, lon: Array) -> Array:
    """Points as (x, y), with equal scales in the middle of the map.

    Coordinates that do not fit the globe are taken to be planar already.
    """
    if np.abs(lat).max() > 90 or np.abs(lon).max() > 180:
        return np.stack([lon, lat], axis=1).astype(float)
    squeeze = round(float(np.cos(np.radians(np.median(lat)))), 2)
    east = lon % 360 if middle_longitude(lon) else lon
    return np.stack([east * max(squeeze, 0.05), lat], axis=1)


def hilbert_keys(positions: Array) -> Array:
    """Each point's position along a Hilbert curve: near keys mean near points."""
    positions = positions - positions.min(axis=0)
    x, y = (positions * ((2**_HILBERT_BITS - 1) / max(positions.max(), 1e-300))).astype(np.int32).T
    return hilbert_keys_on_grid(x, y, _HILBERT_BITS)


def hilbert_keys_on_grid(x: Array, y: Array, bits: int) -> Array:
    """As `hilbert_keys`, for whole coordinates of so many bits. No key depends on other points."""
    keys = np.zeros(len(x), np.int64)
    for bit in reversed(range(bits)):
        right = x >> bit & 1
        up = y >> bit & 1
        keys = keys << 2 | (3 * right ^ up)
        mirror = -(right & ~up & 1)
        x, y = np.where(up, x, y ^ mirror), np.where(up, y, x ^ mirror)
    return keys
