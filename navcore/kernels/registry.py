"""Which search runs each method. It finds bounds by itself."""

import functools
import importlib
import os
from typing import Any

from navcore.kernels.bounds.base import Bound
from navcore.kernels.bounds.landmarks import AveragedLandmarkBound, LandmarkBound
from navcore.kernels.bounds.separators import SeparatorBound
from navcore.kernels.language.structs import reachable
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.cells import CellSearch
from navcore.kernels.search.overlay import OverlaySearch
from navcore.kernels.search.pcd import ClusterSearch
from navcore.kernels.search.shortcuts import GuidedShortcutSearch, ShortcutSearch

SEARCHES = (GuidedShortcutSearch, ShortcutSearch, CellSearch, ClusterSearch)
# For the trees behind alternatives, the quickest first.
TREE_SEARCHES = [OverlaySearch, AStar[SeparatorBound], AStar[Bound]]


def specialised(generic: Any, argument: Any) -> Any:
    """`generic[argument]`, where a type checker cannot know the argument."""
    return generic[argument]


def _bounds() -> list[type[Bound]]:
    found = set()
    for name in os.listdir(os.path.join(os.path.dirname(__file__), "bounds")):
        if name.endswith(".py") and not name.startswith((".", "_")):
            module = importlib.import_module(f"navcore.kernels.bounds.{name[:-3]}")
            found |= {one for one in vars(module).values() if isinstance(one, type(Bound))}
    return sorted((one for one in found if "METHODS" in vars(one)), key=lambda one: one.KEY)


def _methods() -> dict[str, list[Any]]:
    searches = {one: one for one in SEARCHES}
    methods: dict[str, list[Any]] = {}
    for one in sorted([*searches, *BOUNDS], key=lambda one: one.RANK):
        for name in one.METHODS:
            methods.setdefault(name, []).append(searches.get(one) or specialised(AStar, one))
    return methods


BOUNDS: list[Any] = _bounds()
# A method runs the first of its searches whose indexes the pack has. The fastest come first.
METHODS = _methods()
# Where a search from both ends takes another bound.
TWO_SIDED: dict[Any, Any] = {AStar[LandmarkBound]: AStar[AveragedLandmarkBound]}
# The methods that search from both ends unless told otherwise.
TWO_SIDED_BY_DEFAULT = {"shortcuts", "cells", "astar", "pcd", "alt"}


@functools.cache
def indexes_of(kind: Any) -> frozenset[str]:
    return frozenset(one.INDEX for one in reachable(kind) if getattr(one, "INDEX", ""))


def index_names() -> list[str]:
    return sorted({name for kinds in METHODS.values() for one in kinds for name in indexes_of(one)})
