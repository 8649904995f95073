"""The list of what a library holds: the structs that Python calls, and the tables of searches."""

from typing import Any

from navcore.guidance.kernels.intersections import IntersectionScan
from navcore.guidance.kernels.itinerary import Itinerary
from navcore.isochrones.kernels.growth import Growth
from navcore.isochrones.kernels.outlines import Outlines
from navcore.isochrones.kernels.reach import Reach
from navcore.kernels import registry
from navcore.kernels.customize.cut_off import CutOffSearch
from navcore.kernels.customize.dirty_cells import DirtyCells
from navcore.kernels.customize.matrices import Customizer
from navcore.kernels.language.functions import Kernel
from navcore.kernels.queries.alternatives import Peaks, Trials
from navcore.kernels.queries.drawing import BoxSearch, Drawing
from navcore.kernels.queries.heights import Elevations
from navcore.kernels.queries.lookups import Expansion, Lookup
from navcore.kernels.queries.polylines import Polyline
from navcore.kernels.queries.probes import Estimate, NearestRoad, Trees
from navcore.kernels.queries.routes import Batch, RouteQuery
from navcore.kernels.queries.simplify import Simplifier
from navcore.kernels.snap.placing import Placing
from navcore.maps.kernels.features import FeatureWriter
from navcore.maps.kernels.sketch import Sketch
from navcore.matching.kernels.viterbi import Matching
from navcore.matrix.kernels.one_to_many import ShortcutTotals
from navcore.matrix.kernels.table import ONE_TO_MANY_SEARCHES, CostTable
from navcore.runtime.structs import specialised
from navcore.tours.kernels.ordering import ExactTour, TourSearch
from navcore.tours.kernels.pricing import Pricing

# The tables that are copied into the generated layouts.
TABLES: dict[str, Any] = {
    "METHODS": registry.METHODS,
    "TWO_SIDED_BY_DEFAULT": registry.TWO_SIDED_BY_DEFAULT,
    "TWO_SIDED": registry.TWO_SIDED,
    "TREE_SEARCHES": registry.TREE_SEARCHES,
    "ONE_TO_MANY_SEARCHES": ONE_TO_MANY_SEARCHES,
}

# The structs with entries that are not generic.
_QUERIES = (
    BoxSearch,
    Customizer,
    CutOffSearch,
    DirtyCells,
    Drawing,
    Elevations,
    ExactTour,
    Expansion,
    FeatureWriter,
    Growth,
    IntersectionScan,
    Itinerary,
    Lookup,
    Matching,
    NearestRoad,
    Outlines,
    Peaks,
    Placing,
    Polyline,
    Pricing,
    Reach,
    ShortcutTotals,
    Simplifier,
    Sketch,
    TourSearch,
)


def with_entries() -> list[Any]:
    """Every struct whose entries the library holds."""
    named = dict.fromkeys(kind for kinds in registry.METHODS.values() for kind in kinds)
    searches = [*named, *registry.TWO_SIDED.values(), *registry.UNNAMED_SEARCHES]
    return [
        *(specialised(RouteQuery, search) for search in searches),
        *(specialised(Batch, search) for search in searches),
        *(specialised(Trials, search) for search in searches),
        *(specialised(Estimate, bound) for bound in registry.BOUNDS),
        *(specialised(CostTable, search) for search in ONE_TO_MANY_SEARCHES),
        *(specialised(Trees, search) for search in registry.TREE_SEARCHES),
        *_QUERIES,
    ]


def entry_names(kind: Any) -> list[str]:
    """The names of a struct's `@entry` methods, inherited ones too."""
    members = {name: getattr(kind, name, None) for name in dir(kind)}
    return [
        name for name, member in members.items() if isinstance(member, Kernel) and member.is_entry
    ]
