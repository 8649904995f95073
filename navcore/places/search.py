"""Finds the places that a text may mean."""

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
from navcore.places.labels import POINT, place_of
from navcore.places.lexicon import NAMED, Lexicon
from navcore.places.readings import Reader, Reading, Token
from navcore.places.store import House, Store, Viewpoint, degrees

LONGEST_TEXT, MOST_WORDS, MOST_RESULTS = 500, 40, 100
EFFORT, MOST_CHOICES, SAME_SPOT_M = 90, 8, 150
GOOD_ENOUGH, MUCH_WORSE = 0.75, 0.9  # misfits
DOUBLING = 1.0  # how much importance twice the distance outweighs
_LIKE_COORDINATES = re.compile(r"\d[.,;°]|\d\s*[nsNS]\b")


class Match(NamedTuple):
    place: Place
    misfit: float
    rank: int  # importance; -1 for one of the nearest of a kind


class _Hit(NamedTuple):
    misfit: float
    place: int
    record: Record
    house: House | None
    is_sure: bool  # nothing that was typed was set aside


def _as_point(text: str) -> Place | None:
    if not _LIKE_COORDINATES.search(text):
        return None
    try:
        point = arguments.point("", parse_point("", text))
    except InputError:
        return None
    return Place("{:.6f}, {:.6f}".format(*point), POINT, point)


class _Search:
    def __init__(self, pack: Pack, near: Point | None, limit: int) -> None:
        self._store, self._limit = Store(pack), limit
        self.lexicon, self._view = Lexicon(pack, self._store.count), near and Viewpoint(near)
        self._effort_left = 0.0  # in records unpacked

    def _hits(self, reading: Reading) -> Iterator[_Hit]:
        store, count = self._store, self._limit + (20 if reading.number else 6)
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
                yield from (_Hit(misfit + own, place, record, house, True) for own, house in houses)
                if not houses:
                    yield _Hit(misfit + fit.NO_SUCH_NUMBER, place, record, None, False)
            elif (
                record.number
                and (own := fit.number_misfit(record.number, reading.number)) is not None
            ):
                yield _Hit(misfit + own + fit.ANOTHER_NAME, place, record, None, True)

    def hits(self, own: Iterable[Reading]) -> list[_Hit]:
        self._effort_left = EFFORT + 2 * self._limit
        return [hit for one in islice(own, readings.MOST_READINGS) for hit in self._hits(one)]

    def _order(self, hit: _Hit) -> tuple[float, ...]:
        store, (north, east) = self._store, hit.house[2:4] if hit.house else (0, 0)
        lat, lon = store.lat[hit.place] + north, store.lon[hit.place] + east
        away = self._view.away(lat, lon) if self._view else 0
        weight = DOUBLING * math.log2(500 + away) - store.rank[hit.place]
        return round(hit.misfit, 2), weight, -store.reach[hit.place], hit.place

    def matches(self, hits: list[_Hit]) -> Iterator[Match]:
        hits.sort(key=self._order)
        seen: dict[object, list[Point]] = {}
        for hit in (one for one in hits if one.misfit <= hits[0].misfit + MUCH_WORSE):
            place = place_of(self._store, hit.place, hit.record, hit.house)
            is_street = place.kind == STREET
            key = (
                (place.name, place.town, hit.record.districts[0])
                if is_street
                else (place.kind, place.label)
            )
            twins = seen.setdefault(key, [])
            if not any(is_street or distance_m(one, place.location) < SAME_SPOT_M for one in twins):
                twins.append(place.location)
                yield Match(place, hit.misfit, self._store.rank[hit.place])

    def nearest(self, kind: Token) -> Iterator[Match]:
        """From the middle of the map, if no other point is given."""
        store, middle = self._store, self._store.count // 2
        south, west, north, east = (
            store.pack.manifest.bounding_box or degrees(store.lat[middle], store.lon[middle]) * 2
        )
        view = self._view or Viewpoint(((south + north) / 2, west + (east - west) % 360 / 2))
        lists = (store.nearest(view, self.lexicon.places(NAMED, rows)) for rows in kind.spans)
        for _, place in heapq.merge(*lists):
            yield Match(place_of(store, place, store.record(place)), 0, -1)


def checked_text(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"text must be a string, not {arguments.shown(text)}")
    if len(text) > LONGEST_TEXT:
        raise InputError(f"text has {len(text):,} characters, and may have at most {LONGEST_TEXT}")
    return text


def search(pack: Pack, text: str, near: Point | None, limit: int) -> list[Match]:
    if point := _as_point(text):
        return [Match(point, 0, 0)]
    own, words = _Search(pack, near, limit), words_of(text)
    if not 0 < len(words) <= MOST_WORDS:
        return []
    reader = Reader(own.lexicon, words)
    said = [one for one in words if one not in wordlists.FILLERS]
    kind = reader.category(said) if 0 < len(said) < 4 else None
    found = list(islice(own.nearest(kind), limit)) if kind else []
    hits = own.hits(reader.strict())
    if not (found or any(one.is_sure and one.misfit < GOOD_ENOUGH for one in hits)):
        hits += own.hits(reader.lenient())
    named = [
        one for one in islice(own.matches(hits), limit) if one.place not in [o.place for o in found]
    ]
    towns = [
        one for one in named if found and one.misfit == 0 and one.rank > 7
    ]  # as Bar, or Church
    return [*towns, *found, *(one for one in named if one not in towns)][:limit]


def meanings(pack: Pack, text: str, near: Point | None) -> list[Match]:
    """The best match, and any others that fit as well, matter as much, and lie elsewhere."""
    found = search(pack, checked_text(text), near, MOST_CHOICES)
    if not found or (found[0].rank < 0 and near):
        return found[:1]
    best = found[0]
    return [best] + [
        one
        for one in found[1:]
        if round(one.misfit - best.misfit, 2) == 0
        and one.rank > best.rank - 2
        and distance_m(one.place.location, best.place.location) > SAME_SPOT_M
    ]
