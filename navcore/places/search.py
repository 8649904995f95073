"""The forward geocoder: finds the places that a text may mean.

Each reading of the text gives candidates, which are unpacked and scored within a fixed effort.
Typing errors are looked for only if the strict readings find nothing good.
"""

import heapq
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from navcore.errors import InputError
from navcore.format.places import STREET, Record, words_of
from navcore.geo import Point, distance_m
from navcore.inputs import arguments
from navcore.inputs.coordinates import parse_point
from navcore.inputs.place import Place
from navcore.pack.read import Pack
from navcore.places import fit, readings, wordlists
from navcore.places.candidates import candidates
from navcore.places.labelling import LEAST_TOWN_RANK
from navcore.places.labels import POINT, place_of
from navcore.places.lexicon import NAMED, Lexicon
from navcore.places.readings import Reader, Reading, Token
from navcore.places.store import House, Store, Viewpoint, degrees

LONGEST_TEXT = 500
MOST_WORDS = 40
MOST_RESULTS = 100
MOST_CHOICES = 8  # that are offered for an ambiguous text
EFFORT = 90  # in records unpacked
SAME_SPOT_M = 150
GOOD_ENOUGH = 0.75  # a misfit that makes lenient readings needless
MUCH_WORSE = 0.9  # a misfit this far above the best is not shown
DOUBLING = 1.0  # how much importance twice the distance outweighs
_LIKE_COORDINATES = re.compile(r"\d[.,;°]|\d\s*[nsNS]\b")


class Suggestion(NamedTuple):
    """A result of a search, with what it was ranked by."""

    place: Place
    misfit: float
    rank: int  # importance; -1 for one of the nearest of a kind


class _Hit(NamedTuple):
    """A record, or one of its houses, that fits a reading."""

    misfit: float
    place: int
    record: Record
    house: House | None
    is_sure: bool  # nothing that was typed was set aside


def _as_point(text: str) -> Place | None:
    """The place for a text that is a pair of coordinates."""
    if not _LIKE_COORDINATES.search(text):
        return None
    try:
        point = arguments.point("", parse_point("", text))
    except InputError:
        return None
    return Place("{:.6f}, {:.6f}".format(*point), POINT, point)


class _Search:
    """The state of one search."""

    def __init__(self, pack: Pack, near: Point | None, limit: int) -> None:
        self._store = Store(pack)
        self._limit = limit
        self.lexicon = Lexicon(pack, self._store.count)
        self._view = Viewpoint(near) if near else None
        self._effort_left = 0.0  # in records unpacked

    def _hits(self, reading: Reading) -> Iterator[_Hit]:
        """The records and houses that fit one reading, until the effort is spent."""
        store = self._store
        count = self._limit + (20 if reading.number else 6)
        effort = 1 + len(reading.tokens) / 4
        self._effort_left -= 3 * effort
        if self._effort_left < 0:
            return
        for place in candidates(store, self.lexicon, reading, self._view, count):
            self._effort_left -= effort
            if self._effort_left < 0:
                return
            record = store.record(place)
            misfit = fit.misfit(record, reading)
            if misfit is None:
                continue
            if not reading.number:
                yield _Hit(misfit, place, record, None, misfit < readings.UNFINISHED * 2)
            elif record.kind == STREET:
                houses = list(
                    islice(fit.houses_with(record, store.houses(place), reading), MOST_RESULTS)
                )
                yield from (
                    _Hit(misfit + of_number, place, record, house, True)
                    for of_number, house in houses
                )
                if not houses:
                    yield _Hit(misfit + fit.NO_SUCH_NUMBER, place, record, None, False)
            elif (
                record.number
                and (of_number := fit.number_misfit(record.number, reading.number)) is not None
            ):
                yield _Hit(misfit + of_number + fit.ANOTHER_NAME, place, record, None, True)

    def hits(self, tried: Iterable[Reading]) -> list[_Hit]:
        """The hits of the first few readings, as far as a fresh allowance of effort goes."""
        self._effort_left = EFFORT + 2 * self._limit
        return [
            hit for reading in islice(tried, readings.MOST_READINGS) for hit in self._hits(reading)
        ]

    def _order(self, hit: _Hit) -> tuple[float, ...]:
        """The sort key: by misfit, and then by nearness weighed against importance."""
        store = self._store
        (north, east) = hit.house[2:4] if hit.house else (0, 0)
        lat, lon = store.lat[hit.place] + north, store.lon[hit.place] + east
        away = self._view.away(lat, lon) if self._view else 0
        weight = DOUBLING * math.log2(500 + away) - store.rank[hit.place]
        return round(hit.misfit, 2), weight, -store.reach[hit.place], hit.place

    def ranked(self, hits: list[_Hit]) -> Iterator[Suggestion]:
        """The hits as results, the best first, without those that repeat a better one."""
        hits.sort(key=self._order)
        seen: dict[object, list[Point]] = {}
        for hit in hits:
            if hit.misfit > hits[0].misfit + MUCH_WORSE:
                continue
            place = place_of(self._store, hit.place, hit.record, hit.house)
            is_street = place.kind == STREET
            key = (
                (place.name, place.town, hit.record.districts[0])
                if is_street
                else (place.kind, place.label)
            )
            twins = seen.setdefault(key, [])
            if not any(
                is_street or distance_m(twin, place.location) < SAME_SPOT_M for twin in twins
            ):
                twins.append(place.location)
                yield Suggestion(place, hit.misfit, self._store.rank[hit.place])

    def nearest(self, kind: Token) -> Iterator[Suggestion]:
        """The places of one kind, the nearest first. With no viewpoint, from the map's middle."""
        store = self._store
        middle = self._store.count // 2
        south, west, north, east = (
            store.pack.manifest.bounding_box or degrees(store.lat[middle], store.lon[middle]) * 2
        )
        view = self._view or Viewpoint(((south + north) / 2, west + (east - west) % 360 / 2))
        lists = (store.nearest(view, self.lexicon.places(NAMED, rows)) for rows in kind.spans)
        for _, place in heapq.merge(*lists):
            yield Suggestion(place_of(store, place, store.record(place)), 0, -1)


def checked_text(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"text must be a string, not {arguments.shown(text)}")
    if len(text) > LONGEST_TEXT:
        raise InputError(f"text has {len(text):,} characters, and may have at most {LONGEST_TEXT}")
    return text


def search(pack: Pack, text: str, near: Point | None, limit: int) -> list[Suggestion]:
    """Up to `limit` places that a text may mean, the best first."""
    if point := _as_point(text):
        return [Suggestion(point, 0, 0)]
    state = _Search(pack, near, limit)
    words = words_of(text)
    if not 0 < len(words) <= MOST_WORDS:
        return []
    reader = Reader(state.lexicon, words)
    said = [word for word in words if word not in wordlists.FILLERS]
    kind = reader.category(said) if 0 < len(said) < 4 else None
    of_kind = list(islice(state.nearest(kind), limit)) if kind else []
    hits = state.hits(reader.strict())
    if not (of_kind or any(hit.is_sure and hit.misfit < GOOD_ENOUGH for hit in hits)):
        hits += state.hits(reader.lenient())
    listed = [result.place for result in of_kind]
    named = [result for result in islice(state.ranked(hits), limit) if result.place not in listed]
    # A town that is called Bar or Church comes before the bars or churches.
    towns = [
        result
        for result in named
        if of_kind and result.misfit == 0 and result.rank >= LEAST_TOWN_RANK
    ]
    return [*towns, *of_kind, *(result for result in named if result not in towns)][:limit]


def meanings(pack: Pack, text: str, near: Point | None) -> list[Suggestion]:
    """The best match, and any others that fit as well, matter as much, and lie elsewhere."""
    results = search(pack, checked_text(text), near, MOST_CHOICES)
    if not results or (results[0].rank < 0 and near):
        return results[:1]
    best = results[0]
    return [best] + [
        rival
        for rival in results[1:]
        if round(rival.misfit - best.misfit, 2) == 0
        and rival.rank > best.rank - 2
        and distance_m(rival.place.location, best.place.location) > SAME_SPOT_M
    ]
