"""Picks the few places that are worth unpacking for a reading, from the word index alone.

The rarest word's posting list is narrowed by those of the other words. What remains is ranked by
the columns that need no unpacking.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from navcore.places.lexicon import NAMED, PLACED, Lexicon
from navcore.places.readings import Reading, Token, has_digit
from navcore.places.store import Store, Viewpoint

MOST_HELD = 6_000  # places that the rarest word may start with
MOST_PASSED = 40_000  # postings of an unfinished word that are worth going through
MOST_WORDS = 60  # completions of an unfinished word that are sampled
MOST_RANKED = 120  # places in one tier
PROMINENT_RANK = 7  # from here up, a place's importance counts before its nearness


def _seed(lexicon: Lexicon, token: Token, kinds: tuple[str, ...], centre: int) -> set[int]:
    """The places that have the rarest word.

    Of too many, it keeps those that matter most, and those that are numbered near `centre`.
    """
    lists = [(kind, rows) for kind in kinds for rows in token.spans]
    if sum(lexicon.count(*postings) for postings in lists) <= MOST_HELD:
        return set[int]().union(*(lexicon.places(*postings) for postings in lists))
    lists = [(kind, range(row, row + 1)) for kind, rows in lists for row in rows[:MOST_WORDS]]
    sample = set[int]()
    share = MOST_HELD // len(lists) // 3
    for places in (lexicon.places(*postings) for postings in lists):
        middle = bisect_left(places, centre)
        sample.update(places[:share], places[max(0, middle - share) : middle + share])
    return sample


def _having(lexicon: Lexicon, token: Token, kind: str, among: set[int]) -> set[int]:
    """Those of the places `among` that have the token, in the posting lists of one kind."""
    having = set[int]()
    for rows in token.spans:
        count = lexicon.count(kind, rows)
        if len(rows) > 1 and count > MOST_PASSED:
            return among  # their records will tell
        places = lexicon.places(kind, rows)
        if len(rows) > 1 or count < 20 * len(among):
            having |= among.intersection(places)
        elif places:
            having.update(
                place
                for place in among
                if places[bisect_left(places, place) % len(places)] == place
            )
    return having


def _some(store: Store, places: list[int], view: Viewpoint | None, count: int) -> Iterable[int]:
    """A tier's places, or if there are too many, the most important and the nearest."""
    if len(places) <= MOST_RANKED:
        return places
    places.sort()
    nearest = [place for _, place in islice(store.nearest(view, places), count)] if view else []
    return {*places[: MOST_RANKED // 2], *nearest}


def candidates(
    store: Store, lexicon: Lexicon, reading: Reading, view: Viewpoint | None, count: int
) -> list[int]:
    """The numbers of about `count` places that have all the words, the most promising first."""
    needed = [token for token in dict.fromkeys(reading.tokens) if not token.is_optional]
    if not needed:
        needed = [token for token in reading.tokens if token.size]
    tokens = sorted(needed, key=lambda token: token.size)
    if not tokens:
        return []
    is_postcode = any(has_digit(token.text) and token.locates for token in tokens)
    centre = next(store.nearest(view))[1] if view and tokens[0].size > MOST_HELD else 0
    kinds = (NAMED, PLACED) if len(tokens) > 1 or is_postcode else (NAMED,)
    places = _seed(lexicon, tokens[0], kinds, centre)
    in_name = Counter[int]()
    for token in tokens:
        named = _having(lexicon, token, NAMED, places)
        places = named | _having(lexicon, token, PLACED, places - named)
        in_name.update(named)
    tiers: dict[int, list[int]] = {}  # by how many of the words are in the place's own name
    for place in places:
        tiers.setdefault(in_name.get(place, 0), []).append(place)

    def promise(place: int) -> tuple[float, ...]:
        spare_words = max(0, store.words[place] - words) if words else 0
        lacks_houses = bool(reading.number) and not store.reach[place]
        rank = store.rank[place]
        importance = rank if rank >= PROMINENT_RANK or not view else 0
        away = view.away(store.lat[place], store.lon[place]) if view else 0
        return spare_words, lacks_houses, -importance, away, place

    chosen: list[int] = []
    for words in sorted(tiers, reverse=True):
        if len(chosen) < count and (words or is_postcode):
            ranked = sorted(_some(store, tiers[words], view, count), key=promise)
            chosen += ranked[: count - len(chosen) // 2]
    return chosen
