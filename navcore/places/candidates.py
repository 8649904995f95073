"""Picks the few places that are worth unpacking for a query, from the word index alone.

The posting lists of the telling words give a pool. Its places are put into tiers by which words
they have, the weightiest first, and ranked within a tier by the columns that need no unpacking.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from navcore.format.places import STREET_RANK
from navcore.places.gazetteer import Gazetteer
from navcore.places.lexicon import NAMED, PLACED, Lexicon
from navcore.places.query import Query, Term
from navcore.places.store import Viewpoint
from navcore.places.vocabulary import vocabulary

MOST_TAKEN_WHOLE = 300  # places of a word that go into the pool, if other words can narrow them
MOST_HELD = 6000  # if none can
MOST_PASSED = 40_000  # postings that are worth going through, unless they can be bisected
MOST_RANKED = 60  # places in one tier
PROMINENT_RANK = 7  # from here up, a place's importance counts before its nearness
_MOST_SAMPLED = 60  # completions of an unfinished word
_MOST_NARROWING = 3  # words

# A word's weight is its rarity between these bounds, times one of the factors after them.
_LEAST_WEIGHT = 0.5
_MOST_WEIGHT = 3.0
_BY_THE_NUMBER = 3.0
_IN_A_REMARK = 0.3


class _List(NamedTuple):
    """A part of the posting lists of one kind. Those of several words together are not sorted."""

    kind: str
    postings: range
    rows: range = range(0)  # of those several words


class _Clue(NamedTuple):
    """The posting lists of one term."""

    term: Term
    named: list[_List]
    placed: list[_List]
    size: int


class Tier(NamedTuple):
    """The most promising of the places that have the same words of a query."""

    weight: float
    places: list[int]
    is_cut: bool  # others were as promising


def _size(lists: list[_List]) -> int:
    return sum(len(part.postings) for part in lists)


def _clue(lexicon: Lexicon, term: Term, prefix: str) -> _Clue:
    found = [(lexicon.postings(word), range(0)) for word in (*term.fits, *term.hints)]
    if prefix and (rows := lexicon.starting(prefix)[lexicon.has(prefix) :]):
        found.append((lexicon.postings_of(rows), rows))
    named = [_List(NAMED, postings.named, rows) for postings, rows in found if postings.named]
    placed = [_List(PLACED, postings.placed, rows) for postings, rows in found if postings.placed]
    return _Clue(term, named, placed, _size(named) + _size(placed))


class Candidates:
    """The places for one query. Of too many, those near `view` are kept, unless it `takes_all`."""

    def __init__(
        self, gazetteer: Gazetteer, query: Query, view: Viewpoint | None, *, takes_all: bool = False
    ) -> None:
        self._most_held = MOST_PASSED if takes_all else MOST_HELD
        self._store = gazetteer.store
        self._lexicon = gazetteer.lexicon
        self._query = query
        self._view = view
        last = query.terms[len(query.words) - 1]
        clues = [
            _clue(self._lexicon, term, query.prefix if term is last else "") for term in query.terms
        ]
        self._clues = sorted((clue for clue in clues if clue.size), key=lambda clue: clue.size)

    def _all(self, lists: list[_List]) -> set[int]:
        return set[int]().union(*(self._lexicon.places(*part[:2]) for part in lists))

    def _having(self, lists: list[_List], among: set[int]) -> set[int]:
        """Those of some places that are in any of the lists."""
        having = set[int]()
        for kind, postings, rows in lists if among else ():
            if len(postings) > MOST_PASSED * (1 if rows else 10):
                return among  # their records will tell
            places = self._lexicon.places(kind, postings)
            if rows or len(places) < 12 * len(among):
                having |= among.intersection(places)
            else:
                count = len(places)
                having.update(
                    one for one in among if places[bisect_left(places, one) % count] == one
                )
        return having

    def _sample(self, lists: list[_List]) -> set[int]:
        """The places of some lists; of too many, those that matter most and those near the view."""
        if _size(lists) <= self._most_held:
            return self._all(lists)
        singles = [(kind, postings) for kind, postings, rows in lists if not rows]
        for kind, _, rows in lists:
            of_rows = (
                self._lexicon.postings_of(range(row, row + 1)) for row in rows[:_MOST_SAMPLED]
            )
            singles += [(kind, getattr(postings, kind)) for postings in of_rows]
        centre = next(self._store.nearest(self._view))[1] if self._view else 0
        share = MOST_HELD // len(singles) // 3
        sample = set[int]()
        for places in (self._lexicon.places(*single) for single in singles):
            middle = bisect_left(places, centre)
            sample.update(places[:share], places[max(0, middle - share) : middle + share])
        return sample

    def _is_telling(self, clue: _Clue) -> bool:
        """Whether a term says more than a bare number does, or a word such as "street"."""
        known = vocabulary()
        texts = self._query.texts
        start, stop = clue.term[:2]
        if stop - start > 1:
            return True
        is_before_a_type = not known.street_types.isdisjoint(texts[stop : stop + 1])
        if texts[start].isdecimal():
            return len(texts[start]) > 3 or is_before_a_type
        if start and self._query.words[start - 1].is_number and is_before_a_type:
            return True  # as in "4 North Street"
        return texts[start] not in known.generic and texts[start] not in known.fillers

    def _narrowed(self, clue: _Clue, telling: list[_Clue]) -> set[int]:
        """The places of a common word that also have one of the rarer words."""
        narrowed = set[int]()
        others = [other for other in telling if other is not clue and other.size <= MOST_PASSED]
        for other in sorted(others, key=lambda other: not other.placed)[:_MOST_NARROWING]:
            lists = other.placed + other.named
            if _size(clue.named) < other.size:
                narrowed |= self._having(lists, self._all(clue.named))
            else:
                narrowed |= self._having(clue.named, self._all(lists))
        return narrowed

    def _pool(self) -> set[int]:
        """The places that have a telling word in their names; if lenient, any word."""
        query = self._query
        telling = list(filter(self._is_telling, self._clues))
        postcodes = {postcode.start for postcode in query.postcodes}
        pool = set[int]()
        for clue in self._clues if query.is_lenient or not telling else telling:
            if _size(clue.named) <= MOST_TAKEN_WHOLE:
                pool |= self._all(clue.named)
            else:
                narrowed = self._narrowed(clue, telling)
                pool |= narrowed
                is_needed = query.is_lenient and (clue in telling or _size(clue.named) <= MOST_HELD)
                if is_needed or not (narrowed or query.is_lenient):
                    pool |= self._sample(clue.named)
            if query.is_lenient and clue.term.start in postcodes:
                pool |= self._sample(clue.placed)
        return pool

    def _weights(self) -> list[float]:
        """How much each word tells."""
        words = self._query.words
        known = vocabulary()
        weights = [0.0] * len(words)
        for clue in reversed(self._clues):
            rarity = math.log2(self._store.count / clue.size + 1) / 2
            weight = min(max(rarity, _LEAST_WEIGHT), _MOST_WEIGHT)
            for at in range(clue.term.start, clue.term.stop):
                weights[at] = weight if self._is_telling(clue) else _LEAST_WEIGHT
        for at, word in enumerate(words):
            beside = [
                other for other in words[max(0, at - 2) : at + 3] if other.clause == word.clause
            ]
            if any(other.is_number for other in beside if other is not word):
                weights[at] *= _BY_THE_NUMBER
            elif word.is_aside or any(other.text in known.remarks for other in beside):
                weights[at] *= _IN_A_REMARK
        return weights

    def _ranked(self, places: list[int], named_count: int, count: int) -> tuple[list[int], bool]:
        """About `count` of a tier's places in order, and whether as promising ones are left."""
        store = self._store
        view = self._view
        wants_houses = any(word.is_number for word in self._query.words)
        if len(places) == 1:
            return places, False
        if len(places) > MOST_RANKED:
            places.sort()
            nearest = (
                [place for _, place in islice(store.nearest(view, places), count)] if view else []
            )
            plain = (
                place for place in places[: MOST_HELD // 10] if store.words[place] <= named_count
            )
            places = list({*places[:count], *islice(plain, MOST_RANKED), *nearest})

        def promise(place: int) -> tuple[float, ...]:
            rank = store.rank[place]
            has_houses = rank == STREET_RANK and store.reach[place] > 0
            spare_words = max(0, store.words[place] - named_count)
            importance = rank if rank >= PROMINENT_RANK or not view else 0
            away = view.away(store.lat[place], store.lon[place]) if view else 0
            return wants_houses and not has_houses, spare_words, -importance, away, place

        ranked = sorted(map(promise, places))
        is_cut = len(ranked) > count and ranked[count][:3] == ranked[0][:3]
        return [int(entry[-1]) for entry in ranked[:count]], is_cut

    def groups(self) -> list[tuple[float, int, list[int]]]:
        """The pool by the words that places have: their weight, how many are in the names, and
        those places. The weightiest come first.
        """
        pool = self._pool()
        size = len(self._query.words)
        marks = dict.fromkeys(pool, 0)  # a bit for each word, and above those for each in the name
        for clue in self._clues:
            bits = (1 << clue.term.stop) - (1 << clue.term.start)
            named = self._having(clue.named, pool)
            for place in self._having(clue.placed, pool) - named:
                marks[place] |= bits
            bits |= bits << size
            for place in named:
                marks[place] |= bits
        by_marks: dict[int, list[int]] = {}
        for place, bits in marks.items():
            by_marks.setdefault(bits, []).append(place)
        weights = self._weights()
        groups = [
            (
                round(sum(weight for at, weight in enumerate(weights) if bits >> at & 1), 6),
                (bits >> size).bit_count(),
                places,
            )
            for bits, places in by_marks.items()
        ]
        return sorted(groups, key=lambda group: (-group[0], -group[1], min(group[2])))

    def tiers(self, count: int) -> Iterator[Tier]:
        """The tiers, with about `count` places in each."""
        for weight, named_count, places in self.groups():
            yield Tier(weight, *self._ranked(places, named_count, count))
