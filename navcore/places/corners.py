"""Finds the junction of two streets, from a text such as "Quince St & 5th Ave"."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice, product

from navcore.format.places import STREET_RANK
from navcore.places.gazetteer import Gazetteer
from navcore.places.labels import JUNCTION
from navcore.places.query import Query
from navcore.places.reading import Reading
from navcore.places.scoring import Hit, Scorer
from navcore.places.store import House, Store, Viewpoint, degrees
from navcore.places.vocabulary import vocabulary

MOST_STREETS = 60  # that are unpacked
MOST_APART_M = 20_000  # between the middles of two streets that may meet
ACROSS_M = 50  # between the ends of two streets that meet at a roundabout or a square
ONE_JUNCTION_M = 80  # between the crossings of two dual carriageways
NO_SHARED_NODE = 0.9
_MARKS = ("/", "@", "+")

_Position = tuple[int, int]  # in the places' units


def seams_in(query: Query) -> list[tuple[int, int]]:
    """Where a first street's name may stop and a second one's start."""
    seams = []
    for at, word in enumerate(query.words[1:], 1):
        if word.text in vocabulary().joiners and at + 1 < len(query.words):
            seams.append((at, at + 1))
        elif word.before[-1:] in _MARKS and not (word.is_number and query.words[at - 1].is_number):
            seams.append((at, at))
    return seams


def _junctions(store: Store, street: int) -> set[_Position]:
    offsets = store.shapes(street).junctions
    lat, lon = store.lat[street], store.lon[street]
    return {
        (lat + north, lon + east) for north, east in zip(offsets[::2], offsets[1::2], strict=True)
    }


def _meetings(store: Store, first: int, second: int) -> Iterator[tuple[_Position, float]]:
    """Where two streets meet, each place once, with the share of the score that is left."""
    if Viewpoint(store.point(first)).away(store.lat[second], store.lon[second]) > MOST_APART_M:
        return
    ours, theirs = (_junctions(store, street) for street in (first, second))
    shared = sorted(ours & theirs)
    if not shared and ours and theirs:
        one, other = min(product(ours, theirs), key=lambda pair: math.dist(*pair))
        if Viewpoint(degrees(*one)).away(*other) < ACROSS_M:
            yield one, NO_SHARED_NODE
    while shared:
        yield shared[0], 1.0
        view = Viewpoint(degrees(*shared[0]))
        shared = [position for position in shared if view.away(*position) > ONE_JUNCTION_M]


def _hit(scorer: Scorer, store: Store, first: Reading, second: Reading, at: _Position) -> Hit:
    assert first.name and second.name
    reading = first.copy()
    reading.take_into_core(first.name.stop, second.name.stop, second.score)
    reading.score = math.sqrt(reading.score)  # that the two meet speaks for both
    reading.name = second.name._replace(start=first.name.start)
    name = f"{first.record.name} & {second.record.name}"
    postcodes = list(dict.fromkeys(first.record.postcodes + second.record.postcodes))
    reading.record = first.record._replace(kind=JUNCTION, name=name, postcodes=postcodes)
    scorer.take_surroundings(reading)
    scorer.take_postcode(reading)
    hit = scorer.finished(reading, None, is_address=True)
    offsets = at[0] - store.lat[first.place], at[1] - store.lon[first.place]
    return hit._replace(house=House("", 0, *offsets, 0, 0))


def corner_hits(gazetteer: Gazetteer, query: Query, places: Iterable[int]) -> Iterator[Hit]:
    """The junctions that a query may mean, of the first streets among some places."""
    store = gazetteer.store
    scorer = Scorer(gazetteer, query)
    streets = islice((place for place in places if store.rank[place] == STREET_RANK), MOST_STREETS)
    listed = list(streets)
    for stop, start in seams_in(query):
        sides = []
        for side in (range(stop), range(start, len(query.words))):
            readings = filter(None, (scorer.named(street, side) for street in listed))
            sides.append([one for one in readings if one.name])
        firsts = [one for one in sides[0] if one.core.stop == stop]
        seconds = [one for one in sides[1] if one.core.start == start]
        for first, second in product(firsts, seconds):
            if first.record.name != second.record.name:
                for position, share in _meetings(store, first.place, second.place):
                    hit = _hit(scorer, store, first, second, position)
                    yield hit._replace(score=hit.score * share)
