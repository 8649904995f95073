"""Reads Google's encoded polylines."""

import numpy as np

from navcore.geo import Point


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
