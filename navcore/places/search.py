"""The forward geocoder: finds the places that a text may mean.

Candidates are unpacked and scored within a fixed effort. Typing errors are looked for only if that
gives nothing sure.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from navcore.format.places import CATEGORY_MARK, LEAST_TOWN_RANK, STREET, STREET_RANK, words_of
from navcore.geo import Point, distance_m
from navcore.inputs import plus_codes
from navcore.inputs.address import Address
from navcore.inputs.coordinates import point_in
from navcore.inputs.place import SURE, USABLE, Place
from navcore.places import corners
from navcore.places.candidates import Candidates, Tier
from navcore.places.gazetteer import Gazetteer
from navcore.places.labels import ADDRESS, JUNCTION, POINT, place_of
from navcore.places.lexicon import NAMED
from navcore.places.query import SLIP, Query
from navcore.places.scoring import Hit, Scorer
from navcore.places.store import Viewpoint
from navcore.places.vocabulary import vocabulary
from navcore.places.words import Word, words_in

MOST_RESULTS = 100
MOST_CHOICES = 8  # that are offered for an ambiguous text
EFFORT = 24  # in records unpacked, beyond two for each result
SAME_SPOT_M = 150
SAME_STREET_M = 1500
LEAST_SHOWN = 0.3  # a lower score is no result
MUCH_WORSE = 0.55  # nor is one below this share of the best
AS_GOOD = 0.985  # of the best score, from which another place is its rival
AMBIGUOUS = 0.7  # the share of the score that a rival leaves
FLAWLESS = 0.95
DOUBLING = 1.0  # how much importance twice the distance outweighs
_MOST_OTHERS = 2  # places of one tier that are no streets, for a text with a number
_VAGUE_KINDS = ("building", "house", "office")


class Suggestion(NamedTuple):
    """A result of a search."""

    place: Place
    rank: int  # importance; -1 for one of the nearest of a kind
    is_rival: bool = False  # it and another fit as well, matter as much, and lie apart


def _point_place(point: Point, score: float = 1.0) -> Place:
    return Place("{:.6f}, {:.6f}".format(*point), POINT, point, score=score)


def is_same_thing(one: Place, other: Place) -> bool:
    """Whether two results are one thing that is mapped twice, or one street in parts."""
    if STREET in (one.kind, other.kind):
        is_alike = (one.kind, one.name, one.town) == (other.kind, other.name, other.town)
        return is_alike and distance_m(one.location, other.location) < SAME_STREET_M
    if distance_m(one.location, other.location) >= SAME_SPOT_M:
        return False
    if one.kind == other.kind == ADDRESS:
        return (one.street, one.number, one.unit) == (other.street, other.number, other.unit)
    if one.kind == other.kind == JUNCTION:
        return True
    is_alike = one.kind == other.kind or one.kind in _VAGUE_KINDS or other.kind in _VAGUE_KINDS
    return is_alike and words_of(one.name) == words_of(other.name) and bool(one.name)


def place_for(gazetteer: Gazetteer, words: list[Word], hit: Hit) -> Place:
    """The result for a hit on some words."""
    return place_of(
        *(gazetteer, hit.place, hit.record, hit.house),
        score=round(hit.score, 3),
        unmatched=tuple(dict.fromkeys(words[at].typed for at in sorted(hit.unmatched))),
        is_estimated=hit.is_estimated,
    )


def category_of(query: Query) -> list[str]:
    """The index words of the kinds of place that a query names, if it says nothing else."""
    said = [at for at, text in enumerate(query.texts) if text not in vocabulary().fillers]
    return [
        word
        for term in query.terms
        if said and term.start <= said[0] and said[-1] < term.stop
        for word in term.fits
        if word.startswith(CATEGORY_MARK)
    ]


class Search:
    """The state of one search."""

    def __init__(
        self, gazetteer: Gazetteer, words: list[Word], near: Point | None, limit: int
    ) -> None:
        self._gazetteer = gazetteer
        self._store = gazetteer.store
        self._words = words
        self._limit = limit
        self._view = Viewpoint(near) if near else None
        self._hits: list[Hit] = []
        self._best = 0.0
        self._effort_left = 0  # in records unpacked
        self._unrivalled = set[int]()  # places whose rivals may not have been looked at

    def _add(self, hits: Iterator[Hit]) -> int:
        """Keep the hits that are worth showing. Returns how many are flawless."""
        flawless = 0
        for hit in hits:
            if hit.score >= LEAST_SHOWN:
                self._hits.append(hit)
                self._best = max(self._best, hit.score)
                flawless += hit.score >= FLAWLESS
        return flawless

    def _score_tier(self, scorer: Scorer, tier: Tier, wants_a_house: bool) -> None:
        """Score a tier's places, until there are enough good ones or the effort is spent."""
        flawless = others = 0
        for place in tier.places:
            if wants_a_house and self._store.rank[place] != STREET_RANK:
                others += 1
                has_house = any(hit.house and hit.score >= SURE for hit in self._hits)
                if has_house or others > _MOST_OTHERS:
                    return
            self._effort_left -= 1
            flawless += self._add(scorer.hits(place))
            if flawless > self._limit + 2 or (self._effort_left < 0 and self._best < USABLE):
                return

    def _is_settled(self, query: Query) -> bool:
        """Whether a hit is so good that no place with fewer of the words can be better."""
        is_mended = (hit.score >= SLIP * SURE and not hit.unmatched for hit in self._hits)
        return self._best >= SURE or (query.is_lenient and any(is_mended))

    def _try(self, query: Query, view: Viewpoint | None) -> None:
        """Score the candidates tier by tier, and then any corners."""
        scorer = Scorer(self._gazetteer, query)
        candidates = Candidates(self._gazetteer, query, view)
        wants_a_house = any(word.is_number for word in query.words)
        self._effort_left = (EFFORT if query.is_lenient else EFFORT // 3) + 2 * self._limit
        least_weight = 0.0
        for tier in candidates.tiers(self._limit + (12 if wants_a_house else 6)):
            if tier.weight < least_weight or self._effort_left <= 0:
                break
            self._score_tier(scorer, tier, wants_a_house)
            if tier.is_cut:
                self._unrivalled.update(tier.places)
            if self._is_settled(query):
                least_weight = max(least_weight, tier.weight)
        if self._best < SURE and corners.seams_in(query):
            tiers = candidates.tiers(corners.MOST_STREETS // 4)
            places = chain.from_iterable(tier.places for tier in tiers)
            self._add(corners.corner_hits(self._gazetteer, query, places))

    def _view_of_town(self, query: Query) -> Viewpoint | None:
        """The largest settlement that the last telling word names, as its places may lack it."""
        for word in reversed(query.words):
            if word.text not in vocabulary().generic:
                for place in self._gazetteer.settlements_with(word.text)[:1]:
                    return Viewpoint(self._store.point(place))
        return None

    def _order(self, hit: Hit) -> tuple[float, ...]:
        """The sort key: by score, and then by nearness weighed against importance."""
        store = self._store
        (north, east) = hit.house[2:4] if hit.house else (0, 0)
        lat, lon = store.lat[hit.place] + north, store.lon[hit.place] + east
        away = self._view.away(lat, lon) if self._view else 0
        weight = DOUBLING * math.log2(500 + away) - store.rank[hit.place]
        return -round(hit.score, 2), weight, -store.reach[hit.place], hit.place

    def _has_a_namesake(self, hit: Hit) -> bool:
        """Whether another town has a house's street too, where its number may only be unmapped."""
        return hit.house is not None and any(
            other.house is None
            and other.record[:2] == hit.record[:2]
            and other.record.town != hit.record.town
            and distance_m(*map(self._store.point, (hit.place, other.place))) > SAME_STREET_M
            for other in self._hits
        )

    def _suggestion(self, hit: Hit) -> Suggestion:
        if not hit.is_located and (hit.place in self._unrivalled or self._has_a_namesake(hit)):
            hit = hit._replace(score=hit.score * AMBIGUOUS)
        return Suggestion(place_for(self._gazetteer, self._words, hit), self._store.rank[hit.place])

    def _ranked(self) -> list[Suggestion]:
        """The hits as results, the best first, without those that repeat a better one."""
        results: list[Suggestion] = []
        scores: list[float] = []
        for hit in sorted(self._hits, key=self._order):
            is_enough = len(results) >= self._limit and hit.score < AS_GOOD * self._best
            if (
                is_enough
                or hit.score < MUCH_WORSE * self._best
                or len(results) > 2 * self._limit + 2
            ):
                break
            result = self._suggestion(hit)
            if not any(is_same_thing(result.place, better.place) for better in results):
                results.append(result)
                scores.append(hit.score)
        return _with_rivals(results, scores)

    def _nearest(self, kinds: list[str]) -> Iterator[Suggestion]:
        """The places of some kinds, the nearest first. With no viewpoint, from the map's middle."""
        store = self._store
        lexicon = self._gazetteer.lexicon
        box = store.pack.manifest.bounding_box or store.point(store.count // 2) * 2
        south, west, north, east = box
        view = self._view or Viewpoint(((south + north) / 2, west + (east - west) % 360 / 2))
        lists = (lexicon.places(NAMED, lexicon.postings(kind).named) for kind in kinds)
        for _, place in heapq.merge(*(store.nearest(view, places) for places in lists)):
            yield Suggestion(place_of(self._gazetteer, place, store.record(place)), -1)

    def results(self) -> list[Suggestion]:
        query = Query(self._gazetteer, self._words)
        kinds = category_of(query)
        of_kind = list(islice(self._nearest(kinds), self._limit)) if kinds else []
        self._try(query, self._view)
        if self._best < SURE and not of_kind:
            lenient = Query(self._gazetteer, self._words, is_lenient=True)
            self._try(lenient, self._view_of_town(query) or self._view)
        listed = [result.place for result in of_kind]
        named = [result for result in self._ranked() if result.place not in listed]
        # A town that is called Bar or Church comes before the bars or churches.
        towns = [
            result
            for result in named
            if of_kind and result.rank >= LEAST_TOWN_RANK and result.place.score >= FLAWLESS
        ]
        return [*towns, *of_kind, *(one for one in named if one not in towns)][: self._limit]


def _with_rivals(results: list[Suggestion], scores: list[float]) -> list[Suggestion]:
    """The results, with lower scores if the best has rivals. No later one then outscores it."""
    if not results:
        return results
    best = results[0]
    rivals = [
        result
        for result, score in zip(results, scores, strict=True)
        if score >= AS_GOOD * scores[0]
        and result.rank > best.rank - 2
        and distance_m(result.place.location, best.place.location) > SAME_SPOT_M
    ]
    ceiling = best.place.score
    if rivals:
        ceiling = round(min(ceiling, max(scores[0] * AMBIGUOUS, min(scores[0], USABLE))), 3)
    return [
        Suggestion(
            result.place if result.place.score <= ceiling else replace(result.place, score=ceiling),
            result.rank,
            is_rival=bool(rivals) and (result is best or result in rivals),
        )
        for result in results
    ]


def _plus_code(gazetteer: Gazetteer, text: str, near: Point | None) -> Place | None:
    """The place of a plus code. A short one is completed from the town after it, or from `near`."""
    code, rest = plus_codes.split_off(text)
    if not code:
        return None
    if plus_codes.is_full(code):
        return _point_place(plus_codes.middle_of(code, (0, 0)))
    if words_of(rest):
        town = geocode(gazetteer, Address(text=rest), near)
        return town and _point_place(plus_codes.middle_of(code, town.location), town.score)
    if near:
        return _point_place(plus_codes.middle_of(code, near))
    store = gazetteer.store
    return _point_place(plus_codes.middle_of(code, store.point(store.count // 2)), AMBIGUOUS)


def search(
    gazetteer: Gazetteer, address: Address, near: Point | None, limit: int
) -> list[Suggestion]:
    """Up to `limit` places that an address may mean, the best first.

    It raises InputError for a text that is past a limit.
    """
    words = words_in(address)
    if point := point_in(address.text):
        return [Suggestion(_point_place(point), 0)]
    if "+" in address.text and (place := _plus_code(gazetteer, str(address), near)):
        return [Suggestion(place, 0)]
    if not (words and gazetteer.store.count):
        return []
    return Search(gazetteer, words, near, limit).results()


def geocode(gazetteer: Gazetteer, address: Address, near: Point | None = None) -> Place | None:
    """The place that an address most likely means, if any fits well enough to be used."""
    best = search(gazetteer, address, near, 1)
    return best[0].place if best and best[0].place.score >= USABLE else None


def meanings(gazetteer: Gazetteer, address: Address, near: Point | None) -> list[Place]:
    """The best match, however poor, and then its rivals."""
    results = search(gazetteer, address, near, MOST_CHOICES)
    if results and results[0].rank < 0 and not near:
        return [result.place for result in results if result.rank < 0]
    return [result.place for result in results if result is results[0] or result.is_rival]
