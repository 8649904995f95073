"""The list of places: each street of each town with its houses, and all the others."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import msgpack
import numpy as np

from navcore.common.arrays import Array, numbered
from navcore.compiler.places.features import Found
from navcore.compiler.places.streets import Streets, by_group
from navcore.compiler.places.tags import MAJOR_RANK, MOST_NAMES, RANKS, Facts
from navcore.compiler.places.towns import Boundary, Towns
from navcore.compiler.readers.osm.elements import Interned
from navcore.format.places import STREET, Houses, Record, words_of

SAME_HOUSE, SAME_PLACE, SAME_TOWN = 60, 100, 5000  # what has one number or name this near is one


class PlaceEntry(NamedTuple):
    lat: int
    lon: int
    record: Record
    houses: bytes = b""
    reach: int = 0  # no house lies farther on either axis


def _steps(values: list[int]) -> list[int]:
    return [b - a for a, b in pairwise([0, *values])]


def _commonest(texts: Iterator[str]) -> str:
    return next((text for text, _ in Counter(filter(None, texts)).most_common(1)), "")


class _Seen:
    def __init__(self) -> None:
        self._places: dict[object, list[tuple[int, int]]] = {}

    def is_new(self, key: object, lat: int, lon: int, reach: int) -> bool:
        known = self._places.setdefault(key, [])
        if any(abs(lat - a) < reach and abs(lon - b) < reach for a, b in known[-500:]):
            return False
        known.append((lat, lon))
        return True


class _Lister:
    def __init__(self, found: Found, streets: Streets, boundaries: list[Boundary]) -> None:
        self._found, self._streets, self.names = found, streets, Interned("")
        self.towns, features = Towns(boundaries, found, self.names), found.features
        self._tagged = found.column([self.names(one.town) for one in found.facts])[features.facts]
        self._houses = np.flatnonzero((features.number > 0) & (streets.feature_run >= 0))
        self._plain = [
            int(text) if text.isdecimal() and len(text) < 10 and str(int(text)) == text else -1
            for text in found.numbers
        ]

    def _towns(self) -> tuple[Array, Array]:
        """The run and the town of each way and then each house. Tags overrule the area's name."""
        streets, features, houses = self._streets, self._found.features, self._houses
        lat, lon = (
            np.append(streets.lat, features.lat[houses]),
            np.append(streets.lon, features.lon[houses]),
        )
        runs = np.append(streets.run, streets.feature_run[houses]).astype(np.int64)
        tagged = np.append(0 * streets.run, self._tagged[houses])
        keys, part = numbered(runs << 32 | self.towns.town_at(lat, lon))
        votes, counts = np.unique(
            (part.astype(np.int64) << 32 | tagged)[tagged > 0], return_counts=True
        )
        votes, chosen = votes[np.argsort(counts, kind="stable")], keys & 0xFFFFFFFF
        chosen[votes >> 32] = votes & 0xFFFFFFFF
        return runs, np.where(tagged, tagged, chosen[part])

    def _house_rows(self, rows: Array) -> list[tuple[int, int, int, int, int, int]]:
        """Each once, plain numbers first, up one side of the street and then the other."""
        features, found, seen = self._found.features, self._found, _Seen()
        columns = (
            features.number,
            features.facts,
            features.lat,
            features.lon,
            *self._streets.access.T,
        )

        def order(row: tuple[int, ...]) -> tuple[object, ...]:
            plain, own = self._plain[row[0]], found.facts[row[1]]
            return plain < 0, plain % 2, plain, found.numbers[row[0]], not own.postcode, own.kind

        rows = rows[np.argsort(features.door[rows] < 0, kind="stable")]
        kept, postcodes = [], dict[int, str]()
        for row in sorted(zip(*(own[rows].tolist() for own in columns), strict=True), key=order):
            postcode = found.facts[row[1]].postcode or postcodes.get(row[0], "")
            if seen.is_new((row[0], postcode), row[2], row[3], SAME_HOUSE):
                kept.append(row)
                postcodes[row[0]] = postcode
        return kept

    def _street(self, town: str, ways: Array, houses: Array) -> PlaceEntry:
        streets, found = self._streets, self._found
        roads = [found.facts[one] for one in streets.facts[ways].tolist()]
        rows = self._house_rows(houses) if len(houses) else []
        homes = [found.facts[row[1]] for row in rows]
        name = _commonest(one.name for one in roads) or _commonest(one.street for one in homes)
        others = sorted({other for one in roads for other in one.others} - {name})[:MOST_NAMES]
        points = list(zip(streets.lat[ways].tolist(), streets.lon[ways].tolist(), strict=True))
        driven = [at for at, one in zip(points, roads, strict=True) if not one.is_for_walkers]
        points = driven or points or [row[2:4] for row in rows]
        north, east = (sum(axis) / len(points) for axis in zip(*points, strict=True))
        lat, lon = min(points, key=lambda at: abs(at[0] - north) + abs(at[1] - east))
        postcodes = Interned("")
        codes = [postcodes(one.postcode) for one in homes]
        district = _commonest(one.district for one in homes)
        record = Record(STREET, name, town, others, [district], "", "", postcodes.values()[1:], [])
        if not rows:
            return PlaceEntry(lat, lon, record)
        numbers, _, lats, lons, *access = map(list, zip(*rows, strict=True))
        offsets = [[one - lat for one in lats], [one - lon for one in lons]]
        listed = Houses(
            _steps([self._plain[one] for one in numbers if self._plain[one] >= 0]),
            [found.numbers[one] for one in numbers if self._plain[one] < 0],
            *map(_steps, (codes, *offsets, *access)),
        )
        reach = 1 + max(map(abs, offsets[0] + offsets[1]))
        return PlaceEntry(lat, lon, record, msgpack.packb(listed), reach)

    def streets(self) -> Iterator[PlaceEntry]:
        runs, towns = self._towns()
        keys, group = numbered(runs << 32 | towns)
        count, names = len(self._streets.run), self.names.values()
        (ways, first), (houses, first_house) = (
            by_group(own, len(keys)) for own in (group[:count], group[count:])
        )
        for number, key in enumerate(keys.tolist()):
            yield self._street(
                names[key & 0xFFFFFFFF],
                ways[first[number] : first[number + 1]],
                self._houses[houses[first_house[number] : first_house[number + 1]]],
            )

    def others(self) -> Iterator[PlaceEntry]:
        found, features, seen = self._found, self._found.features, _Seen()
        is_place = found.column([one.kind not in ("", STREET) for one in found.facts])
        rows = np.flatnonzero(is_place[features.facts])
        areas = self.towns.town_at(features.lat[rows], features.lon[rows])
        towns, names = np.where(self._tagged[rows], self._tagged[rows], areas), self.names.values()
        columns = (
            features.lat,
            features.lon,
            features.facts,
            features.number,
            self._streets.access,
        )
        for town, lat, lon, facts, number, access in zip(
            towns.tolist(), *(own[rows].tolist() for own in columns), strict=True
        ):
            own = found.facts[facts]
            reach = SAME_TOWN if RANKS.get(own.kind, 0) >= MAJOR_RANK else SAME_PLACE
            if seen.is_new((own.kind, own.name), lat, lon, reach):
                town_name = own.name if own.kind in ("city", "town") else names[town]
                yield PlaceEntry(lat, lon, _record(own, town_name, found.numbers[number], access))


def _record(own: Facts, town: str, number: str, access: list[int]) -> Record:
    postcodes = [own.postcode] * bool(own.postcode)
    access = access * any(access)
    return Record(
        own.kind, own.name, town, own.others, [own.district], own.street, number, postcodes, access
    )


def _areas(boundaries: list[Boundary], found: Found) -> Iterator[PlaceEntry]:
    """Those that no settlement stands for."""
    known = {
        tuple(words_of(one.name)) for one in found.facts if RANKS.get(one.kind, 0) >= MAJOR_RANK
    }
    for facts, level, edges in boundaries:
        if level >= 6 and len(edges) and tuple(words_of(facts.name)) not in known:
            lat, lon = map(int, (edges[:, :2].min(0) + edges[:, :2].max(0)) // 2)
            own = facts._replace(kind="town" if level in (7, 8) else "district")
            yield PlaceEntry(lat, lon, _record(own, own.name * (level < 9), "", []))


def entries_of(found: Found, streets: Streets, boundaries: list[Boundary]) -> list[PlaceEntry]:
    lister = _Lister(found, streets, boundaries)
    entries = [*lister.streets(), *lister.others(), *_areas(boundaries, found)]
    lat, lon = (found.column([one[axis] for one in entries]) for axis in (0, 1))  # type: ignore[misc]
    around, names = lister.towns.districts_at(lat, lon), lister.names.values()
    for entry, *rows in zip(entries, *(own.tolist() for own in around), strict=True):
        own = entry.record
        quarter, *wider = own.districts[0] or names[rows[0]], *(names[one] for one in rows[1:])
        is_small = RANKS.get(own.kind, 0) < MAJOR_RANK
        quarter *= is_small and quarter != own.town
        own.districts[:] = [quarter, *sorted({*wider} - {"", own.town, quarter})]
    return entries
