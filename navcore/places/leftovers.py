"""Prices the words that a place does not explain, by what they are and where they stand.

A firm or a remark costs little. Words where a town would stand cost much, as they may be one.
"""

from collections.abc import Iterator

from navcore.format.places import LEAST_TOWN_RANK, POSTCODE, STREET, Record
from navcore.geo import Point
from navcore.places.gazetteer import Gazetteer
from navcore.places.names import Match, best_match
from navcore.places.postal_rules import area_key, areas_of_the_world, countries_of_the_world
from navcore.places.query import SLIP, Query
from navcore.places.reading import Reading
from navcore.places.store import Viewpoint
from navcore.places.vocabulary import vocabulary

# The share of a score that is left after each kind of leftover.
REMARK = 0.98
ADDRESSEE = 0.96  # unknown words, in an address whose town or postcode fits
BARE_UNIT = 0.92  # a second number
AFTERTHOUGHT = 0.86  # unknown words after the town, with no postcode that fits
UNVERIFIED = 0.76  # words that may name another place, with nothing to tell
PART_OF_A_NAME = 0.6  # words that touch a name, and may belong to it
CONTRADICTION = 0.42  # another town, state, country or street
# Without a house number, the text may well be of something else, so each leftover costs more.
BESIDE_A_NAME = 0.75
BESIDE_A_TOWN = 0.45

NEXT_TOWN = 0.6  # the address lies just outside the town that was typed
POST_TOWN = 0.92  # the same for a city, where the post goes by those
NEXT_DISTRICT = 0.96

# How far each kind of settlement's name is used for addresses, in metres.
_REACHES = {"city": 20_000, "town": 5000, "village": 3000}
_REACH_OF_A_DISTRICT = 3500
_ACROSS_A_CITY_M = 10_000  # within which another district is a mistake, and no other town
_MOST_SETTLEMENTS = 3  # of one word, that are unpacked
_LONGEST_AREA = 5  # in words
_LONGEST_UNIT = 4  # in characters
_SHORTEST_TELEPHONE = 7  # in digits
_AREA_FIELDS = ("region", "country")


class Leftovers:
    """Finishes one reading, by explaining or giving up all its free words."""

    def __init__(
        self,
        gazetteer: Gazetteer,
        query: Query,
        reading: Reading,
        point: Point,
        *,
        is_address: bool,
        has_postcode: bool,
    ) -> None:
        self._gazetteer = gazetteer
        self._query = query
        self._reading = reading
        self._point = point
        self._is_address = is_address
        self._has_postcode = has_postcode
        self._is_settlement = gazetteer.store.rank[reading.place] >= LEAST_TOWN_RANK
        self._has_another_town = False
        self._has_unverified_area = False

    @property
    def _has_town(self) -> bool:
        return self._reading.town is not None or self._is_settlement

    @property
    def _is_located(self) -> bool:
        return self._has_town or self._has_postcode

    def _runs(self) -> Iterator[range]:
        """The runs of free words, each within one clause."""
        words = self._query.words
        is_free = self._reading.is_free
        start = 0
        while start < len(words):
            stop = start + 1
            if is_free[start]:
                clause = words[start].clause
                while stop < len(words) and is_free[stop] and words[stop].clause == clause:
                    stop += 1
                yield range(start, stop)
            start = stop

    def _is_remark(self, run: range) -> bool:
        is_marked = not vocabulary().remarks.isdisjoint(self._query.texts[run.start : run.stop])
        return is_marked or (self._query.words[run.start].is_aside and self._is_located)

    def _unverified_area(self) -> float:
        """The share for a state or a county of which the map says nothing, as far as is known."""
        self._has_unverified_area = True
        return REMARK

    def _state_share(self, state: str) -> float:
        """The share for a state of the place's country: right, wrong, or not to be told."""
        states = self._reading.rules.states
        if own := states.get(area_key(self._reading.record.region)):
            return 1.0 if own == state else CONTRADICTION
        if mapped := self._gazetteer.states_among(self._reading.rules):
            return 1.0 if state in mapped else CONTRADICTION
        return self._unverified_area()

    def _area_share(self, start: int, stop: int) -> float | None:
        """The share for some words as a country, a state or a county; None if they are none."""
        rules = self._reading.rules
        texts = self._query.texts[start:stop]
        key = "".join(texts)
        if key in rules.names or key == area_key(self._reading.record.region):
            return 1.0
        if key in rules.states:
            return self._state_share(rules.states[key])
        if key in rules.counties:
            return self._unverified_area()
        if len(key) > 2 and all(map(self._gazetteer.is_region, texts)):
            return CONTRADICTION if key in countries_of_the_world() else REMARK
        return None

    def _take_areas(self, run: range) -> None:
        """Explain the countries, states and counties at the end of a run.

        Before the street they count only if they are all of it, as in a firm's name they are none.
        """
        areas = []
        stop = run.stop
        while stop > run.start:
            for start in range(max(run.start, stop - _LONGEST_AREA), stop):
                if (share := self._area_share(start, stop)) is not None:
                    areas.append((start, stop, share))
                    stop = start
                    break
            else:
                break
        is_after = run.start >= self._reading.core.stop and not self._is_remark(
            range(run.start, stop)
        )
        if is_after or stop == run.start:
            for start, stop, share in areas:
                explain = self._reading.take if share > CONTRADICTION else self._reading.give_up
                explain(start, stop, share)

    def _touches(self, run: range, match: Match | None) -> bool:
        """Whether a run stands right beside a name, in its clause."""
        words = self._query.words
        if match is None:
            return False
        if run.stop == match.start:
            return words[run.start].clause == words[match.start].clause
        return run.start == match.stop and words[run.start].clause == words[match.stop - 1].clause

    def _settlement_share(self, settlement: Record, metres: float) -> float:
        """The share for a settlement that was typed, at some distance from the place."""
        own = self._reading.record
        is_district = settlement.kind not in _REACHES
        if settlement.name in (own.town, *own.districts):
            return 1.0
        if metres > _REACHES.get(settlement.kind, _REACH_OF_A_DISTRICT):
            return UNVERIFIED if is_district and metres < _ACROSS_A_CITY_M else CONTRADICTION
        if is_district or self._has_postcode:
            return NEXT_DISTRICT
        if settlement.kind == "city" and self._reading.rules.post_towns:
            return POST_TOWN
        return UNVERIFIED if self._reading.town or not own.town else NEXT_TOWN

    def _settlement_in(self, run: range) -> tuple[Match, float] | None:
        """A settlement of the map that a run names, with the share that its distance leaves."""
        gazetteer = self._gazetteer
        query = self._query
        places = {
            place
            for at in run
            if query.texts[at] not in vocabulary().generic
            for word in query.terms[at].fits
            for place in gazetteer.settlements_with(word)
        }
        if not places:
            return None
        is_in_run = [at in run for at in range(len(query.words))]
        view = Viewpoint(self._point)
        found = []
        for metres, record in gazetteer.nearest_of(sorted(places), view, _MOST_SETTLEMENTS):
            match = best_match(query, [record.name, *record.others], is_in_run)
            if match and match.fit >= SLIP:
                share = self._settlement_share(record, metres)
                if share > CONTRADICTION or match.said > REMARK:
                    found.append((match, share * (1 + match.score) / 2))
        return max(found, key=lambda pair: pair[1], default=None)

    def _take_settlement(self, run: range) -> None:
        """Explain a town or a district near the place, which the map did not give it."""
        reading = self._reading
        found = None if self._is_remark(run) and self._is_located else self._settlement_in(run)
        if found is None:
            return
        match, share = found
        if self._is_in_a_firms_name(match):
            return
        if share > CONTRADICTION:
            reading.take(match.start, match.stop, share)
            reading.town = reading.town or match
        elif len(run) == match.stop - match.start and not self._is_an_addressee(run):
            reading.give_up(run.start, run.stop, UNVERIFIED if self._has_postcode else share)
            self._has_another_town = True

    def _is_in_a_firms_name(self, town: Match) -> bool:
        """Whether a town stands among unknown words before the street, as in "Newport Tyres"."""
        reading = self._reading
        if reading.rules.town_first or town.stop > reading.core.start:
            return False
        words = self._query.words
        return any(
            reading.is_free[at]
            and words[at].clause == words[town.start].clause
            and words[at].text not in vocabulary().fillers
            for at in (town.start - 1, town.stop)
            if at >= 0
        )

    def _is_an_addressee(self, run: range) -> bool:
        return run.stop <= self._reading.core.start and self._is_located

    def _without_fillers(self, run: range) -> range:
        fillers = vocabulary().fillers
        said = [at for at in run if self._query.texts[at] not in fillers]
        return range(said[0], said[-1] + 1) if said else range(0)

    def _town_share(self) -> float:
        """The share for unknown words where a town would stand."""
        if self._has_another_town:
            return ADDRESSEE
        self._has_another_town = True
        return UNVERIFIED if self._has_postcode or not self._reading.record.town else CONTRADICTION

    def _number_share(self, texts: list[str]) -> float:
        digits = len("".join(texts))
        if digits >= _SHORTEST_TELEPHONE and digits > 2 * len(texts):
            return REMARK
        if not self._is_address:
            return PART_OF_A_NAME ** len(texts)
        return BARE_UNIT if max(map(len, texts)) <= _LONGEST_UNIT else UNVERIFIED

    def _trailing_share(self, run: range) -> float:
        """The share for unknown words after the street and the number."""
        town = self._reading.town
        if "".join(self._query.texts[run.start : run.stop]) in areas_of_the_world():
            return UNVERIFIED if self._has_postcode else CONTRADICTION
        if self._query.words[run.start].field in _AREA_FIELDS:
            return ADDRESSEE if self._is_located else UNVERIFIED
        if not self._has_town:
            return self._town_share()
        if self._has_postcode:
            return ADDRESSEE
        if self._touches(run, town) and self._query.words[run.start].before != "-":
            return PART_OF_A_NAME
        is_before_town = town is not None and run.start < town.start
        return UNVERIFIED if is_before_town else AFTERTHOUGHT

    def _share_beside_name(self, texts: list[str], name: Match) -> float | None:
        """The share for a compass word or a type of street that touches the name; else None."""
        known = vocabulary()
        own = self._query.texts[name.start : name.stop]
        for role in (known.compass, known.street_types):
            if role.issuperset(texts):
                is_lacking = name.said > REMARK and role.isdisjoint(own)  # on the map
                return UNVERIFIED if is_lacking else CONTRADICTION
        return None

    def _remark_share(self, run: range, whole: range) -> float | None:
        """The share for a run that is marked as a firm or a remark; None if it may be more."""
        known = vocabulary()
        reading = self._reading
        texts = self._query.texts[run.start : run.stop]
        is_leading = run.stop <= reading.core.start
        is_marked_at_once = texts[-1 if is_leading else 0] in known.remarks
        if self._touches(whole, reading.name) and not is_marked_at_once:
            return AFTERTHOUGHT if self._has_postcode and is_leading else None
        if is_leading or self._is_located:
            return REMARK
        if not is_marked_at_once and run.start == reading.core.stop and self._is_in_core(run):
            return None
        unknown = [
            text for text in texts if text.isalpha() and text not in known.remarks | known.fillers
        ]
        return REMARK if len(unknown) < 2 else UNVERIFIED  # one of them may be a town

    def _is_in_core(self, run: range) -> bool:
        """Whether a run is in the clause in which the street and the number end."""
        words = self._query.words
        return words[run.start].clause == words[self._reading.core.stop - 1].clause

    def _unknown_share(self, run: range, whole: range) -> float:
        """The share for unknown words, by where they stand."""
        reading = self._reading
        is_trailing = run.start >= reading.core.stop
        if is_trailing and reading.town is None:
            return self._trailing_share(run)
        if self._touches(whole, reading.name) or reading.core.start < run.start < reading.core.stop:
            return UNVERIFIED if self._has_postcode else PART_OF_A_NAME
        if is_trailing:
            return self._trailing_share(run)
        follows_postcode = reading.postcode is not None and reading.postcode.stop == whole.start
        if (reading.rules.town_first or follows_postcode) and not self._has_town:
            return self._town_share()
        return ADDRESSEE if self._is_located else UNVERIFIED

    def _share(self, run: range, whole: range) -> float:
        """The share that a run leaves. `whole` is the run with its fillers."""
        name = self._reading.name
        words = self._query.words[run.start : run.stop]
        texts = self._query.texts[run.start : run.stop]
        touches_name = self._touches(whole, name)
        if name and touches_name and (share := self._share_beside_name(texts, name)):
            return share
        if all(word.is_number or (len(word.text) == 1 and word.text.isascii()) for word in words):
            return self._number_share(texts)
        has_street_type = any(len(text) > 1 and text in vocabulary().street_types for text in texts)
        if has_street_type and (touches_name or not self._is_address):
            return CONTRADICTION / (1 if self._is_address else BESIDE_A_NAME)
        if name is None and self._reading.record.kind == STREET:  # they may name another street
            is_apart = self._is_remark(run) and not (has_street_type or self._is_in_core(run))
            return REMARK if is_apart else CONTRADICTION
        is_part_of_name = name and touches_name and name.said < REMARK  # as in "Buxton Gate"
        if self._is_remark(run) and not is_part_of_name:
            if share := self._remark_share(run, whole):
                return share
        return self._unknown_share(run, whole)

    def settle(self) -> None:
        """Explain or give up every free word."""
        reading = self._reading
        for run in list(self._runs()):
            self._take_areas(run)
        if reading.town and self._is_in_a_firms_name(reading.town):
            reading.release(reading.town.start, reading.town.stop)
            reading.town = None
        for run in reversed(list(self._runs())):
            self._take_settlement(run)
        if self._has_unverified_area and not self._is_located:  # it may be a town, as Berlin is
            reading.score *= UNVERIFIED
        for whole in list(self._runs()):
            if run := self._without_fillers(whole):
                share = self._share(run, whole)
                if self._is_settlement or reading.record.kind == POSTCODE:
                    share *= BESIDE_A_TOWN
                elif not self._is_address:
                    share *= BESIDE_A_NAME
                reading.give_up(run.start, run.stop, share)
