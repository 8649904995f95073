"""Which guides there are, and which entry points are compiled for each.

A guide is the struct that steers a search: a bound for A*, or a search of its own.
"""

from typing import Any

from navcore.kernels.answers import drawing, travel
from navcore.kernels.bounds.combined import CombinedBound
from navcore.kernels.bounds.dual_landmarks import DualLandmarkBound
from navcore.kernels.bounds.landmarks import AveragedLandmarkBound, LandmarkBound
from navcore.kernels.bounds.potentials import PotentialBound
from navcore.kernels.bounds.regions import RegionBound
from navcore.kernels.bounds.separators import FlatSeparatorBound, SeparatorBound
from navcore.kernels.data.state import Query as Query
from navcore.kernels.language.structs import Struct
from navcore.kernels.locate import snap
from navcore.kernels.search import explore, table
from navcore.kernels.search.astar import Bound
from navcore.kernels.search.pcd import ClusterSearch
from navcore.kernels.search.shortcuts import GuidedShortcutSearch, ShortcutSearch

# A method runs the first of its guides whose indexes the pack has. One line adds a method; the
# index that its bound names is built by the file of that name in `navcore/indexes/`.
METHODS: dict[str, tuple[Any, ...]] = {
    "shortcuts": (GuidedShortcutSearch, ShortcutSearch),
    "astar": (CombinedBound, SeparatorBound, RegionBound),
    "hsh": (SeparatorBound,),
    "alt": (LandmarkBound,),
    "fsh": (FlatSeparatorBound,),
    "r2r": (RegionBound,),
    "pcd": (ClusterSearch,),
    "alp": (DualLandmarkBound,),
    "dijkstra": (Bound,),
}
# Where a search from both ends takes another guide.
TWO_SIDED: dict[Any, Any] = {LandmarkBound: AveragedLandmarkBound}
# The methods that search from both ends unless told otherwise.
TWO_SIDED_BY_DEFAULT = {"shortcuts", "astar", "pcd", "alt"}


def indexes_of(guide: Any) -> list[str]:
    own = [guide.INDEX] if guide.INDEX else []
    parts = [part for part in guide.FIELDS.values() if hasattr(part, "INDEX")]
    return own + [name for part in parts for name in indexes_of(part)]


def guides() -> list[type[Struct]]:
    return list(dict.fromkeys(guide for options in METHODS.values() for guide in options))


def index_names() -> list[str]:
    return sorted({name for guide in guides() for name in indexes_of(guide)})


def entry_points() -> list[tuple[Any, type]]:
    bounds = [guide for guide in guides() if issubclass(guide, Bound)]
    tables = (table.PlainTable, table.HierarchyTable)
    return [
        *((travel.travel, guide) for guide in (*guides(), *TWO_SIDED.values(), PotentialBound)),
        *((travel.lower_bound, guide) for guide in bounds),
        *((entry, guide) for entry in (table.fill_buckets, table.scan_buckets) for guide in tables),
        *((explore.flood, guide) for guide in (Bound, SeparatorBound)),
        (explore.climb_both, ShortcutSearch),
        *((entry, Bound) for entry in (snap.nearest, drawing.find_segments, drawing.draw_segments)),
    ]
