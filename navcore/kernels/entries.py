"""The structs that Python calls. A single route needs few of them, and does not import this."""

from typing import Any

from navcore.kernels.answers.drawing import BoxSearch, Drawing
from navcore.kernels.answers.lookups import Expansion, Lookup
from navcore.kernels.answers.marks import Marks
from navcore.kernels.answers.matching import Matching
from navcore.kernels.answers.matrices import Matrices
from navcore.kernels.answers.narrowing import Narrowing
from navcore.kernels.answers.outlines import Outlines
from navcore.kernels.answers.placing import Placing
from navcore.kernels.answers.polylines import Polyline
from navcore.kernels.answers.probes import Estimate, Nearest, Peaks, Trees
from navcore.kernels.answers.reach import Reach
from navcore.kernels.answers.simplify import Simplifier
from navcore.kernels.answers.survey import Survey
from navcore.kernels.answers.table import SPREADS, Table
from navcore.kernels.answers.trips import Batch, Trip
from navcore.kernels.bounds.overlay import OverlayBound
from navcore.kernels.bounds.potentials import PotentialBound
from navcore.kernels.registry import BOUNDS, METHODS, TREE_SEARCHES, TWO_SIDED, specialised
from navcore.kernels.search.astar import AStar
from navcore.kernels.search.tours import ExactTour, TourSearch


def with_entries() -> list[Any]:
    """Every struct whose entries the library holds."""
    named = dict.fromkeys(kind for kinds in METHODS.values() for kind in kinds)
    searches = [*named, *TWO_SIDED.values(), AStar[PotentialBound], AStar[OverlayBound]]
    return [
        *(specialised(generic, search) for generic in (Trip, Batch) for search in searches),
        *(specialised(Estimate, bound) for bound in BOUNDS),
        *(specialised(Table, spread) for spread in SPREADS),
        *(specialised(Trees, search) for search in TREE_SEARCHES),
        *(
            Nearest,
            Placing,
            Peaks,
            Reach,
            Outlines,
            BoxSearch,
            Drawing,
            Marks,
            Matrices,
            Simplifier,
        ),
        *(Lookup, Expansion, Narrowing, Polyline, Survey, Matching, ExactTour, TourSearch),
    ]
