"""How far a map reaches. An extract does not say where it ends, so its roads and islands tell."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from navcore.common.arrays import Array, distinct
from navcore.format.scenery import EQUATOR_M, WORLD

MARGIN_SHARE = 0.5  # of the longer side of what a map holds
MARGINS_M = (3_000, 30_000)  # the least and the most
_CELL = WORLD >> 8  # parts of a map that lie farther apart have a frame each: 150 km at the equator


class Frame(NamedTuple):
    """The edge of one part of a map."""

    core: Any  # the box round its roads and islands
    outline: Any  # that with a margin
    units_per_m: float


def _frame(points: Array) -> Frame:
    west, north = points.min(axis=0).tolist()
    east, south = points.max(axis=0).tolist()
    units_per_m = WORLD / EQUATOR_M * math.cosh(math.pi * (1 - (north + south) / WORLD))
    least, most = (metres * units_per_m for metres in MARGINS_M)
    margin = round(min(max(least, MARGIN_SHARE * max(east - west, south - north)), most))
    sides = np.clip([west - margin, north - margin, east + margin, south + margin], 0, WORLD)
    return Frame(shapely.box(west, north, east + 1, south + 1), shapely.box(*sides), units_per_m)


def frames_of(points: Array) -> list[Frame]:
    """A frame round each cluster of some points."""
    cells = distinct((points[:, 0] // _CELL).astype(np.int64) << 32 | points[:, 1] // _CELL)
    x = (cells >> 32) * _CELL
    y = (cells & 0xFFFFFFFF) * _CELL
    clusters = shapely.union_all(shapely.box(x - 1, y - 1, x + _CELL + 1, y + _CELL + 1))
    return [
        _frame(points[shapely.contains_xy(cluster, points)])
        for cluster in shapely.get_parts(clusters)
    ]
