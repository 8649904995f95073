"""Has the kernels find each leg's manoeuvres, and gives them what only Python can read."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from navcore.engine.copies import bytes_of, record_in, records_of
from navcore.engine.roads.labels import Label
from navcore.engine.routes.road_path import RoadPath
from navcore.guidance.junctions import Junctions, batches_of, settle_turning_back, start_scan
from navcore.guidance.manoeuvres import read_notes
from navcore.guidance.segments import has_segments
from navcore.guidance.stairs import flights_of, measure_stairs
from navcore.runtime import layouts, turns
from navcore.runtime.layouts import JunctionScan, Manoeuvre
from navcore.runtime.runner import lend


class LegItinerary(NamedTuple):
    """A leg's manoeuvres, from its departure to its arrival, and what their numbers refer to."""

    manoeuvres: list[Manoeuvre]
    junctions: Junctions
    streets: list[Label]
    painted: bool  # some of those streets may have arrows on their lanes


def knows_paths(leg: RoadPath) -> bool:
    """Whether a leg's directions tell of steps, and call paths by their kind."""
    return leg.request.profile.is_unpowered and has_segments(leg)


def _settle(legs: list[RoadPath], scan: JunctionScan) -> None:
    """Complete the crossings that depend on a text or on their leg's line."""
    for number in memoryview(bytes_of(scan.unsettled)).cast("i"):
        crossing = record_in(scan.crossings, number)
        leg = legs[crossing.leg]
        if crossing.marks & turns.ONLY_STEPS:
            measure_stairs(leg, scan, number)
        if crossing.marks & turns.TURNS_BACK:
            settle_turning_back(leg, crossing, record_in(scan.typing.arms, crossing.first_arm))
        if crossing.notes:
            read_notes(leg, crossing)


def _of_batch(legs: list[RoadPath]) -> Iterator[LegItinerary]:
    engine = legs[0].engine
    flights = flights_of(legs) if knows_paths(legs[0]) else b""
    space = start_scan(layouts.Itinerary, legs, lambda state: state.legs.scan, flights)
    state = space.state.legs
    scan = state.scan
    if scan.unsettled.count:
        _settle(legs, scan)
    streets = engine.network.labels(memoryview(bytes_of(scan.labels)).cast("i"))
    keys = b"".join([street.keys for street in streets])
    lend(state.streets.keys, keys)
    space.run("plan")
    manoeuvres = records_of(state.manoeuvres)
    junctions = Junctions(engine.network, scan)
    engine.give_back(space)
    painted = any(map(attrgetter("has_arrows"), streets))
    if len(legs) == 1:
        yield LegItinerary(manoeuvres, junctions, streets, painted)
        return
    first = 0
    for stop, manoeuvre in enumerate(manoeuvres, 1):
        if manoeuvre.type == turns.ARRIVE:
            yield LegItinerary(manoeuvres[first:stop], junctions, streets, painted)
            first = stop


def itineraries_of(legs: Sequence[RoadPath]) -> Iterator[LegItinerary]:
    """The itinerary of each leg in turn."""
    for batch in batches_of(legs):
        yield from _of_batch(batch)
