"""Writes points and lines as OSRM does."""

from collections.abc import Iterator, Sequence
from ctypes import sizeof

import numpy as np

from navcore.engine.routes.road_path import RoadPath
from navcore.format.units import UNITS_PER_DEGREE
from navcore.io.export import polylines
from navcore.runtime.layouts import Degrees


class LineStyle:
    """How one request wants its lines written: as GeoJSON or polylines, and how finely."""

    def __init__(self, is_geojson: bool, decimals: int) -> None:
        self._is_geojson = is_geojson
        self._decimals = decimals

    def places(self, points: bytes) -> list[list[float]]:
        """Each of some pairs of doubles as [lon, lat], rounded as a polyline's points are."""
        degrees = np.frombuffer(points).reshape(-1, 2)[:, ::-1]
        scale = 10**self._decimals
        units_per_step = UNITS_PER_DEGREE // scale
        units = np.rint(np.abs(degrees) * UNITS_PER_DEGREE).astype(np.int64)
        steps = (units + units_per_step // 2) // units_per_step
        places: list[list[float]] = (np.where(degrees < 0, -steps, steps) / scale).tolist()
        return places

    def places_by_leg(self, legs: Sequence[RoadPath]) -> Iterator[list[list[float]]]:
        """The `places` of each leg's points."""
        places = self.places(b"".join([leg.geometry for leg in legs]))
        stop = 0
        for leg in legs:
            first = stop
            stop += len(leg.geometry) // sizeof(Degrees)
            yield places[first:stop]

    def line(self, points: bytes, places: list[list[float]] | None = None) -> object:
        """A polyline or a LineString, from pairs of doubles, and their `places` if at hand."""
        if self._is_geojson:
            return {"type": "LineString", "coordinates": places or self.places(points)}
        return polylines.encode(points, self._decimals)
