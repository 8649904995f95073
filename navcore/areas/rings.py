"""The outlines and holes of polygons."""

from array import array
from typing import NamedTuple


class Ring(NamedTuple):
    """An outline or a hole, in the roads' units.

    Longitudes run on past 180 degrees, and the last corner is the first.
    """

    lats: "array[int]"
    lons: "array[int]"
