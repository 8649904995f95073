"""Distances, bearings and orderings of points on the globe, in degrees."""

import numpy as np

from navcore._arrays import Array

EARTH_RADIUS_M = 6_371_008.8
_HILBERT_BITS = 16


def wrapped(degrees: Array) -> Array:
    result: Array = (degrees + 180) % 360 - 180
    return result


def distances_m(lat: Array, lon: Array, to_lat: Array, to_lon: Array) -> Array:
    north, east = np.sin(np.radians(to_lat - lat) / 2), np.sin(np.radians(to_lon - lon) / 2)
    chord = north**2 + np.cos(np.radians(lat)) * np.cos(np.radians(to_lat)) * east**2
    result: Array = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1)))
    return result


def bearings(lat: Array, lon: Array, to_lat: Array, to_lon: Array) -> Array:
    result: Array = np.degrees(
        np.arctan2(wrapped(to_lon - lon) * np.cos(np.radians(lat)), to_lat - lat)
    )
    return result


def middle_longitude(lon: Array) -> float:
    """Zero, unless the points lie closer together across the 180th meridian."""
    return 180.0 if np.ptp(lon % 360) < np.ptp(lon) - 1e-6 else 0.0


def on_plane(lat: Array, lon: Array) -> Array:
    """(x, y) with equal scales in the middle of the map. Points off the globe are planar."""
    if np.abs(lat).max() > 90 or np.abs(lon).max() > 180:
        return np.stack([lon, lat], axis=1).astype(float)
    squeeze = round(float(np.cos(np.radians(np.median(lat)))), 6)
    east = lon % 360 if middle_longitude(lon) else lon
    return np.stack([east * max(squeeze, 0.05), lat], axis=1)


def hilbert_keys(places: Array) -> Array:
    """Each point's position along a Hilbert curve: near keys mean near points."""
    places = places - places.min(axis=0)
    x, y = (places * ((2**_HILBERT_BITS - 1) / max(places.max(), 1e-300))).astype(np.int32).T
    keys = np.zeros(len(x), np.int64)
    for bit in reversed(range(_HILBERT_BITS)):
        right, up = x >> bit & 1, y >> bit & 1
        keys = keys << 2 | (3 * right ^ up)
        mirror = -(right & ~up & 1)
        x, y = np.where(up, x, y ^ mirror), np.where(up, y, x ^ mirror)
    return keys
