"""A pack's places and words, ready for searching, with what recent searches have read of them."""

import weakref
from bisect import bisect_left
from collections.abc import Sequence
from itertools import islice

from navcore.common.lazy import Recent
from navcore.engine.engine import Engine
from navcore.engine.routes.moments import territory_near
from navcore.errors import warn
from navcore.format.places import LEAST_TOWN_RANK, REGION_MARK, ROMANISED_MARK, Record
from navcore.geo import Point
from navcore.places.lexicon import NAMED, Lexicon
from navcore.places.postal_rules import PostalRules, rules_of
from navcore.places.store import Store, Viewpoint
from navcore.places.vocabulary import romaniser

_SQUARE_DIGITS = 3  # of a degree, within which points share their country
_MOST_SQUARES = 1024


class Gazetteer:
    """The places of one engine. Threads may share it, as it holds nothing but caches."""

    def __init__(self, engine: Engine) -> None:
        self._engine = weakref.proxy(engine)  # which keeps this alive, and not the reverse
        self.store = store = Store(engine.pack)
        self.lexicon = Lexicon(engine.pack, store.count)
        self._countries = sorted({territory.country for territory in engine.network.territories})
        patterns = (rules_of(country).postcode for country in self._countries)
        self.postcode_patterns = [pattern for pattern in patterns if pattern]
        self.has_other_alphabets = bool(self.lexicon.starting(ROMANISED_MARK))
        if self.has_other_alphabets and not romaniser():
            warn("to find this map's names in Latin letters too, pip install anyascii")
        self._rules: Recent[Point, PostalRules] = Recent(_MOST_SQUARES)
        self._states = dict[str, set[str]]()
        self.settlement_count = bisect_left(
            range(store.count), True, key=lambda place: store.rank[place] < LEAST_TOWN_RANK
        )

    def rules_at(self, point: Point) -> PostalRules:
        """The postal rules of the country that a point lies in."""
        if len(self._countries) == 1:
            return rules_of(self._countries[0])
        square = round(point[0], _SQUARE_DIGITS), round(point[1], _SQUARE_DIGITS)
        rules = self._rules.get(square)
        if rules is None:
            territory = territory_near(self._engine, self._engine.first_profile, square)
            rules = self._rules.keep(square, rules_of(territory.country))
        return rules

    def is_postcode(self, word: str) -> bool:
        """Whether some place lies in a word, and it is no ordinal, as of a street."""
        return bool(self.lexicon.postings(word).placed) and not word.endswith(
            ("st", "nd", "rd", "th") if word[:-2].isdecimal() else ()
        )

    def is_region(self, word: str) -> bool:
        """Whether a word is in the name of one of the map's regions, or is its `area_key`."""
        return self.lexicon.has(REGION_MARK + word)

    def states_among(self, rules: PostalRules) -> set[str]:
        """Those states of a country that the map names, on its boundaries or in its addresses."""
        key = "".join(rules.names)
        if key not in self._states:
            named = (name for name in rules.states if self.is_region(name))
            self._states[key] = {rules.states[name] for name in named}
        return self._states[key]

    def settlements_with(self, word: str) -> Sequence[int]:
        """The cities, towns and parts of towns that have a word in a name, the largest first."""
        places = self.lexicon.places(NAMED, self.lexicon.postings(word).named)
        return places[: bisect_left(places, self.settlement_count)]

    def nearest_of(
        self, places: Sequence[int], view: Viewpoint, count: int
    ) -> list[tuple[float, Record]]:
        """The metres to some of those places, and their records, the nearest first."""
        nearest = islice(self.store.nearest(view, places), count)
        return [(metres, self.store.record(place)) for metres, place in nearest]


_gazetteers: weakref.WeakKeyDictionary[Engine, Gazetteer] = weakref.WeakKeyDictionary()


def gazetteer_of(engine: Engine) -> Gazetteer:
    """An engine's gazetteer. It raises InputError for a pack without places."""
    gazetteer = _gazetteers.get(engine)
    if gazetteer is None:
        gazetteer = _gazetteers[engine] = Gazetteer(engine)
    return gazetteer
