"""The list of places: each street of each town with its houses, and all the others."""

import re
from dataclasses import dataclass, fields

import numpy as np

from navcore.common.arrays import Array, distinct, find, highest, numbered, offsets
from navcore.compiler.places.boundaries import Boundaries
from navcore.compiler.places.columns import Lists, are_first, commonest, halves_of, pairs_of
from navcore.compiler.places.features import MapPlaces, are_places
from navcore.compiler.places.houses import listed_houses, street_postcodes
from navcore.compiler.places.repeats import without_repeats
from navcore.compiler.places.streets import Streets, runs_of, spelt_alike
from navcore.compiler.places.tags import MAJOR_RANK, MOST_NAMES, RANKS, USUAL_RANK
from navcore.compiler.places.texts import TextPool, Texts
from navcore.compiler.places.towns import Towns
from navcore.format.places import OUTLINE_STEPS, POSTCODE, STREET, words_of

# Two places with one kind and name are the same if they lie this near.
SAME_PLACE = 100
SAME_TOWN = 5000
POSTCODE_CELL = 20_000  # one postcode in squares of this side that touch is one area
_POSTCODE = re.compile(r"(?=.*\d)[\w -]{3,10}")
# The columns of a row of `Entries.houses`: a number's text, the next six fields of `Houses`, a
# unit's text, and the house's feature.
NUMBER = 0
FLAGS = 6
UNIT = 7
FEATURE = 8


@dataclass
class Entries:
    """Places as they are stored: a column for each field of `Record`, with texts as numbers."""

    lat: Array
    lon: Array
    reach: Array  # no house or outline lies as far on either axis
    kind: Array
    name: Array
    town: Array
    others: Lists
    districts: Lists
    street: Array
    number: Array
    postcodes: Lists
    access: Lists
    region: Array
    houses: Lists
    outline: Lists  # its own feature, if that has one
    junctions: Lists  # rows of north and east

    def __getitem__(self, rows: Array | slice) -> "Entries":
        return Entries(*(getattr(self, field.name)[rows] for field in fields(self)))


def _joined(parts: list[Entries]) -> Entries:
    columns = ([getattr(part, field.name) for part in parts] for field in fields(Entries))
    return Entries(
        *(
            Lists.joined(column) if isinstance(column[0], Lists) else np.concatenate(column)  # type: ignore[arg-type]
            for column in columns
        )
    )


def ranks_of(texts: Texts, kinds: Array) -> Array:
    """How much each of some kinds of place matters."""
    return texts.mapped(kinds, lambda kind: RANKS.get(kind, USUAL_RANK))


def _empty_lists(count: int, *shape: int) -> Lists:
    zeros = np.zeros(count, np.int64)
    return Lists(zeros, zeros, np.empty((0, *shape), np.int32))


def _middles(groups: Array, lat: Array, lon: Array, fitness: Array) -> tuple[Array, Array]:
    """Of each group's fittest points, the one nearest to their middle."""
    best = np.zeros(groups.max(initial=-1) + 1, fitness.dtype)
    np.maximum.at(best, groups, fitness)
    rows = np.flatnonzero(fitness == best[groups])
    groups = groups[rows]
    sizes = np.bincount(groups)
    north, east = (
        abs(axis - (np.bincount(groups, axis) / sizes)[groups]) for axis in (lat[rows], lon[rows])
    )
    order = np.lexsort((north + east, groups))
    rows = rows[order[are_first(groups[order])]]
    return lat[rows], lon[rows]


def _aliases(of_ways: Lists, streets: Array, names: Array) -> Lists:
    """Each street's other names, in order, from those of its ways."""
    streets, aliases = halves_of(distinct(pairs_of(streets[of_ways.owners()], of_ways.flat())))
    is_other = aliases != names[streets]
    listed = Lists.grouped(streets[is_other], aliases[is_other], len(names))
    return Lists(listed.starts, np.minimum(listed.counts, MOST_NAMES), listed.items)


def extents_of(outlines: Lists) -> Array:
    """For each outline, a number of units that none of its corners lies as far away as; or 0."""
    steps = highest(abs(outlines.flat()).max(1, initial=0), offsets(outlines.counts))
    return np.where(outlines.counts, steps // OUTLINE_STEPS + 1, 0).astype(np.int32)


def _junctions(rows: Array, streets: Array, lat: Array, lon: Array) -> Lists:
    """Each street's junctions, once. `rows` are as in `Streets`; `streets` has each way's."""
    owners = streets[rows[:, 0]]
    steps = rows[:, 1:] - np.column_stack([lat[owners], lon[owners]])
    order = np.lexsort((*steps.T, owners))
    owners = owners[order]
    steps = steps[order]
    is_new = are_first(owners) | are_first(steps[:, 0]) | are_first(steps[:, 1])
    return Lists.grouped(owners[is_new], steps[is_new], len(lat))


class _Lister:
    """Makes the entries for the streets, and for the other places."""

    def __init__(self, mapped: MapPlaces, streets: Streets, towns: Towns) -> None:
        self._mapped = mapped
        self._features = mapped.features
        self._texts = mapped.facts.texts
        self._columns = mapped.facts.columns
        self._streets = streets
        self._towns = towns
        self._extents = extents_of(mapped.outlines)

    def _parts(self, houses: Array) -> tuple[Array, Array]:
        """The run and the town of each way and then each house. Tags overrule the area's name."""
        streets = self._streets
        lat = np.append(streets.lat, self._features.lat[houses])
        lon = np.append(streets.lon, self._features.lon[houses])
        runs = np.append(streets.run, streets.feature_run[houses])
        stated = self._columns.town[self._features.facts[houses]]
        tagged = np.append(np.zeros_like(streets.run), stated)
        keys, part = numbered(pairs_of(runs, self._towns.town_at(lat, lon)))
        voted = commonest(part, tagged, len(keys))
        chosen = np.where(voted, voted, halves_of(keys)[1])
        return runs, np.where(tagged, tagged, chosen[part])

    def streets(self) -> Entries:
        """An entry for each run of a street, in each town that it passes.

        It lies on the way nearest to its middle: on a road if it has one, else a path or a house.
        """
        streets = self._streets
        features = self._features
        columns = self._columns
        addressed = addresses_of(self._mapped, streets)
        keys, group = numbered(pairs_of(*self._parts(addressed)))
        count = len(keys)
        of_ways, of_addressed = np.split(group, [len(streets.run)])
        listed, flags = listed_houses(
            self._mapped, streets.feature_flags, addressed, of_addressed, count
        )
        rows = listed.items
        of_houses = listed.owners()
        homes = features.facts[rows]
        names = commonest(of_ways, columns.name[streets.facts], count)
        stated = np.where(names[of_houses], 0, streets.feature_street[rows])
        names = np.where(names, names, commonest(of_houses, stated, count))
        lat, lon = _middles(
            np.append(of_ways, of_houses),
            np.append(streets.lat, features.lat[rows]),
            np.append(streets.lon, features.lon[rows]),
            np.append(2 - columns.is_for_walkers[streets.facts], np.zeros_like(of_houses)),
        )
        postcodes, codes = street_postcodes(of_houses, columns.postcode[homes], count)
        north = features.lat[rows] - lat[of_houses]
        east = features.lon[rows] - lon[of_houses]
        positions = north, east, *streets.access[rows].T
        houses = np.stack(
            [features.number[rows], codes, *positions, flags, columns.unit[homes], rows],
            axis=1,
            dtype=np.int32,
        )
        farthest = np.maximum(abs(north), abs(east)) + self._extents[rows]
        no_texts = np.zeros(count, np.int32)
        return Entries(
            lat=lat,
            lon=lon,
            reach=highest(1 + farthest, offsets(listed.counts)),
            kind=np.full(count, self._texts.number_of(STREET), np.int32),
            name=names,
            town=halves_of(keys)[1],
            others=_aliases(self._mapped.facts.others[streets.facts], of_ways, names),
            districts=Lists.single(commonest(of_houses, columns.district[homes], count)),
            street=no_texts,
            number=no_texts,
            postcodes=postcodes,
            access=_empty_lists(count),
            region=commonest(of_houses, columns.region[homes], count),
            houses=Lists(listed.starts, listed.counts, houses),
            outline=_empty_lists(count),
            junctions=_junctions(streets.junctions, of_ways, lat, lon),
        )

    def _points(self, facts: Array, lat: Array, lon: Array, towns: Array) -> Entries:
        """Entries for places that are no streets, as yet without numbers and access."""
        columns = self._columns
        postcodes = columns.postcode[facts, None]
        return Entries(
            lat=lat,
            lon=lon,
            reach=np.zeros_like(facts),
            kind=columns.kind[facts],
            name=columns.name[facts],
            town=towns,
            others=self._mapped.facts.others[facts],
            districts=Lists.single(columns.district[facts]),
            street=columns.street[facts],
            number=np.zeros_like(facts),
            postcodes=Lists.where(postcodes > 0, postcodes),
            access=_empty_lists(len(facts)),
            region=columns.region[facts],
            houses=_empty_lists(len(facts), FEATURE + 1),
            outline=_empty_lists(len(facts)),
            junctions=_empty_lists(len(facts), 2),
        )

    def _distinct_places(self) -> Array:
        """The features that are places, each once."""
        features = self._features
        columns = self._columns
        rows = np.flatnonzero(are_places(columns)[features.facts])
        kinds = columns.kind[features.facts[rows]]
        keys = pairs_of(kinds, columns.name[features.facts[rows]])
        reach = np.where(ranks_of(self._texts, kinds) >= MAJOR_RANK, SAME_TOWN, SAME_PLACE)
        order = np.argsort(keys, kind="stable")
        rows = rows[order]
        kept = without_repeats(
            keys[order], features.lat[rows], features.lon[rows], reach[order], np.zeros_like(kinds)
        )
        return np.sort(rows[kept])

    def others(self) -> Entries:
        """An entry for each place that is not a street."""
        columns = self._columns
        rows = self._distinct_places()
        facts = self._features.facts[rows]
        lat = self._features.lat[rows]
        lon = self._features.lon[rows]
        towns = np.where(columns.town[facts], columns.town[facts], self._towns.town_at(lat, lon))
        is_town = self._texts.mapped(columns.kind[facts], lambda kind: kind in ("city", "town"))
        entries = self._points(facts, lat, lon, np.where(is_town, columns.name[facts], towns))
        entries.number = self._features.number[rows]
        access = self._streets.access[rows]
        entries.access = Lists.where(access.any(1, keepdims=True).repeat(2, 1), access)
        # An outline with an address is its house's.
        is_house = (entries.number > 0) & (self._streets.feature_run[rows] >= 0)
        entries.reach = np.where(is_house, 0, self._extents[rows])
        entries.outline = Lists.where(entries.reach[:, None] > 0, rows[:, None].astype(np.int32))
        return entries

    def postcodes(self) -> Entries:
        """An entry for each postcode, at the address that is nearest to the middle of all."""
        features = self._features
        columns = self._columns
        is_sound = self._texts.mapped(
            columns.postcode, lambda text: bool(_POSTCODE.fullmatch(text))
        )
        rows = np.flatnonzero(is_sound[features.facts])
        facts = features.facts[rows]
        lat = features.lat[rows]
        lon = features.lon[rows]
        codes = spelt_alike(self._texts, columns.postcode[facts])
        groups = runs_of(codes, lat, lon, rows[:0], POSTCODE_CELL)
        lat, lon = _middles(groups, lat, lon, np.zeros_like(groups))
        stated = commonest(groups, columns.town[facts], len(lat))
        towns = np.where(stated, stated, self._towns.town_at(lat, lon))
        entries = self._points(np.zeros(len(lat), np.int32), lat, lon, towns)  # without facts
        entries.kind = np.full(len(lat), self._texts.number_of(POSTCODE), np.int32)
        entries.name = commonest(groups, columns.postcode[facts], len(lat))
        entries.postcodes = Lists.single(entries.name)
        return entries

    def areas(self, boundaries: Boundaries, places: Entries) -> Entries:
        """An entry for each boundary that no settlement among some places stands for."""
        rows = np.flatnonzero((boundaries.level >= 6) & (boundaries.edges.counts > 0))
        settled = places.name[ranks_of(self._texts, places.kind) >= MAJOR_RANK]
        keys = TextPool()
        names = np.append(settled, self._columns.name[boundaries.facts[rows]])
        spelt = self._texts.mapped(names, lambda name: keys(" ".join(words_of(name))))
        known, sought = np.split(keys.finish()[1][spelt], [len(settled)])
        rows = rows[find(np.sort(known), sought) < 0]
        edges = boundaries.edges[rows]
        corners = edges.flat()[:, :2]
        starts = offsets(edges.counts)[:-1]
        middles = (np.minimum.reduceat(corners, starts) + np.maximum.reduceat(corners, starts)) // 2
        facts = boundaries.facts[rows]
        towns = np.where(boundaries.level[rows] < 9, self._columns.name[facts], 0)
        return self._points(facts, middles[:, 0], middles[:, 1], towns)


def _districts(entries: Entries, texts: Texts, towns: Towns) -> Lists:
    """Each entry's quarter, which may be empty, and then the other areas that it lies in."""
    nearest, *around = towns.districts_at(entries.lat, entries.lon)
    stated = entries.districts.flat()
    quarters = np.where(stated, stated, nearest)
    quarters[(ranks_of(texts, entries.kind) >= MAJOR_RANK) | (quarters == entries.town)] = 0
    wider = np.sort(np.stack(around, 1))
    is_new = (wider > 0) & (wider != entries.town[:, None]) & (wider != quarters[:, None])
    is_new[:, 1:] &= wider[:, 1:] != wider[:, :-1]
    is_kept = np.column_stack([np.ones(len(quarters), bool), is_new])
    return Lists.where(is_kept, np.column_stack([quarters, wider]))


def addresses_of(mapped: MapPlaces, streets: Streets) -> Array:
    """The features that have a house number and a street."""
    return np.flatnonzero((mapped.features.number > 0) & (streets.feature_run >= 0))


def entries_of(
    mapped: MapPlaces, streets: Streets, boundaries: Boundaries, towns: Towns
) -> Entries:
    """All the entries, each with the districts and the state that it lies in."""
    lister = _Lister(mapped, streets, towns)
    others = lister.others()
    entries = _joined(
        [lister.streets(), others, lister.areas(boundaries, others), lister.postcodes()]
    )
    states = towns.state_at(entries.lat, entries.lon)
    entries.region = np.where(states, states, entries.region)
    entries.districts = _districts(entries, mapped.facts.texts, towns)
    return entries
