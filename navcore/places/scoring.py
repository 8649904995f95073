"""Scores a place against a query, by what it explains and what contradicts it.

The text is read anew for each place. Its name is found first, and then its town and postcode. The
house number is the one that stands beside the name, whether the street has it or not: so a flat's
number is never taken for the house's.
"""

from collections.abc import Iterator
from typing import NamedTuple

from navcore.format.places import CATEGORY_MARK, POSTCODE, STREET, Record, postcode_word
from navcore.places import houses
from navcore.places.gazetteer import Gazetteer
from navcore.places.houses import Found, Street
from navcore.places.leftovers import REMARK, UNVERIFIED, Leftovers
from navcore.places.lexicon import PLACED
from navcore.places.names import UNSAID, UNSAID_TYPE, Match, best_match
from navcore.places.numbers import ASTRAY, Number, likeliest, number_key, numbers_in, standing_of
from navcore.places.postcodes import Postcode, are_neighbours, is_same
from navcore.places.query import SLIP, Query
from navcore.places.reading import Reading
from navcore.places.store import House, Viewpoint

# The share of a score that is left after each flaw.
PART_OF_A_TOWN = 0.86  # "Frankfurt" for "Frankfurt am Main"
NO_POSTCODE = 0.97  # the map has none for the house
NEIGHBOURING_POSTCODE = 0.78
OTHER_POSTCODE = 0.55
NO_NUMBER = 0.86  # the map has none for a shop or the like
BY_POSTCODE = 0.95  # a number and a postcode, with no street
STREET_OF_A_POSTCODE = 0.5

POSTCODE_REACH_M = 5000


class Hit(NamedTuple):
    """A record, or one of its houses, that fits a query."""

    score: float
    place: int
    record: Record
    house: House | None
    unmatched: list[int]  # the positions of words
    is_located: bool  # its town or its postcode was typed
    is_estimated: bool = False


class Scorer:
    """Scores places against one query."""

    def __init__(self, gazetteer: Gazetteer, query: Query) -> None:
        self._gazetteer = gazetteer
        self._store = gazetteer.store
        self._query = query
        self._may_be_name = [word.field in ("text", "street") for word in query.words]
        if not any(self._may_be_name):
            self._may_be_name = [word.field != "number" for word in query.words]

    def _name_in(self, place: int, record: Record, among: range | None) -> Match | None:
        query = self._query
        if record.kind != POSTCODE:
            is_free = self._may_be_name
            if among is not None:
                is_free = [may and at in among for at, may in enumerate(is_free)]
            is_a_sight = record.kind != STREET and place >= self._gazetteer.settlement_count
            town = record.town if is_a_sight else ""
            return best_match(query, [record.name, *record.others], is_free, town)
        matches = (
            Match(term.start, term.stop, fit, 1)
            for term, fit in query.fitting(postcode_word(record.name))
        )
        return max(matches, key=lambda match: (match.stop - match.start, match.fit), default=None)

    def _is_its_town(self, record: Record, name: Match) -> bool:
        """Whether the words that fit a part of a place's name are also its town's."""
        among = [name.start <= at < name.stop for at in range(len(self._query.words))]
        return name.said < UNSAID_TYPE and bool(best_match(self._query, [record.town], among))

    def named(self, place: int, among: range | None = None) -> Reading | None:
        """A reading with a place's name or kind, perhaps among some words only.

        It is None if the text can hardly mean the place.
        """
        query = self._query
        record = self._store.record(place)
        name = self._name_in(place, record, among)
        kinds = query.spelling(CATEGORY_MARK + record.kind)
        if not (name or kinds or (record.kind == STREET and query.has_numbers)):
            return None
        rules = self._gazetteer.rules_at(self._store.point(place))
        reading = Reading(place, record, rules, [True] * len(query.words))
        kind, fit = max(kinds, key=lambda pair: pair[0].stop - pair[0].start, default=(None, 0.0))
        is_only_its_kind = kind and name and kind.start <= name.start and name.stop <= kind.stop
        if name and kind and self._is_its_town(record, name):  # as in "gare de Monaco"
            name = None
        if name and not (is_only_its_kind and name.score < fit):
            reading.name = name
            reading.take_into_core(name.start, name.stop, name.score)
        for at, word in enumerate(query.words):
            reading.is_free[at] &= not word.is_label
        if kind and all(reading.is_free[kind.start : kind.stop]):
            reading.take_into_core(kind.start, kind.stop, 1 if reading.name else fit)
        return reading

    def _take_area(self, reading: Reading, name: str) -> Match | None:
        """Explain the words that name a town, a district or a street that the place lies in."""
        if not (name and any(reading.is_free)):
            return None
        match = best_match(self._query, [name], reading.is_free)
        if match is None or all(
            w.text.isdecimal() for w in self._query.words[match.start : match.stop]
        ):
            return None
        if len(self._query.prefix) == 1 and match.start == len(reading.is_free) - 1:
            return None  # a letter that a town starts with is more likely the house's
        share = (1 + match.fit) / 2 if match.fit >= SLIP else match.fit
        if match.said < UNVERIFIED:
            share *= PART_OF_A_TOWN
        reading.take(match.start, match.stop, share)
        return match

    def take_surroundings(self, reading: Reading) -> None:
        """Explain the town and the districts."""
        record = reading.record
        reading.town = self._take_area(reading, record.town)
        for district in record.districts:
            match = self._take_area(reading, district)
            if match and match.said >= UNSAID:
                reading.town = reading.town or match

    def _take_units(self, reading: Reading) -> list[Number]:
        """Set the flats and floors aside. Returns them as numbers, which they may yet be."""
        words = self._query.words
        numbers = []
        for start, named, stop in self._query.units:
            if all(reading.is_free[start:stop]):
                reading.take(start, stop)
                if key := number_key(" ".join(word.text for word in words[named:stop])):
                    reading.unit = reading.unit or key
                numbers.append(Number(start, stop, key, [key], has_slash=False, is_loose=True))
        return numbers

    def _is_house_number(self, reading: Reading, postcode: Postcode) -> bool:
        """Whether what looks like a postcode stands where the house number does."""
        name = reading.name
        words = self._query.words
        if name is None or not postcode.word.isdecimal():
            return False
        if any(is_same(postcode.word, postcode_word(own)) for own in reading.record.postcodes):
            return False
        if words[postcode.start].clause != words[name.start].clause:
            return False
        if reading.rules.number_first:
            return 0 <= name.start - postcode.stop <= 1
        return postcode.start == name.stop

    def take_postcode(self, reading: Reading) -> None:
        """Set the postcode aside, to be compared once the house is known."""
        own = list(map(postcode_word, reading.record.postcodes))
        possible = [
            postcode
            for postcode in reversed(self._query.postcodes)
            if all(reading.is_free[postcode.start : postcode.stop])
            and not self._is_house_number(reading, postcode)
        ]
        fitting = [one for one in possible if any(is_same(one.word, mapped) for mapped in own)]
        for postcode in (fitting or possible)[:1]:
            reading.postcode = postcode
            reading.take(postcode.start, postcode.stop)

    def _postcode_share(self, reading: Reading, house: House | None) -> float:
        """The share for the typed postcode, which is 1 only if it is the place's own."""
        assert reading.postcode
        typed = reading.postcode.word
        of_street = list(map(postcode_word, reading.record.postcodes))
        own = of_street[house.postcode - 1 : house.postcode] if house else of_street
        if any(is_same(typed, mapped) for mapped in own):
            return 1.0
        if any(mapped.startswith(typed) or is_same(typed, mapped) for mapped in own or of_street):
            return NO_POSTCODE
        if own and any(are_neighbours(typed, mapped) for mapped in own):
            return NEIGHBOURING_POSTCODE
        if of_street and not any(are_neighbours(typed, mapped) for mapped in of_street):
            return OTHER_POSTCODE
        lexicon = self._gazetteer.lexicon
        within = lexicon.places(PLACED, lexicon.postings(typed).placed)
        view = Viewpoint(self._store.point(reading.place))
        metres, _ = next(self._store.nearest(view, within, with_houses=True), (0, 0))
        return NO_POSTCODE if metres < POSTCODE_REACH_M else OTHER_POSTCODE

    def finished(self, reading: Reading, found: Found | None, *, is_address: bool) -> Hit:
        """The hit for a reading, once its postcode and its leftovers are priced."""
        house = found.house if found else None
        has_postcode = reading.record.kind == POSTCODE
        if postcode := reading.postcode:
            share = self._postcode_share(reading, house)
            has_postcode = share == 1
            explain = reading.take if share >= NO_POSTCODE else reading.give_up
            explain(postcode.start, postcode.stop, share)
        if any(reading.is_free):
            Leftovers(
                self._gazetteer,
                self._query,
                reading,
                self._store.point(reading.place, house),
                is_address=is_address,
                has_postcode=has_postcode,
            ).settle()
        return Hit(
            *(reading.score, reading.place, reading.record, house, reading.unmatched),
            is_located=has_postcode or reading.town is not None,
            is_estimated=bool(found and found.is_estimated),
        )

    def _take_number(self, reading: Reading, street: Street | None) -> Number | None:
        """Explain the number that stands best. One whose words may not be one must be mapped."""
        query = self._query
        numbers = (
            number
            for number in numbers_in(query.words, reading.is_free)
            if not number.is_loose or (street and street.having(number.key))
        )
        best, share = likeliest(query, reading, numbers) or (None, 0)
        if best is None or (share == ASTRAY and street is None):
            return None
        reading.take_into_core(best.start, best.stop, share)
        return best

    def _unit_as_number(
        self, reading: Reading, street: Street, units: list[Number]
    ) -> Number | None:
        """The unit that is the house number, as "#12" is, and "Unit 9" if the map writes it so."""
        for unit in filter(lambda unit: unit.key, units):
            is_marked = self._query.words[unit.start].before.endswith("#")
            if is_marked or any(f.share == houses.LABELLED for f in street.having(unit.key)):
                units.remove(unit)
                reading.unit = ""
                reading.take_into_core(
                    unit.start, unit.stop, standing_of(self._query, reading, unit)
                )
                return unit
        return None

    def _house_hit(
        self, reading: Reading, found: Found, number: Number, units: list[Number]
    ) -> Hit:
        """The hit for one house. It names a unit only if the typed one is mapped."""
        reading = reading.copy()
        reading.score *= found.share
        if found.share <= houses.OTHER_LETTER and not found.is_estimated:
            reading.unmatched += range(number.start, number.stop)
        unit = houses.unit_of(found.house, reading.unit or found.unit)
        if not unit:
            for other in units:
                reading.unmatched += range(other.start, other.stop)
            if units or found.house.unit:  # so the whole building comes before one of its doors
                reading.score *= REMARK * (REMARK if found.house.unit else 1)
        found = found._replace(house=found.house._replace(unit=unit))
        return self.finished(reading, found, is_address=True)

    def _street_hits(self, reading: Reading, units: list[Number]) -> Iterator[Hit]:
        street = Street(self._store.houses(reading.place), reading.rules)
        number = self._take_number(reading, street) or self._unit_as_number(reading, street, units)
        if number and (found := street.best_for(number)):
            yield from (self._house_hit(reading, each, number, units) for each in found)
            return
        if number:
            reading.give_up(number.start, number.stop, houses.NO_SUCH_NUMBER)
        for unit in units:  # a flat with no house
            reading.give_up(unit.start, unit.stop, REMARK if number else UNVERIFIED)
        yield self.finished(reading, None, is_address=number is not None)

    def _hits_without_street(self, reading: Reading, units: list[Number]) -> Iterator[Hit]:
        """The houses that a number and a postcode mean, or a conscription number and a town."""
        typed = reading.postcode
        postcodes = map(postcode_word, reading.record.postcodes)
        has_postcode = typed and any(is_same(typed.word, own) for own in postcodes)
        if not (has_postcode or reading.town):
            return
        street = Street(self._store.houses(reading.place), reading.rules)
        number = self._take_number(reading, street)
        if number:
            reading.score *= BY_POSTCODE
            found = street.having(number.key) if has_postcode else street.conscribed(number.key)
            yield from (self._house_hit(reading, each, number, units) for each in found)
        elif has_postcode:
            reading.score *= STREET_OF_A_POSTCODE
            yield self.finished(reading, None, is_address=False)

    def _other_hit(self, reading: Reading, street: Match | None, units: list[Number]) -> Hit:
        """The hit for a place that is no street. A number counts if it stands by its street."""
        record = reading.record
        name = reading.name
        number = None
        if street or record.number:
            reading.name = street  # which the number must stand beside
            number = self._take_number(reading, None)
            reading.name = name
        if street:
            reading.take_into_core(street.start, street.stop, 1)
        if number and not record.number:
            reading.score *= NO_NUMBER
        elif number and (fit := houses.number_fit(record.number, number.key, reading.rules)):
            reading.score *= fit
        elif number:
            reading.give_up(number.start, number.stop, ASTRAY)
        for unit in units:
            reading.give_up(unit.start, unit.stop, REMARK if street else UNVERIFIED)
        return self.finished(reading, None, is_address=bool(street and number))

    def hits(self, place: int) -> Iterator[Hit]:
        """The hits of a place, or of its houses."""
        reading = self.named(place)
        if reading is None:
            return
        street = self._take_area(reading, reading.record.street)
        self.take_surroundings(reading)
        units = self._take_units(reading)
        self.take_postcode(reading)
        if reading.record.kind != STREET:
            yield self._other_hit(reading, street, units)
        elif reading.name:
            yield from self._street_hits(reading, units)
        else:
            yield from self._hits_without_street(reading, units)
