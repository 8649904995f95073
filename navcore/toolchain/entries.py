"""The structs that Python calls. A single route needs few of them, and does not import this."""

from typing import Any

from navcore.guidance.kernels.junction_scan import JunctionScan
from navcore.isochrones.kernels.outlines import Outlines
from navcore.isochrones.kernels.reach import Reach
from navcore.kernels.bounds.overlay import OverlayBound
from navcore.kernels.bounds.potentials import PotentialBound
from navcore.kernels.customize.cut_off import CutOffSearch
from navcore.kernels.customize.dirty_cells import DirtyCells
from navcore.kernels.customize.matrices import Customizer
from navcore.kernels.queries.drawing import BoxSearch, Drawing
from navcore.kernels.queries.lookups import Expansion, Lookup
from navcore.kernels.queries.polylines import Polyline
from navcore.kernels.queries.probes import Estimate, NearestRoad, Peaks, Trees
from navcore.kernels.queries.routes import Batch, RouteQuery
from navcore.kernels.queries.simplify import Simplifier
from navcore.kernels.registry import BOUNDS, METHODS, TREE_SEARCHES, TWO_SIDED, specialised
from navcore.kernels.search.astar import AStar
from navcore.kernels.snap.placing import Placing
from navcore.matching.kernels.viterbi import Matching
from navcore.matrix.kernels.table import ONE_TO_MANY_SEARCHES, CostTable
from navcore.tours.kernels.ordering import ExactTour, TourSearch


def with_entries() -> list[Any]:
    """Every struct whose entries the library holds."""
    named = dict.fromkeys(kind for kinds in METHODS.values() for kind in kinds)
    searches = [*named, *TWO_SIDED.values(), AStar[PotentialBound], AStar[OverlayBound]]
    return [
        *(specialised(generic, search) for generic in (RouteQuery, Batch) for search in searches),
        *(specialised(Estimate, bound) for bound in BOUNDS),
        *(specialised(CostTable, spread) for spread in ONE_TO_MANY_SEARCHES),
        *(specialised(Trees, search) for search in TREE_SEARCHES),
        *(
            NearestRoad,
            Placing,
            Peaks,
            Reach,
            Outlines,
            BoxSearch,
            Drawing,
            DirtyCells,
            Customizer,
            Simplifier,
        ),
        *(Lookup, Expansion, CutOffSearch, Polyline, JunctionScan, Matching, ExactTour, TourSearch),
    ]
