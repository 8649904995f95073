"""The table of methods: which searches and bounds serve each, and in which order they are tried.

The build copies these tables into `runtime/layouts.py`, where the engine reads them.
"""

from typing import Any

from navcore.kernels.bounds.base import Bound
from navcore.kernels.bounds.combined import CombinedBound
from navcore.kernels.bounds.dual_landmarks import DualLandmarkBound
from navcore.kernels.bounds.landmarks import AveragedLandmarkBound, LandmarkBound
from navcore.kernels.bounds.overlay import OverlayBound
from navcore.kernels.bounds.potentials import PotentialBound
from navcore.kernels.bounds.regions import RegionBound
from navcore.kernels.bounds.separators import FlatSeparatorBound, SeparatorBound
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.cells import CellSearch
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.search.pcd import ClusterSearch
from navcore.kernels.search.shortcuts import GuidedShortcutSearch, ShortcutSearch

# A method runs the first of its searches whose indexes the pack has, and `auto` takes the first
# method that has one and is exact for the request. So the fastest come first.
METHODS: dict[str, list[Any]] = {
    "shortcuts": [GuidedShortcutSearch, ShortcutSearch],
    "cells": [CellSearch],
    "astar": [AStar[CombinedBound], AStar[SeparatorBound], AStar[RegionBound]],
    "hsh": [AStar[SeparatorBound]],
    "alt": [AStar[LandmarkBound]],
    "fsh": [AStar[FlatSeparatorBound]],
    "r2r": [AStar[RegionBound]],
    "pcd": [ClusterSearch],
    "alp": [AStar[DualLandmarkBound]],
    "dijkstra": [AStar[Bound]],
}

# The methods that search from both ends unless told otherwise.
TWO_SIDED_BY_DEFAULT = ["shortcuts", "cells", "astar", "pcd", "alt"]

# The searches that take another bound when they run from both ends.
TWO_SIDED: dict[Any, Any] = {AStar[LandmarkBound]: AStar[AveragedLandmarkBound]}

# The searches that no method names, which the engine picks for changed costs and for a clock.
UNNAMED_SEARCHES = [AStar[PotentialBound], AStar[OverlayBound]]

# The searches that grow the trees behind alternative routes, the quickest first.
TREE_SEARCHES = [OverlaySearch, AStar[SeparatorBound], AStar[Bound]]

# The bounds that `lower_bound` can ask on their own.
BOUNDS = [
    Bound,
    CombinedBound,
    DualLandmarkBound,
    FlatSeparatorBound,
    LandmarkBound,
    RegionBound,
    SeparatorBound,
]
