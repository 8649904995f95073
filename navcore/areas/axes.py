"""Tells an area whose latitudes and longitudes are swapped from one that is merely off the map.

Either would close no road. But the first is meant to, and a route through it is a wrong answer.
"""

from typing import NamedTuple

from navcore.areas.rings import Ring
from navcore.errors import InputError
from navcore.format.units import UNITS_PER_DEGREE

_MARGIN = 0.05  # degrees; an area so near the map is meant for it, whatever its mirror image meets


class Extent(NamedTuple):
    """A box in degrees. Across the antimeridian, its east runs on past 180."""

    south: float
    west: float
    north: float
    east: float

    @classmethod
    def of(cls, ring: Ring) -> "Extent":
        """A ring's bounding box."""
        sides = min(ring.lats), min(ring.lons), max(ring.lats), max(ring.lons)
        return cls(*(side / UNITS_PER_DEGREE for side in sides))

    def swapped(self) -> "Extent":
        """Its mirror image, with latitudes and longitudes exchanged."""
        return Extent(self.west, self.south, self.east, self.north)

    def widened(self, degrees: float) -> "Extent":
        return Extent(
            self.south - degrees, self.west - degrees, self.north + degrees, self.east + degrees
        )

    def meets(self, other: "Extent") -> bool:
        """Whether the two boxes overlap."""
        if other.north < self.south or other.south > self.north:
            return False
        starts_within = (other.west - self.west) % 360 <= self.east - self.west
        return starts_within or (self.west - other.west) % 360 <= other.east - other.west

    def holds(self, other: "Extent") -> bool:
        """Whether the other box lies wholly within this one."""
        reach = (other.west - self.west) % 360 + other.east - other.west
        is_between = self.south <= other.south and other.north <= self.north
        return is_between and reach <= self.east - self.west


class AxisCheck:
    """Judges the polygons of one source, such as a file, against the map's bounding box.

    A polygon is suspect if it misses the map and its mirror image meets it. In a file of the whole
    world, some large polygon always does. So beside polygons that are on the map, a suspect is
    refused only if its mirror image lies wholly there.
    """

    def __init__(self, bounding_box: list[float] | None) -> None:
        self._map: Extent | None = None
        if bounding_box:
            south, west, north, east = bounding_box
            self._map = Extent(south, west, north, east if east >= west else east + 360)
        self._is_any_on_map = False
        self._suspicion: InputError | None = None

    def add(self, name: str, extent: Extent, lon_first: bool) -> None:
        """Judge one polygon by its extent. It raises InputError if that is surely swapped."""
        if self._map is None:
            return
        surroundings = self._map.widened(_MARGIN)
        if surroundings.meets(extent):
            self._is_any_on_map = True
        elif self._map.meets(extent.swapped()):
            order = "GeoJSON has longitude first" if lon_first else "give them the other way round"
            error = InputError(
                f"{name} is off the map, at latitude {extent.south:g} and longitude "
                f"{extent.west:g}, and its axes look swapped; {order}"
            )
            if surroundings.holds(extent.swapped()):
                raise error
            if self._suspicion is None:
                self._suspicion = error

    def finish(self) -> None:
        """After the source's last polygon, refuse a suspect if none was on the map."""
        if self._suspicion and not self._is_any_on_map:
            raise self._suspicion
