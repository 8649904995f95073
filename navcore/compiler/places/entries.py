"""The list of places: each street of each town with its houses, and all the others."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import msgpack
import numpy as np

from navcore.common.arrays import Array, numbered
from navcore.compiler.places.features import MapPlaces
from navcore.compiler.places.streets import Streets, by_group
from navcore.compiler.places.tags import MAJOR_RANK, MOST_NAMES, RANKS, Facts
from navcore.compiler.places.towns import Boundary, Towns
from navcore.compiler.readers.osm.elements import Interned
from navcore.format.places import STREET, Houses, Record, words_of

# Two things with one number or name are the same if they lie this near.
SAME_HOUSE = 60
SAME_PLACE = 100
SAME_TOWN = 5000


class PlaceEntry(NamedTuple):
    """A place as it is stored. A street has its houses too, packed."""

    lat: int
    lon: int
    record: Record
    houses: bytes = b""
    reach: int = 0  # no house lies farther on either axis


def _steps(values: list[int]) -> list[int]:
    """The differences between successive values, which pack smaller than the values."""
    return [b - a for a, b in pairwise([0, *values])]


def _commonest(texts: Iterator[str]) -> str:
    return next((text for text, _ in Counter(filter(None, texts)).most_common(1)), "")


class _Seen:
    """Notices things that are mapped twice, such as a shop as a node and as its building."""

    def __init__(self) -> None:
        self._places: dict[object, list[tuple[int, int]]] = {}

    def is_new(self, key: object, lat: int, lon: int, reach: int) -> bool:
        """Whether no earlier thing with this key lies within reach. If none does, this one is
        noted.
        """
        known = self._places.setdefault(key, [])
        if any(abs(lat - a) < reach and abs(lon - b) < reach for a, b in known[-500:]):
            return False
        known.append((lat, lon))
        return True


class _Lister:
    """Makes the entries for the streets, and for the other places."""

    def __init__(self, mapped: MapPlaces, streets: Streets, boundaries: list[Boundary]) -> None:
        self._mapped = mapped
        self._streets = streets
        self.names = Interned("")
        self.towns = Towns(boundaries, mapped, self.names)
        features = mapped.features
        self._tagged = mapped.column([self.names(facts.town) for facts in mapped.facts])[
            features.facts
        ]
        self._houses = np.flatnonzero((features.number > 0) & (streets.feature_run >= 0))
        self._plain = [
            int(text) if text.isdecimal() and len(text) < 10 and str(int(text)) == text else -1
            for text in mapped.numbers
        ]

    def _towns(self) -> tuple[Array, Array]:
        """The run and the town of each way and then each house. Tags overrule the area's name."""
        streets = self._streets
        features = self._mapped.features
        houses = self._houses
        lat, lon = (
            np.append(streets.lat, features.lat[houses]),
            np.append(streets.lon, features.lon[houses]),
        )
        runs = np.append(streets.run, streets.feature_run[houses]).astype(np.int64)
        tagged = np.append(np.zeros_like(streets.run), self._tagged[houses])
        keys, part = numbered(runs << 32 | self.towns.town_at(lat, lon))
        votes, counts = np.unique(
            (part.astype(np.int64) << 32 | tagged)[tagged > 0], return_counts=True
        )
        votes = votes[np.argsort(counts, kind="stable")]
        chosen = keys & 0xFFFFFFFF
        chosen[votes >> 32] = votes & 0xFFFFFFFF
        return runs, np.where(tagged, tagged, chosen[part])

    def _house_rows(self, rows: Array) -> list[tuple[int, int, int, int, int, int]]:
        """A street's houses, each once: plain numbers first, up one side and then the other.

        A row is (number, facts, lat, lon, north, east), the last two being the step to its access.
        """
        features = self._mapped.features
        mapped = self._mapped
        seen = _Seen()
        columns = (
            features.number,
            features.facts,
            features.lat,
            features.lon,
            *self._streets.access.T,
        )

        def order(row: tuple[int, ...]) -> tuple[object, ...]:
            plain = self._plain[row[0]]
            facts = mapped.facts[row[1]]
            return (
                plain < 0,
                plain % 2,
                plain,
                mapped.numbers[row[0]],
                not facts.postcode,
                facts.kind,
            )

        rows = rows[np.argsort(features.door[rows] < 0, kind="stable")]
        kept = []
        postcodes = dict[int, str]()
        for row in sorted(
            zip(*(column[rows].tolist() for column in columns), strict=True), key=order
        ):
            postcode = mapped.facts[row[1]].postcode or postcodes.get(row[0], "")
            if seen.is_new((row[0], postcode), row[2], row[3], SAME_HOUSE):
                kept.append(row)
                postcodes[row[0]] = postcode
        return kept

    def _street(self, town: str, ways: Array, houses: Array) -> PlaceEntry:
        """The entry for a street in one town. It lies on the way nearest to its middle."""
        streets = self._streets
        mapped = self._mapped
        roads = [mapped.facts[number] for number in streets.facts[ways].tolist()]
        rows = self._house_rows(houses) if len(houses) else []
        homes = [mapped.facts[row[1]] for row in rows]
        name = _commonest(road.name for road in roads) or _commonest(home.street for home in homes)
        others = sorted({alias for road in roads for alias in road.others} - {name})[:MOST_NAMES]
        points = list(zip(streets.lat[ways].tolist(), streets.lon[ways].tolist(), strict=True))
        driven = [at for at, road in zip(points, roads, strict=True) if not road.is_for_walkers]
        points = driven or points or [row[2:4] for row in rows]
        north, east = (sum(axis) / len(points) for axis in zip(*points, strict=True))
        lat, lon = min(points, key=lambda at: abs(at[0] - north) + abs(at[1] - east))
        postcodes = Interned("")
        codes = [postcodes(home.postcode) for home in homes]
        district = _commonest(home.district for home in homes)
        record = Record(STREET, name, town, others, [district], "", "", postcodes.values()[1:], [])
        if not rows:
            return PlaceEntry(lat, lon, record)
        numbers, _, lats, lons, *access = map(list, zip(*rows, strict=True))
        offsets = [[value - lat for value in lats], [value - lon for value in lons]]
        listed = Houses(
            _steps([self._plain[number] for number in numbers if self._plain[number] >= 0]),
            [mapped.numbers[number] for number in numbers if self._plain[number] < 0],
            *map(_steps, (codes, *offsets, *access)),
        )
        reach = 1 + max(map(abs, offsets[0] + offsets[1]))
        return PlaceEntry(lat, lon, record, msgpack.packb(listed), reach)

    def streets(self) -> Iterator[PlaceEntry]:
        """An entry for each run of a street, in each town that it passes."""
        runs, towns = self._towns()
        keys, group = numbered(runs << 32 | towns)
        count = len(self._streets.run)
        names = self.names.values()
        ways, first = by_group(group[:count], len(keys))
        houses, first_house = by_group(group[count:], len(keys))
        for number, key in enumerate(keys.tolist()):
            yield self._street(
                names[key & 0xFFFFFFFF],
                ways[first[number] : first[number + 1]],
                self._houses[houses[first_house[number] : first_house[number + 1]]],
            )

    def others(self) -> Iterator[PlaceEntry]:
        """An entry for each place that is not a street."""
        mapped = self._mapped
        features = self._mapped.features
        seen = _Seen()
        is_place = mapped.column([candidate.kind not in ("", STREET) for candidate in mapped.facts])
        rows = np.flatnonzero(is_place[features.facts])
        areas = self.towns.town_at(features.lat[rows], features.lon[rows])
        towns = np.where(self._tagged[rows], self._tagged[rows], areas)
        names = self.names.values()
        columns = (
            features.lat,
            features.lon,
            features.facts,
            features.number,
            self._streets.access,
        )
        for town, lat, lon, facts, number, access in zip(
            towns.tolist(), *(column[rows].tolist() for column in columns), strict=True
        ):
            place = mapped.facts[facts]
            reach = SAME_TOWN if RANKS.get(place.kind, 0) >= MAJOR_RANK else SAME_PLACE
            if seen.is_new((place.kind, place.name), lat, lon, reach):
                town_name = place.name if place.kind in ("city", "town") else names[town]
                yield PlaceEntry(
                    lat, lon, _record(place, town_name, mapped.numbers[number], access)
                )


def _record(facts: Facts, town: str, number: str, access: list[int]) -> Record:
    postcodes = [facts.postcode] if facts.postcode else []
    if not any(access):
        access = []
    return Record(
        facts.kind,
        facts.name,
        town,
        facts.others,
        [facts.district],
        facts.street,
        number,
        postcodes,
        access,
    )


def _areas(boundaries: list[Boundary], mapped: MapPlaces) -> Iterator[PlaceEntry]:
    """An entry for each boundary that no settlement stands for."""
    known = {
        tuple(words_of(place.name))
        for place in mapped.facts
        if RANKS.get(place.kind, 0) >= MAJOR_RANK
    }
    for facts, level, edges in boundaries:
        if level >= 6 and len(edges) and tuple(words_of(facts.name)) not in known:
            lat, lon = map(int, (edges[:, :2].min(0) + edges[:, :2].max(0)) // 2)
            area = facts._replace(kind="town" if level in (7, 8) else "district")
            yield PlaceEntry(lat, lon, _record(area, area.name if level < 9 else "", "", []))


def entries_of(mapped: MapPlaces, streets: Streets, boundaries: list[Boundary]) -> list[PlaceEntry]:
    """All the entries, each with the districts that it lies in."""
    lister = _Lister(mapped, streets, boundaries)
    entries = [*lister.streets(), *lister.others(), *_areas(boundaries, mapped)]
    lat = mapped.column([entry.lat for entry in entries])
    lon = mapped.column([entry.lon for entry in entries])
    around = lister.towns.districts_at(lat, lon)
    names = lister.names.values()
    for entry, *rows in zip(entries, *(area.tolist() for area in around), strict=True):
        record = entry.record
        quarter = record.districts[0] or names[rows[0]]
        wider = [names[row] for row in rows[1:]]
        is_small = RANKS.get(record.kind, 0) < MAJOR_RANK
        if not is_small or quarter == record.town:
            quarter = ""
        record.districts[:] = [quarter, *sorted({*wider} - {"", record.town, quarter})]
    return entries
