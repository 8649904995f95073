"""The gaps between a table's or a batch's points and the roads, and what they show."""

import contextlib
import math

import numpy as np

from navcore.common.arrays import Array
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.routes import snapping
from navcore.errors import SearchLimit, warn
from navcore.geo import distance_m, meant_by
from navcore.inputs.arguments import Points
from navcore.matrix.costs import Costs

_MOST_SUSPECTS = 200  # of the points at each end that are near no road
_SAME_PLACE_M = 0.5


def _measure_from_places(engine: Engine, request: Request, points: Points, gaps: Array) -> None:
    """Correct the gaps of places, which count from the place and not from its entrance."""
    for row, access in points.places.items():
        if snapped := snapping.snap(engine, request, access):
            location = snapping.location_of(snapped)
            if abs(distance_m(access, location) - gaps[row]) < _SAME_PLACE_M:
                gaps[row] = distance_m(meant_by(access), location)


def _complaint(
    engine: Engine, request: Request, name: str, points: Array, gaps: Array
) -> Exception | None:
    """What is worth a warning about the points at one end, if anything.

    It raises if none is near a road and one of them looks swapped.
    """
    if not len(gaps) or gaps.max() < math.inf:
        return None
    far = np.flatnonzero(np.isinf(gaps))
    suspects = {row: tuple(points[row].tolist()) for row in far[:_MOST_SUSPECTS].tolist()}
    swapped = (row for row, at in suspects.items() if snapping.looks_swapped(engine, request, at))
    row = next(swapped, None)
    is_none_near = len(far) == len(points)
    if row is None and not is_none_near:
        return None
    blamed = int(far[0]) if row is None else row
    error = snapping.off_road(engine, request, f"{name}[{blamed}]", suspects[blamed])
    if row is not None and is_none_near:
        raise error
    return error


def review_gaps(
    engine: Engine, request: Request, origins: Points, destinations: Points, costs: Costs
) -> None:
    """Finish the gaps, and say if a point looks swapped or no point at one end is near a road."""
    if not costs.cost.size:
        return
    complaints = []
    for name, points, gaps in (
        ("origins", origins, costs.origin_gap_m),
        ("destinations", destinations, costs.destination_gap_m),
    ):
        with contextlib.suppress(SearchLimit):
            _measure_from_places(engine, request, points, gaps)
            complaints.append(_complaint(engine, request, name, points.array, gaps))
    if complaint := next(filter(None, complaints), None):
        warn(str(complaint))
