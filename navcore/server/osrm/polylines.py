"""Reads Google's encoded polylines, and gives lines fewer points."""

import numpy as np

from navcore._arrays import Array
from navcore.query.inputs.arguments import Point

_DETAIL = 1000  # a simplified line strays by at most its extent over this


def decode(text: str, digits: int) -> list[Point]:
    numbers, value, shift = [], 0, 0
    for character in text:
        part = ord(character) - 63
        if not 0 <= part < 64 or shift > 35:
            raise ValueError("not a polyline")
        value, shift = value | (part & 31) << shift, shift + 5
        if part < 32:
            numbers.append(value >> 1 ^ -(value & 1))
            value = shift = 0
    if shift or len(numbers) % 2 or not numbers:
        raise ValueError("not a polyline")
    return [
        (lat, lon)
        for lat, lon in (np.cumsum(np.reshape(numbers, (-1, 2)), axis=0) / 10**digits).tolist()
    ]


def simplified(points: Array) -> Array:
    """Douglas and Peucker's method, splitting every stretch at once in each round."""
    plane = points[:, 0] + 1j * points[:, 1] * np.cos(np.radians(points[0, 0]))
    tolerance = np.ptp(points, axis=0).max() / _DETAIL
    kept = np.zeros(len(points), bool)
    kept[[0, -1]] = True
    while True:
        corners = np.flatnonzero(kept)
        stretch = np.minimum(np.cumsum(kept), len(corners) - 1) - 1
        start, chord = plane[corners[stretch]], np.diff(plane[corners])[stretch]
        along = np.clip(
            ((plane - start) * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-30), 0, 1
        )
        away = np.abs(plane - start - along * chord)
        added = (away > tolerance + 1e-9) & (
            away == np.maximum.reduceat(away, corners[:-1])[stretch]
        )
        if not added.any():
            return np.compress(kept, points, axis=0)
        kept |= added
