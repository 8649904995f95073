"""The few places that are worth unpacking for a reading, found by its words alone."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from navcore.places.lexicon import NAMED, PLACED, Lexicon
from navcore.places.readings import Reading, Token, has_digit
from navcore.places.store import Store, Viewpoint

MOST_HELD, MOST_PASSED, MOST_WORDS, MOST_RANKED = 6_000, 40_000, 60, 120


def _seed(lexicon: Lexicon, token: Token, kinds: tuple[str, ...], centre: int) -> set[int]:
    """Of too many, those that matter most, and those that are numbered near `centre`."""
    lists = [(kind, rows) for kind in kinds for rows in token.spans]
    if sum(lexicon.count(*own) for own in lists) <= MOST_HELD:
        return set[int]().union(*(lexicon.places(*own) for own in lists))
    lists = [(kind, range(row, row + 1)) for kind, rows in lists for row in rows[:MOST_WORDS]]
    found, share = set[int](), MOST_HELD // len(lists) // 3
    for places in (lexicon.places(*own) for own in lists):
        middle = bisect_left(places, centre)
        found.update(places[:share], places[max(0, middle - share) : middle + share])
    return found


def _having(lexicon: Lexicon, token: Token, kind: str, among: set[int]) -> set[int]:
    found = set[int]()
    for rows in token.spans:
        count = lexicon.count(kind, rows)
        if len(rows) > 1 and count > MOST_PASSED:
            return among  # their records will tell
        places = lexicon.places(kind, rows)
        if len(rows) > 1 or count < 20 * len(among):
            found |= among.intersection(places)
        elif places:
            found.update(
                one for one in among if places[bisect_left(places, one) % len(places)] == one
            )
    return found


def _some(store: Store, places: list[int], view: Viewpoint | None, count: int) -> Iterable[int]:
    if len(places) <= MOST_RANKED:
        return places
    places.sort()
    nearest = [place for _, place in islice(store.nearest(view, places), count)] if view else []
    return {*places[: MOST_RANKED // 2], *nearest}


def candidates(
    store: Store, lexicon: Lexicon, reading: Reading, view: Viewpoint | None, count: int
) -> list[int]:
    needed = [one for one in dict.fromkeys(reading.tokens) if not one.is_optional]
    tokens = sorted(needed or [one for one in reading.tokens if one.size], key=lambda one: one.size)
    if not tokens:
        return []
    is_postcode = any(has_digit(one.text) and one.locates for one in tokens)
    centre = next(store.nearest(view))[1] if view and tokens[0].size > MOST_HELD else 0
    kinds = (NAMED, PLACED) if len(tokens) > 1 or is_postcode else (NAMED,)
    places, in_name = _seed(lexicon, tokens[0], kinds, centre), Counter[int]()
    for token in tokens:
        named = _having(lexicon, token, NAMED, places)
        places = named | _having(lexicon, token, PLACED, places - named)
        in_name.update(named)
    tiers: dict[int, list[int]] = {}
    for place in places:
        tiers.setdefault(in_name.get(place, 0), []).append(place)

    def promise(place: int) -> tuple[float, ...]:
        lacks_houses = bool(reading.number) and not store.reach[place]
        away = view.away(store.lat[place], store.lon[place]) if view else 0
        spare = max(0, store.words[place] - words) * (words > 0)
        return (
            spare,
            lacks_houses,
            -store.rank[place] * (store.rank[place] > 6 or not view),
            away,
            place,
        )

    found: list[int] = []
    for words in sorted(tiers, reverse=True):
        if len(found) < count and (words or is_postcode):
            found += sorted(_some(store, tiers[words], view, count), key=promise)[
                : count - len(found) // 2
            ]
    return found
